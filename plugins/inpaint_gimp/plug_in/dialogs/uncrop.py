"""Uncrop's dialog, which shows the size that the canvas will have."""

from collections.abc import Callable
from typing import Any

from gi.repository import Gtk

from .. import actions
from ..engine import Engine
from ..stack import Stack


def ask(open_dialog: Callable[[], Any], engine: Engine, stack: Stack, fields: list[Any]) -> None:
    image, dialog = stack.image, open_dialog()
    size = Gtk.Label(xalign=0, visible=True)

    def show_size() -> None:
        left, right, top, bottom, _ = dialog.values()
        width, height = image.width + left + right, image.height + top + bottom
        size.set_text(f"From {image.width} × {image.height} to {width} × {height} pixels")

    dialog.add_below(size)
    dialog.on_change(show_size)
    show_size()
    engine.wake()
    *margins, seed = dialog.run()
    actions.uncrop(engine, image, stack.active, margins, seed)
