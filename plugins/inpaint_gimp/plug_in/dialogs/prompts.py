"""The small dialogs, which ask for a procedure's arguments and then run it."""

from collections.abc import Callable
from typing import Any

from gi.repository import Gtk

from .. import actions, forms
from ..drawables import selection_bounds
from ..engine import Engine
from ..stack import Stack


def defects(open_dialog: Callable[[], Any], engine: Engine, stack: Stack, fields: list[Any]) -> None:
    dialog = open_dialog()
    boxes = {kind: Gtk.CheckButton(label=_with_mnemonic(label), use_underline=True) for label, kind in fields[0][4]}
    where = Gtk.Label(xalign=0, visible=True)
    is_showing = False

    def show() -> None:
        nonlocal is_showing
        options, is_showing = forms.defect_options(*dialog.values()), True
        for kind, box in boxes.items():
            box.set_active(kind in options["kind"].split(","))
        is_showing = False
        where.set_text(_where(stack.image, options["add"]))

    def store(toggled: Any) -> None:
        chosen = [kind for kind, box in boxes.items() if box.get_active()]
        if not is_showing:
            if chosen:
                dialog.restore({"kind": chosen[0], "more-kinds": ",".join(chosen[1:])})
            else:
                toggled.set_active(True)

    row = Gtk.Box(spacing=12)
    for box in boxes.values():
        box.connect("toggled", store)
        row.add(box)
    row.show_all()
    dialog.add_above(row)
    dialog.add_below(where)
    dialog.on_change(show)
    show()
    engine.wake()
    actions.select_defects(engine, stack.image, stack.active, forms.defect_options(*dialog.run()))


def _with_mnemonic(label: str) -> str:
    return {"Scratches": "Scratch_es", "Dirt": "Any dirt", "Hot pixels": "Hot _pixels"}.get(
        label, f"_{label}"
    )  # Each letter serves once.


def _where(image: Any, adds: bool) -> str:
    if selection_bounds(image) is None:
        return "Searches the whole layer."
    if adds:
        return "Searches the whole layer, and adds to the selection."
    if actions.searched_before(image)[0]:
        return "Searches where it did last. It replaces what it found of the same kind."
    return "Searches inside the selection, and replaces it."


def uncrop(open_dialog: Callable[[], Any], engine: Engine, stack: Stack, fields: list[Any]) -> None:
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
