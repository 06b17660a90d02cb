"""What the widgets need from napari's window and mouse. Where its private parts differ, they do without."""

from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Any
from weakref import WeakMethod

import numpy as np
from qtpy.QtWidgets import QDockWidget, QLabel, QMainWindow, QWidget

_LEAST_DRAG_PIXELS, _REACH_PIXELS = 4, 8


def adopt(viewer: Any) -> Any:
    """Return the viewer itself.

    napari passes a proxy, whose layers are proxies too and cannot be told apart by identity.
    """
    viewer = getattr(viewer, "__wrapped__", viewer)
    with suppress(AttributeError):
        canvas = viewer.window._qt_viewer.canvas.native
        if not canvas.property("inpaint-engine"):
            canvas.setProperty("inpaint-engine", True)
            viewer.layers.events.removing.connect(lambda: _make_current(canvas))
    return viewer


def name_axes(viewer: Any) -> None:
    """Give the sliders the names of the layers' axes, which napari before 0.9 does not do."""
    names = max((layer.axis_labels for layer in viewer.layers), key=len, default=())
    if len(names) == viewer.dims.ndim and all(name.isalpha() for name in names):
        viewer.dims.axis_labels = names


def fit_view(viewer: Any) -> None:
    """Fit the visible layers to the canvas. napari counts the hidden ones too, such as a file's other images."""
    viewer.reset_view()
    if viewer.dims.ndisplay == 2 and (shown := [layer for layer in viewer.layers if layer.visible]):
        whole, own = (viewer.layers.get_extent(each).world[:, -2:] for each in (viewer.layers, shown))
        if (own[1] > own[0]).all():
            viewer.camera.center = tuple(own.mean(axis=0))
            viewer.camera.zoom *= ((whole[1] - whole[0]) / (own[1] - own[0])).min()


def share_place(own: QWidget, others: list[QWidget]) -> None:
    """Make a dock a tab of one of the others, since one below the other leaves too little room for either."""
    dock = _dock_of(own)
    window = dock and dock.parent()
    if dock and isinstance(window, QMainWindow):
        for other in map(_dock_of, others):
            if other and other.parent() is window and window.dockWidgetArea(other) == window.dockWidgetArea(dock):
                window.tabifyDockWidget(other, dock)
                dock.raise_()
                return


def _dock_of(widget: Any) -> QDockWidget | None:
    while widget is not None and not isinstance(widget, QDockWidget):
        widget = widget.parent()
    return widget


def pause_activity_icon(viewer: Any) -> None:
    """Stop the activity icon, whose frames redraw the window and without a graphics card take half a core."""
    with suppress(AttributeError, RuntimeError):
        for label in viewer.window._qt_window.statusBar().findChildren(QLabel):
            if label.movie() is not None:
                label.movie().setPaused(True)


def _make_current(canvas: Any) -> None:
    """Make the canvas's OpenGL context current.

    napari 0.9 frees a deleted layer's buffers in any, and Mesa then crashes.
    """
    with suppress(AttributeError, RuntimeError):  # The window is closed already.
        canvas.makeCurrent()


def on_click(viewer: Any, method: Callable[[Any], None]) -> None:
    """Call a method with the mouse event of each left click, for as long as its object lives."""
    own = WeakMethod(method)  # type: ignore[arg-type]

    def watch(_: Any, event: Any) -> Generator[None]:
        start, is_left = np.array(event.pos), event.button == 1
        yield
        while event.type == "mouse_move":
            is_left &= bool(np.abs(event.pos - start).max() < _LEAST_DRAG_PIXELS)
            yield
        is_tool_in_use = getattr(viewer.layers.selection.active, "mode", "pan_zoom") != "pan_zoom"
        if is_left and not is_tool_in_use and viewer.dims.ndisplay == 2 and (function := own()):
            function(event)

    viewer.mouse_drag_callbacks.append(watch)


def pixel_under(layer: Any, event: Any) -> tuple[int, ...]:
    return tuple(np.rint(layer.world_to_data(event.position)).astype(int).tolist())


def click_radius(viewer: Any, layer: Any) -> int:
    """Return how many of a layer's pixels a click may miss a mark by."""
    return max(round(_REACH_PIXELS / viewer.camera.zoom / abs(layer.scale[-1])), 1)
