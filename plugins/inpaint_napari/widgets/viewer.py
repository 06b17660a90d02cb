"""Taking over the viewer that napari hands to a widget."""

from contextlib import suppress
from typing import Any


def adopt(viewer: Any) -> Any:
    """The viewer itself. napari passes a proxy, whose layers are proxies too and cannot be told apart by identity."""
    viewer = getattr(viewer, "__wrapped__", viewer)
    with suppress(AttributeError):
        canvas = viewer.window._qt_viewer.canvas.native
        if not canvas.property("inpaint-engine"):
            canvas.setProperty("inpaint-engine", True)
            viewer.layers.events.removing.connect(lambda: _make_current(canvas))
    return viewer


def _make_current(canvas: Any) -> None:
    """napari 0.9 frees a deleted layer's buffers in whichever OpenGL context is current, and Mesa then crashes."""
    with suppress(AttributeError, RuntimeError):  # The window is closed already.
        canvas.makeCurrent()
