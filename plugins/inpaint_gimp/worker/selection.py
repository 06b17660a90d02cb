"""Filling the selection."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from inpaint_engine.errors import InpaintError

from ..options import Settings, read_settings
from .filling import filled_values
from .geometry import Rectangle, grown, reframed
from .guides import guide_labels
from .layers import Fill, send_fill
from .pixels import colours, has_alpha
from .sampling import margin_for, separate_windows, source_area
from .scene import Scene
from .tint import Tint

_RIM = 2  # The pixels around a hole that decide whether its fill is opaque
_GUIDE_ROOM = 8  # For whole patches at a guide's ends

Layers = dict[str, tuple[Rectangle, np.ndarray]]  # `source` and `guide`, each with the rectangle that it covers


def fill_selection(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    settings = read_settings(options)
    bounds, coverage = _coverage(scene, settings.grow)
    hole = coverage > 0
    margin = margin_for(settings.method, hole, scene.frame)
    layers: Layers = {}
    if settings.sample != "auto" and settings.method.copies_patches:
        layers["source"] = source_area(scene, settings.sample, hole, bounds, margin)
    if scene.guide_layer or scene.strokes:
        layers["guide"] = guide_labels(scene, hole, bounds)
    if settings.wrap != "none":
        windows = [scene.frame]
    elif layers:
        areas = (area.padded(_GUIDE_ROOM) for area, _ in layers.values())
        windows = [reduce(or_, areas, bounds.padded(margin)) & scene.frame]
    else:
        windows = separate_windows(settings.method, hole, bounds, scene.frame)
    tint = Tint(reduce(or_, windows)) if scene.is_previewed else None
    fills: list[Fill] = []

    def progress(done: float) -> None:
        scene.link.progress((len(fills) + done) / len(windows))

    for window in windows:
        fills.append(_fill(scene, settings, window, reframed(coverage, bounds, window), layers, progress, tint))
    if tint:
        tint.send(scene.link)
    return send_fill(scene, Fill.joined(fills), settings.method.name)


def _coverage(scene: Scene, grow: int) -> tuple[Rectangle, np.ndarray]:
    """How much of each pixel the fill covers, cut to its bounds."""
    assert scene.selected is not None
    area = scene.selected.padded(grow) & scene.frame
    coverage = np.zeros(area.shape) if area.is_empty else grown(scene.selection(area), grow)
    bounds = area.around(coverage > 0)
    if bounds.is_empty:
        raise InpaintError("The selection lies outside the active layer. Click the layer that holds the object.")
    return bounds, coverage[bounds.within(area)]


def _fill(
    scene: Scene,
    settings: Settings,
    window: Rectangle,
    coverage: np.ndarray,
    layers: Layers,
    progress: Callable[[float], None],
    tint: Tint | None,
) -> Fill:
    hole = coverage > 0
    if hole.all():
        raise InpaintError("The whole layer is selected, so nothing is left to fill it from. Select less or grow less.")
    given = {name: reframed(layer, area, window) for name, (area, layer) in layers.items()}
    pixels = scene.sampled(window)
    is_opaque = True
    if has_alpha(pixels):
        see_through = (pixels[..., -1] < scene.format.full) & ~hole
        if not pixels[..., -1].any():
            raise InpaintError(
                "The active layer is empty around the selection. Click the layer with the picture, or sample merged."
            )
        if not see_through.any():
            pixels = colours(pixels)
        elif (grown(hole, _RIM) & see_through).any():
            is_opaque = False
        else:  # Transparency nearby must not leak into a hole that is opaque all round.
            given["source"] = given.get("source", True) & ~see_through
    if "source" in given and not (given["source"] & ~hole).any():
        raise InpaintError("There is nothing to sample there outside the selection. Choose another place to sample.")
    values = filled_values(pixels, hole, scene.format, settings, progress, **given)
    if tint:
        tint.add(window, pixels, hole, settings.method, given)
    if is_opaque:
        values[:, -1] = scene.format.full
    return Fill.of_hole(window, hole, values, coverage[hole])
