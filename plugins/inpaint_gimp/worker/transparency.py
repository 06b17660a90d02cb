"""Filling what is transparent: in a layer, or in the margin of a canvas that is to grow."""

from typing import Any

import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.core.morphology import grown
from inpaint_engine.core.patch import Patch
from inpaint_engine.pipeline.surroundings import widest_margin

from ..options import Settings, read_settings
from .filling import hole_filled
from .layers import send_fill
from .pixels import colours, has_alpha
from .scene import Scene

_BLENDED_PIXELS = 2  # Along the edge of a picture that was turned


def fill_transparency(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    settings, window = read_settings(options), scene.extent
    if scene.selected:
        area = int(np.count_nonzero(scene.selection(scene.selected)))
        nearby = (
            scene.selected.padded(widest_margin(settings.method, scene.selected.shape, area, window.shape)) & window
        )
        if (scene.format.with_alpha(scene.layer(nearby))[..., -1] >= scene.format.full).any():
            window = nearby
    coverage = scene.selection(window) if scene.selected else None
    pixels = scene.layer(window)
    lacks_alpha = not has_alpha(pixels)
    if lacks_alpha and not scene.selected:
        pixels = scene.format.with_alpha(pixels)
        pixels[grown(_turned_in_corners(colours(pixels)), _BLENDED_PIXELS), -1] = 0
    fill = _opaque_fill(scene, settings, pixels, coverage)
    if fill is None and lacks_alpha and window & scene.canvas == scene.canvas:
        raise InpaintError(
            "The layer has no alpha channel, and so no transparent pixel. Select the empty parts, as with Fuzzy "
            "Select, and run Inpaint Selection. Or undo, choose Layer > Transparency > Add Alpha Channel, and "
            "straighten again."
        )
    if fill is None and scene.selected:
        raise InpaintError(
            "The layer has no transparent pixel in the selection. Choose Select > None to fill them all."
        )
    if fill is None:
        raise InpaintError(
            "The layer has no transparent pixel. To fill around it, choose Layer > Layer to Image Size first."
        )
    return send_fill(scene, fill, window, "transparency")


def fill_margin(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    fill = _opaque_fill(scene, read_settings(options), scene.sampled(scene.frame), None)
    return {} if fill is None else send_fill(scene, fill, scene.frame, "uncrop")


def _turned_in_corners(pixels: np.ndarray) -> np.ndarray:
    """Return the triangles of one colour that straightening leaves in the corners of a layer without alpha."""
    from scipy import ndimage

    found, count = np.zeros(pixels.shape[:2], bool), 0
    areas = ndimage.label((pixels == pixels[0, 0]).all(axis=-1))[0]
    boxes = ndimage.find_objects(areas)
    for number in set(areas[[0, 0, -1, -1], [0, -1, 0, -1]].tolist()) - {0}:
        own = areas[boxes[number - 1]] == number
        is_triangle = own.size > 16 and 0.35 < own.mean() < 0.65
        found[boxes[number - 1]] |= own & is_triangle
        count += is_triangle
    if count == 4:
        return found
    # The triangles may meet at their tips. Then what they leave is a rectangle that touches every side.
    rest = ~np.isin(areas, areas[[0, 0, -1, -1], [0, -1, 0, -1]]) if areas[[0, -1, -1], [-1, 0, -1]].all() else found
    return ~rest if _is_turned_rectangle(rest) else np.zeros_like(found)


def _is_turned_rectangle(mask: np.ndarray) -> bool:
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if len(rows) < 0.98 * mask.shape[0] or len(columns) < 0.98 * mask.shape[1]:
        return False
    step = max(mask.shape) // 1000 + 1
    places = np.argwhere(mask[::step, ::step])
    # A rectangle's area is 12 times the product of its two standard deviations. An ellipse's is 5 % more.
    return bool(abs(12 * np.sqrt(np.linalg.det(np.cov(places.T))) / len(places) - 1) < 0.005)


def _opaque_fill(scene: Scene, settings: Settings, pixels: np.ndarray, coverage: np.ndarray | None) -> Patch | None:
    """Return opaque values for all pixels that are not opaque, made by laying what was there over a fill."""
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
    backing[hole] = hole_filled(colours(pixels), hole, format, settings, scene.link.progress).values
    values = format.over(backing[wanted], pixels[wanted])
    values[:, -1] = format.full
    cover = None if coverage is None else format.cover(coverage[wanted])
    return Patch(wanted.shape, np.flatnonzero(wanted), values, cover=cover)
