"""Coarse-to-fine matching and voting of 3-D patches, held to an interpolation as far as that can be trusted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter, uniform_filter

from ...core.morphology import around
from ..base import Filled, StackRegion
from ..video.flow import spread
from .interpolation import interpolate
from .levels import Level, around_hole
from .matching import Matches

_ROUNDS = {"fast": 2, "normal": 3, "best": 6}
_TENSION = 0.02
_TOLERANCE = 1e-7
_GAP_STEP = 0.3  # Across a gap, planes count as this close, or what they show would arrive blurred.
_ROUGHNESS_WEIGHT = 7.0
_RIM_VOXELS = 3
_GRAIN_WIDTH = 1.0  # Detail finer than this comes from one patch, since a mean of several has lost its grain.
_SHAPE_WIDTH = 1.5  # While patches are matched, shapes broader than this stay as they were interpolated.


def fill_volume(region: StackRegion, patch_size: int) -> Filled:
    finest = Level(
        region.pixels, region.hole, region.known, region.source, region.guide, region.spacing, patch_size // 2 or 2
    )
    if finest.is_deeper_than(1):
        finest = replace(finest, pixels=np.concatenate([region.pixels, _roughness(region)], axis=-1))
    levels = [finest]
    while levels[-1].is_deeper_than(3) and (coarser := levels[-1].halved()):
        levels.append(coarser)
    sizes = [np.count_nonzero(level.hole) for level in levels]
    rounds = [_ROUNDS[region.quality] * (1 if level is finest else 2) for level in levels]
    done, total = 0.0, float(np.dot(sizes, rounds))

    def alive(_: float = 0.0) -> None:
        region.observer.progress(done / total)

    coarse = None
    for index, level in reversed(list(enumerate(levels))):
        matches, hold = Matches(level), None
        if coarse is None:
            start = _start(level, alive)
            matches.set_values(start)
            hold = start if region.source is region.known else None
        else:
            matches.inherit(coarse)
        for turn in range(rounds[index]):
            if turn or coarse:
                matches.set_values(_held(matches.voted()[0], hold, level))
            seed = region.seed + 1000 * index + turn
            matches.improve(16 if coarse is None else 2, seed, turn % 2 == 1, region.workers, alive)
            done += sizes[index]
        coarse = matches
    filled = _with_grain(matches, hold)
    return Filled(filled.values[:, : region.pixels.shape[-1]], filled.sources)


def _roughness(region: StackRegion) -> np.ndarray:
    """Return the local roughness as a further channel to match by.

    Without it smooth patches win, being closest to any blur.
    """
    grey, known = region.pixels.mean(axis=-1), region.known
    steps, counts = np.zeros_like(grey), np.zeros_like(grey)
    for here, beside in (np.s_[:, 1:], np.s_[:, :-1]), (np.s_[..., 1:], np.s_[..., :-1]):
        both = known[here] & known[beside]
        steps[here] += both * np.abs(grey[here] - grey[beside])
        counts[here] += both
    steps, counts = (uniform_filter(each, 5, axes=(1, 2)) for each in (steps, counts))
    return (_ROUGHNESS_WEIGHT * known * steps / np.maximum(counts, 0.01))[..., None].astype(np.float32)


def _with_grain(matches: Matches, interpolated: np.ndarray | None) -> Filled:
    """Return the broad shapes of the interpolation or the mean vote, with the fine detail of each voxel's source."""
    level = matches.level
    shapes, sources = matches.voted()
    if interpolated is not None:
        shapes = np.where(_guided(level), shapes, interpolated)
    matches.set_values(shapes)
    detail = matches.pixels[:, sources].T - matches.blurred(sources, _GRAIN_WIDTH)
    return Filled(matches.blurred(matches.voxels, _GRAIN_WIDTH) + detail, matches.places(sources))


def _guided(level: Level) -> np.ndarray:
    return np.zeros((1, 1), bool) if level.guide is None else (level.guide[level.hole] != 0)[:, None]


def _start(level: Level, alive: Callable[[float], None]) -> np.ndarray:
    """Return an interpolation. A gap, which is much wider than it is thick, is bridged from the planes on either side.

    Its rim is bridged too, and the mismatch there corrects the rest: planes often differ in brightness.
    """
    box = around_hole(level.hole, _RIM_VOXELS + 2)
    pixels, hole, known = level.pixels[box], level.hole[box], level.known[box]
    faces = [np.count_nonzero(np.diff(hole, axis=axis)) / size for axis, size in enumerate(level.spacing)]
    rim = np.stack([around(plane, np.maximum, _RIM_VOXELS) for plane in hole]) & known
    if faces[0] <= 2 * max(faces[1:]) or not (known & ~rim).any():
        return interpolate(level.pixels, level.hole, level.known, level.spacing, _TENSION, _TOLERANCE, alive)
    depth, height, width = level.spacing
    steps = min(depth, _GAP_STEP * min(height, width)), height, width
    bridged = np.zeros_like(pixels)
    bridged[hole | rim] = interpolate(pixels, hole | rim, known & ~rim, steps, _TENSION, _TOLERANCE, alive)
    for plane in np.flatnonzero(rim.any(axis=(1, 2))):
        weight = rim[plane][..., None] / np.float32(2)
        bridged[plane] += spread(np.dstack([(pixels[plane] - bridged[plane]) * weight, weight]))[..., :-1]
    return bridged[hole]


def _held(values: np.ndarray, shapes: np.ndarray | None, level: Level) -> np.ndarray:
    """Return (N, C) values of the hole, with their broad shapes taken from `shapes`, unless a guide rules there."""
    if shapes is None:
        return values
    hole = level.hole[around_hole(level.hole, 3)]
    change = (shapes - values) * ~_guided(level)
    dense = np.zeros(hole.shape, np.float32)
    for column in change.T:
        dense[hole] = column
        column[:] = gaussian_filter(dense, _SHAPE_WIDTH, axes=(1, 2), truncate=2)[hole]
    return values + change
