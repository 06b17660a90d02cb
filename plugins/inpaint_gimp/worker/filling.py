"""Filling the selection, or any other area: which pixels to fetch from GIMP, and what may be copied."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.core.boxes import corner
from inpaint_engine.core.morphology import grown
from inpaint_engine.core.patch import Patch, growth_needed
from inpaint_engine.networks.hub import Model
from inpaint_engine.pipeline.entry import fill_patch
from inpaint_engine.pipeline.surroundings import separate_windows, widest_margin

from ..options import Settings, read_settings
from .geometry import Area, Rectangle, reframed
from .layers import send_fill
from .overlay import Tint
from .pixels import Format, colours, has_alpha
from .scene import Drawable, EmptyLayer, Scene

_RIM_PIXELS = 2  # The pixels around a hole that decide whether its fill is opaque
_GUIDE_ROOM = 8  # For whole patches at a guide's ends
_LEAST_LEFT_SHARE = 0.25  # Of a hole's surroundings, which must remain when things are avoided
_NARROWEST_BAND = 24  # Beside a thin hole, a band of its own height would hold no whole patch.
_LEVELS = 4  # Per channel: colours that are plainly different get different labels.
_THINNEST_STROKE = 7
_HOLE_PER_STROKE = 16  # A wider hole gets a wider stroke, since it is filled from a coarser level.


class Outcome(NamedTuple):
    patch: Patch  # Of the scene's frame
    tint: Tint | None
    note: str  # What was asked for, and could not be obeyed


class NeedsDownload(InpaintError):
    """A model must be downloaded. The plug-in asks the user with this text, and then asks again with `may_download`."""


def check_at_hand(model: Model | None) -> None:
    if model and model.is_missing:
        raise NeedsDownload(model.download_question)


def fill_selection(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    settings = read_settings(options)
    if not scene.may_download:
        check_at_hand(settings.method.hub_model)
    outcome = fill_area(scene, settings, selected_area(scene), scene.sampled)
    answer = send_fill(scene, outcome.patch, scene.frame, settings.method.name)
    return answer | {"grow": growth_needed(outcome.patch.holes)}


def selected_area(scene: Scene) -> Area:
    assert scene.selected is not None
    return Area(scene.selected, scene.selection(scene.selected))


def fill_area(
    scene: Scene,
    settings: Settings,
    area: Area,
    sampled: Callable[[Rectangle], np.ndarray],
    avoided: Callable[[Rectangle], np.ndarray] | None = None,
    checks_mask: bool = True,
    lines: Area | None = None,
) -> Outcome:
    """Fill an area whose values are on the format's scale, from `sampled` pixels that are not `avoided`.

    `lines` has the labels of guides that were drawn in the window. They take the place of the image's own.
    """
    wide = area.bounds.padded(settings.grow)
    coverage = Area(wide & scene.frame, Area(wide, grown(area.on(wide), settings.grow)).on(wide & scene.frame))
    bounds, hole = (coverage := coverage.trimmed()).bounds, coverage.values > 0
    if bounds.is_empty:
        raise InpaintError("The selection lies outside the active layer. Click the layer that holds the object.")
    margin = widest_margin(settings.method, hole.shape, int(np.count_nonzero(hole)), scene.frame.shape)
    layers, note = _steering(scene, settings, hole, bounds, margin)
    if lines and settings.method.follows_guide:
        layers, note = layers | {"guide": lines}, ""
    elif lines:
        note = f"The method {settings.method.name} follows no line."
    windows = _windows(scene.frame, settings, Area(bounds, hole), list(layers.values()), margin)
    tint = Tint(reduce(or_, windows)) if scene.is_previewed else None
    patches: list[Patch] = []

    def progress(done: float) -> None:
        scene.link.progress((len(patches) + done) / len(windows))

    for window in windows:
        given = {name: layer.on(window) for name, layer in layers.items()}
        if avoided and (unwanted := avoided(window)).any():
            usable = (coverage.on(window) == 0) & given.get("source", True)
            if np.count_nonzero(usable & ~unwanted) >= _LEAST_LEFT_SHARE * np.count_nonzero(usable):
                given["avoid"] = unwanted
            else:
                given["avoid"], window = _with_more_room(scene, window, avoided, given, len(windows) == 1)
        patch = _fill(scene, settings, window, sampled(window), coverage.on(window), given, progress, tint, checks_mask)
        patches.append(patch.placed(scene.frame.shape, corner(window.within(scene.frame)), (0, 1)))
    return Outcome(Patch.joined(scene.frame.shape, patches), tint, note)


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
    pixels: np.ndarray,
    coverage: np.ndarray,
    given: dict[str, Any],
    progress: Callable[[float], None],
    tint: Tint | None,
    checks_mask: bool,
) -> Patch:
    hole = coverage > 0
    if hole.all():
        raise InpaintError("The whole layer is selected, so nothing is left to fill it from. Select less or grow less.")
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
    patch = hole_filled(pixels, hole, scene.format, settings, progress, checks_mask=checks_mask, **given)
    if tint:
        tint.add(window, pixels, hole, settings.method, given)
    if is_opaque:
        patch.values[:, -1] = scene.format.full
    return replace(patch, cover=scene.format.cover(coverage[hole]))


def hole_filled(
    pixels: np.ndarray,
    hole: np.ndarray,
    format: Format,
    settings: Settings,
    progress: Callable[[float], None],
    **more: Any,
) -> Patch:
    """Return the engine's fill of the hole alone, with alpha."""
    patch = fill_patch(
        pixels,
        hole,
        format.meaning_of(pixels),
        method=settings.method,
        quality=settings.quality,
        seed=settings.seed,
        wrap=settings.wrap,
        progress=progress,
        **more,
    )
    patch = patch.only(hole.ravel()[patch.numbers])
    return replace(patch, values=format.with_alpha(patch.values))


def source_area(scene: Scene, sample: str, hole: np.ndarray, bounds: Rectangle, margin: int) -> Area:
    """Return where to copy from. `hole` is cut to `bounds`."""
    frame = scene.frame
    if sample == "layer":
        return Area(frame, np.ones(frame.shape, bool))
    if sample == "channel":
        assert scene.channel is not None
        painted = scene.channel.read(frame)[..., 0] >= scene.format.full / 2
        area = frame.around(painted)
        if area.is_empty:
            raise InpaintError("The channel is black all over the layer. Paint it white where to sample.")
        return Area(area, painted[area.within(frame)])
    # The bands are narrow, so they reach twice as far to offer about as much.
    area = bounds.padded(2 * margin) & frame
    axis = 0 if sample == "sides" else 1
    lines = np.zeros(area.shape[axis], bool)
    lines[bounds.within(area)[axis]] = hole.any(axis=1 - axis)
    lines = grown(lines[None], max(_NARROWEST_BAND - int(lines.sum()), 0) // 2)[0]
    source = np.broadcast_to(np.expand_dims(lines, 1 - axis), area.shape)
    return Area(area, source).trimmed()


def guide_labels(scene: Scene, hole: np.ndarray, bounds: Rectangle) -> Area | None:
    """Return the labels, or None if they do not cross the edge of `hole`, which is cut to `bounds`."""
    frame = scene.frame
    labels = _painted(scene, scene.guide_layer) if scene.guide_layer else np.zeros(frame.shape, np.uint8)
    if scene.strokes:
        labels = _stroked(scene, labels, max(_THINNEST_STROKE, min(hole.shape) // _HOLE_PER_STROKE))
    inside = np.count_nonzero(reframed(labels, frame, bounds)[hole])
    if inside in (0, np.count_nonzero(labels)):
        return None
    return Area(frame, labels).trimmed()


def _painted(scene: Scene, layer: Drawable) -> np.ndarray:
    """Return one label for each painted colour.

    On a layer without transparency, the commonest colour is the background.
    """
    area = layer.rectangle & scene.frame
    pixels = layer.read(area)
    painted = pixels[..., -1] >= scene.format.full / 2 if has_alpha(pixels) else np.ones(area.shape, bool)
    levels = np.rint(scene.format.share(colours(pixels[painted])) * (_LEVELS - 1)).astype(np.uint8)
    labels = np.zeros(area.shape, np.uint8)
    labels[painted] = 1 + levels @ (_LEVELS ** np.arange(levels.shape[1])).astype(np.uint8)
    if labels.size and labels.all():
        labels[labels == np.bincount(labels.ravel()).argmax()] = 0
    return reframed(labels, area, scene.frame)


def _stroked(scene: Scene, labels: np.ndarray, width: int) -> np.ndarray:
    """Add one label for each stroke of the path."""
    from PIL import Image, ImageDraw

    picture = Image.fromarray(labels).copy()
    pen, first = ImageDraw.Draw(picture), _LEVELS**3 + 1
    for index, coordinates in enumerate(scene.strokes):
        points = np.reshape(coordinates, (-1, 2)) - (scene.frame.x + 0.5, scene.frame.y + 0.5)
        pen.line([tuple(point) for point in np.rint(points)], first + index % (256 - first), width, joint="curve")
    return np.asarray(picture)
