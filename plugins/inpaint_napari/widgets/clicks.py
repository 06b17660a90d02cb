"""Telling a click on the canvas from a drag, which still pans."""

from collections.abc import Callable, Generator
from typing import Any
from weakref import WeakMethod

import numpy as np

_LEAST_DRAG_PIXELS, _REACH_PIXELS = 4, 8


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
