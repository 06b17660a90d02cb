"""Filling what is transparent: in a layer, or in the margin of a canvas that is to grow."""

from typing import Any

import numpy as np

from inpaint_engine.errors import InpaintError

from ..options import Settings, read_settings
from .filling import filled_values
from .geometry import Rectangle
from .layers import Fill, send_fill
from .pixels import colours
from .sampling import margin_for
from .scene import Scene


def fill_transparency(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    settings, window = read_settings(options), scene.extent
    if scene.selected:
        nearby = scene.selected.padded(margin_for(settings.method, scene.selection(scene.selected), window)) & window
        if (scene.format.with_alpha(scene.layer(nearby))[..., -1] >= scene.format.full).any():
            window = nearby
    coverage = scene.selection(window) if scene.selected else None
    fill = _opaque_fill(scene, settings, window, scene.layer(window), coverage)
    if fill is None and scene.selected:
        raise InpaintError(
            "The layer has no transparent pixel in the selection. Choose Select > None to fill them all."
        )
    if fill is None:
        raise InpaintError(
            "The layer has no transparent pixel. To fill around it, choose Layer > Layer to Image Size first."
        )
    return send_fill(scene, fill, "transparency")


def fill_margin(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    fill = _opaque_fill(scene, read_settings(options), scene.frame, scene.sampled(scene.frame), None)
    return {} if fill is None else send_fill(scene, fill, "uncrop")


def _opaque_fill(
    scene: Scene, settings: Settings, window: Rectangle, pixels: np.ndarray, coverage: np.ndarray | None
) -> Fill | None:
    """Opaque pixels for all that are not: what was there, laid over a fill."""
    format = scene.format
    pixels = format.with_alpha(pixels)
    see_through = pixels[..., -1] < format.full
    wanted = see_through if coverage is None else see_through & (coverage > 0)
    if not wanted.any():
        return None
    hole = pixels[..., -1] <= 0 if see_through.all() else see_through
    if hole.all():
        raise InpaintError("All of it is transparent, so there is nothing to fill from. Click a layer with a picture.")
    backing = format.with_alpha(colours(pixels))
    backing[hole] = filled_values(colours(pixels), hole, format, settings, scene.link.progress)
    values = format.over(backing[wanted], pixels[wanted])
    values[:, -1] = format.full
    return Fill.of_hole(window, wanted, values, values[:, -1] if coverage is None else coverage[wanted])
