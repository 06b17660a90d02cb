"""Finding defects, as the pieces of a new selection."""

from typing import Any

import numpy as np

import inpaint_engine
from inpaint_engine import InpaintError
from inpaint_engine.defects.options import KIND, MAX_SIZE, SCAN_GRID, SENSITIVITY, SHADE, passes, reach, too_much_marked

from ..options import read_option
from .geometry import Rectangle
from .pixels import has_alpha
from .scene import Scene

_BAND_ROWS = 256


def find_defects(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    """Search what is selected; or the rectangle "area" if one is given, or the layer if nothing is selected."""
    kinds = str(options.get("kind", KIND.default)).split(",")
    searches = passes(kinds)
    settings = {option.name: read_option(option, options) for option in (SENSITIVITY, MAX_SIZE, SHADE)}
    inside_selection = scene.selected and "area" not in options
    searched = Rectangle(*options.get("area", scene.selected or scene.frame)) & scene.frame
    if searched.is_empty:
        raise InpaintError("No part of the active layer is selected and on the canvas. Choose Select > None.")
    window = _on_grid(searched.padded(reach(kinds, settings["max_size"])), scene.frame)
    pixels, found = scene.layer(window), np.zeros(searched.shape, bool)
    for done, kind in enumerate(searches):
        scene.link.progress(0.1 + 0.9 * done / len(searches))
        found |= inpaint_engine.detect_defects(
            _searchable(scene, pixels, kind), kind=kind, channel_axis=-1, **settings
        )[searched.within(window)]
    if inside_selection:
        found &= scene.selection(searched) >= scene.format.full / 2
    for band in searched.bands(_BAND_ROWS):
        piece = band.around(found[band.within(searched)])
        if not piece.is_empty:
            selected = found[piece.within(searched)] * scene.format.dtype.type(scene.format.full)
            scene.link.send({"piece": piece}, selected.tobytes())
    return {"searched": searched, "warning": too_much_marked(int(np.count_nonzero(found)), found.size)}


def _on_grid(window: Rectangle, frame: Rectangle) -> Rectangle:
    """Widen a window to the network's grid, so that a selection gets the marks that the whole layer would get there."""
    left, top = (window.x - frame.x) % SCAN_GRID, (window.y - frame.y) % SCAN_GRID
    return Rectangle(window.x - left, window.y - top, window.width + left, window.height + top) & frame


def _searchable(scene: Scene, pixels: np.ndarray, kinds: tuple[str, ...]) -> np.ndarray:
    if "infrared" in kinds:
        if not has_alpha(pixels):
            raise InpaintError("This layer has no alpha channel to read as infrared. Scan as RGBI, or look for dust.")
        return pixels
    return scene.format.visible_colours(pixels)
