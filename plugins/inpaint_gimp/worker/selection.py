"""Filling the selection, or any other area."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from inpaint_engine.editing.basics import HoleReport, InpaintError, grown, growth_needed
from inpaint_engine.editing.filling import separate_windows, widest_margin

from ..options import Settings, read_settings
from .filling import filled_values
from .geometry import Area, Rectangle
from .guides import guide_labels
from .layers import Fill, send_fill
from .pixels import colours, has_alpha
from .sampling import source_area
from .scene import EmptyLayer, Scene
from .tint import Tint

_RIM_PIXELS = 2  # The pixels around a hole that decide whether its fill is opaque
_GUIDE_ROOM = 8  # For whole patches at a guide's ends
_LEAST_LEFT_SHARE = 0.25  # Of a hole's surroundings, which must remain when things are avoided


class Outcome(NamedTuple):
    fill: Fill
    holes: list[HoleReport]
    tint: Tint | None
    note: str  # What was asked for, and could not be obeyed


def fill_selection(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    settings = read_settings(options)
    outcome = fill_area(scene, settings, selected_area(scene))
    return send_fill(scene, outcome.fill, settings.method.name) | {"grow": growth_needed(outcome.holes)}


def selected_area(scene: Scene) -> Area:
    assert scene.selected is not None
    return Area(scene.selected, scene.selection(scene.selected))


def fill_area(
    scene: Scene,
    settings: Settings,
    area: Area,
    avoided: Callable[[Rectangle], np.ndarray] | None = None,
    checks_mask: bool = True,
) -> Outcome:
    """Fill an area whose values are on the format's scale. `avoided` gives a mask of what must not be copied."""
    wide = area.bounds.padded(settings.grow)
    coverage = Area(wide & scene.frame, Area(wide, grown(area.on(wide), settings.grow)).on(wide & scene.frame))
    bounds, hole = (coverage := coverage.trimmed()).bounds, coverage.values > 0
    if bounds.is_empty:
        raise InpaintError("The selection lies outside the active layer. Click the layer that holds the object.")
    margin = widest_margin(settings.method, hole.shape, int(np.count_nonzero(hole)), scene.frame.shape)
    layers, note = _steering(scene, settings, hole, bounds, margin)
    windows = _windows(scene.frame, settings, Area(bounds, hole), list(layers.values()), margin)
    tint = Tint(reduce(or_, windows)) if scene.is_previewed else None
    fills: list[Fill] = []
    holes: list[HoleReport] = []

    def progress(done: float) -> None:
        scene.link.progress((len(fills) + done) / len(windows))

    for window in windows:
        given = {name: layer.on(window) for name, layer in layers.items()}
        if avoided and (unwanted := avoided(window)).any():
            usable = (coverage.on(window) == 0) & given.get("source", True)
            if np.count_nonzero(usable & ~unwanted) >= _LEAST_LEFT_SHARE * np.count_nonzero(usable):
                given["avoid"] = unwanted
            else:
                given["avoid"], window = _with_more_room(scene, window, avoided, given, len(windows) == 1)
        fill, reports = _fill(scene, settings, window, coverage.on(window), given, progress, tint, checks_mask)
        fills.append(fill)
        holes += reports
    return Outcome(Fill.joined(fills), holes, tint, note)


def _with_more_room(
    scene: Scene, window: Rectangle, avoided: Callable[[Rectangle], np.ndarray], given: dict[str, Any], is_alone: bool
) -> tuple[np.ndarray, Rectangle]:
    """Widen a window of which most is avoided, unless it would run into another or outgrow its source and guide."""
    wider = window.padded(max(window.shape)) & scene.frame if is_alone and not given else window
    return avoided(wider), wider


def _steering(
    scene: Scene, settings: Settings, hole: np.ndarray, bounds: Rectangle, margin: int
) -> tuple[dict[str, Area], str]:
    """Return the source and the guide by their names, and a note if the guide had to be left out."""
    layers = {}
    if settings.sample != "auto" and settings.method.copies_patches:
        layers["source"] = source_area(scene, settings.sample, hole, bounds, margin)
    if not (scene.guide_layer or scene.strokes):
        return layers, ""
    if guide := guide_labels(scene, hole, bounds):
        return layers | {"guide": guide}, ""
    if scene.is_previewed:
        return layers, "The guide does not cross this place, so it was not used."
    raise InpaintError("The guide must cross the selection's edge. Draw it from outside the selection into it.")


def _windows(frame: Rectangle, settings: Settings, hole: Area, layers: Sequence[Area], margin: int) -> list[Rectangle]:
    if settings.wrap != "none":
        return [frame]
    if layers:
        return [reduce(or_, (each.bounds.padded(_GUIDE_ROOM) for each in layers), hole.bounds.padded(margin)) & frame]
    start = hole.bounds.relative_to(frame)
    boxes = separate_windows(settings.method, hole.values, (start.y, start.x), frame.shape)
    return [Rectangle.of_box(box, frame) for box in boxes]


def _fill(
    scene: Scene,
    settings: Settings,
    window: Rectangle,
    coverage: np.ndarray,
    given: dict[str, Any],
    progress: Callable[[float], None],
    tint: Tint | None,
    checks_mask: bool,
) -> tuple[Fill, tuple[HoleReport, ...]]:
    hole = coverage > 0
    if hole.all():
        raise InpaintError("The whole layer is selected, so nothing is left to fill it from. Select less or grow less.")
    pixels = scene.sampled(window)
    is_opaque = True
    if has_alpha(pixels):
        see_through = (pixels[..., -1] < scene.format.full) & ~hole
        if see_through.any():
            scene.check_not_empty(pixels[..., -1][grown(hole, _RIM_PIXELS)])
        if not pixels[..., -1].any():
            raise EmptyLayer
        if not see_through.any():
            pixels = colours(pixels)
        elif (grown(hole, _RIM_PIXELS) & see_through).any():
            is_opaque = False
        else:  # Transparency nearby must not leak into a hole that is opaque all round.
            given["source"] = given.get("source", True) & ~see_through
    if "source" in given and not (given["source"] & ~hole).any():
        raise InpaintError("There is nothing to sample there outside the selection. Choose another place to sample.")
    values, holes = filled_values(pixels, hole, scene.format, settings, progress, checks_mask=checks_mask, **given)
    if tint:
        tint.add(window, pixels, hole, settings.method, given)
    if is_opaque:
        values[:, -1] = scene.format.full
    return Fill.of_hole(window, hole, values, coverage[hole]), holes
