"""Finding defects, as the pieces of a new selection."""

from typing import Any

import numpy as np

import inpaint_engine
from inpaint_engine.defects.options import reach
from inpaint_engine.errors import InpaintError

from .pixels import colours, has_alpha
from .scene import Scene

_BAND_ROWS = 256


def find_defects(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    """Search the layer, or as much of it as is selected."""
    searched = (scene.selected or scene.frame) & scene.frame
    if searched.is_empty:
        raise InpaintError("No part of the active layer is selected and on the canvas. Choose Select > None.")
    window = searched.padded(reach(options["kind"], options["max_size"])) & scene.frame
    image = _searchable(scene, scene.layer(window), options["kind"])
    scene.link.progress(0.1)
    found = inpaint_engine.detect_defects(image, channel_axis=-1, **options)[searched.within(window)]
    if scene.selected:
        found = found & (scene.selection(searched) >= scene.format.full / 2)
    for band in searched.bands(_BAND_ROWS):
        piece = band.around(found[band.within(searched)])
        if not piece.is_empty:
            selected = found[piece.within(searched)] * scene.format.dtype.type(scene.format.full)
            scene.link.send({"piece": piece}, selected.tobytes())
    return {}


def _searchable(scene: Scene, pixels: np.ndarray, kind: str) -> np.ndarray:
    if kind == "infrared":
        if not has_alpha(pixels):
            raise InpaintError("This layer has no alpha channel to read as infrared. Scan as RGBI, or look for dust.")
        return pixels
    image = scene.format.for_engine(colours(pixels))
    if has_alpha(pixels) and not pixels[..., -1].all():
        return np.ma.masked_array(image, np.broadcast_to(pixels[..., -1:] == 0, image.shape))
    return image
