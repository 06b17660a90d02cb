"""What the widgets need from napari's window beyond its public interface. Where napari differs, they do without."""

from contextlib import suppress
from typing import Any

from qtpy.QtWidgets import QLabel


def adopt(viewer: Any) -> Any:
    """The viewer itself. napari passes a proxy, whose layers are proxies too and cannot be told apart by identity."""
    viewer = getattr(viewer, "__wrapped__", viewer)
    with suppress(AttributeError):
        canvas = viewer.window._qt_viewer.canvas.native
        if not canvas.property("inpaint-engine"):
            canvas.setProperty("inpaint-engine", True)
            viewer.layers.events.removing.connect(lambda: _make_current(canvas))
    return viewer


def pause_activity_icon(viewer: Any) -> None:
    """Each of its frames redraws the window, which without a graphics card takes half a core from the fill."""
    with suppress(AttributeError, RuntimeError):
        for label in viewer.window._qt_window.statusBar().findChildren(QLabel):
            if label.movie() is not None:
                label.movie().setPaused(True)


def _make_current(canvas: Any) -> None:
    """napari 0.9 frees a deleted layer's buffers in whichever OpenGL context is current, and Mesa then crashes."""
    with suppress(AttributeError, RuntimeError):  # The window is closed already.
        canvas.makeCurrent()
