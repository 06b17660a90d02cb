"""Telling the background from the objects on it, and carrying its level and its noise into the hole."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.boxes import bounding_box, corner, padded, sizes
from ...core.morphology import around
from ..base import Filled, Observer, Region
from ..rim import outline_of, read_rim
from ..smooth import Smooth
from . import MARGIN
from .counts import sparse_counts
from .ground import Ground, fit_ground

_THINNEST_WITH_ONE_GROUND = 14  # Pixels. Specks and scratches lie on many grounds, and each takes its own.
_SMALLEST_SPOT = 8
_GLOW_PIXELS = (14, 11, 8)
_RIM_WIDTH = 3
_BLOCK_SIDE = 3  # The level is estimated for squares of this side,
_MEDIAN_RADIUS = 3  # and judged by the median of the squares this near.
# An object stands out by so many standard deviations, plus so many grey levels.
_OBJECT_SIGMAS, _ROUNDING_LEVELS = 3.0, 1.0
_NOISE_TILE, _NOISE_TRIES, _NOISE_CANDIDATES = 8, 5, 8


def fill_with_background(region: Region, ground: Ground | None = None) -> Filled:
    """Fill from the known pixels that match `ground`. Without one, a thick hole takes what most of its rim shows."""
    if ground is None and _has_one_ground(region):
        rim = outline_of(region, _RIM_WIDTH)
        rim = rim if len(rim) else outline_of(region, MARGIN)
        ground = fit_ground(rim, region.pixels[tuple(rim.T)]) if len(rim) else None
    return fill_with_local_level(region, ground)


def _has_one_ground(region: Region) -> bool:
    """Return whether the hole is thick, or is a single spot."""
    rim = read_rim(region)
    return rim.thickness >= min(_THINNEST_WITH_ONE_GROUND, max(*sizes(rim.box), _SMALLEST_SPOT) / 2)


def fill_with_local_level(region: Region, ground: Ground | None = None) -> Filled:
    """Fill each part of the hole with the level and the noise beside it, leaving out what is not on the `ground`."""
    box = padded(bounding_box(region.hole), MARGIN, region.hole.shape)
    hole, residuals = region.hole[box], region.pixels[box].copy()
    usable = region.known[box] & around(hole, np.maximum, MARGIN)
    if not usable.any():
        return Smooth(tension=1).fill(region)
    rng = np.random.default_rng(region.seed)
    if (counted := sparse_counts(residuals, usable, hole)) is not None:
        return Filled(_copied_noise(residuals, counted, hole, rng))
    values = np.zeros((np.count_nonzero(hole), residuals.shape[2]), np.float32)
    if ground is not None:
        ground = ground.borne_out(np.argwhere(usable) + corner(box), residuals[usable])
        surface = ground.surface(box)
        residuals -= surface
        values += surface[hole]
        others = usable & (ground.excess(residuals) > 0) & ~_is_noise(residuals, usable, ground)
        usable = _without_glow(_without(usable, others), others)
    usable = _without(usable, _objects(residuals, usable))
    level = _level(region, residuals, usable)
    noise = _copied_noise(residuals - level, usable, hole, rng)
    return Filled(values + level[hole] + noise)


def _is_noise(residuals: np.ndarray, usable: np.ndarray, ground: Ground) -> np.ndarray:
    """Return the pixels that pass the tolerance by little and alone. They are the tail of the ground's own noise."""
    is_outside = usable & (ground.excess(residuals) > 0)
    return np.asarray((ground.excess(residuals / 2) == 0) & (_sums(is_outside[..., None])[..., 0] <= 1))


def _without(usable: np.ndarray, objects: np.ndarray) -> np.ndarray:
    """Leave out the objects and their blurred edges, as far as some pixels remain."""
    for margin in (2, 1, 0):
        left = usable & ~around(objects, np.maximum, margin)
        if np.count_nonzero(left) > 0.15 * np.count_nonzero(usable & ~objects):
            return np.asarray(left)
    return usable


def _without_glow(usable: np.ndarray, objects: np.ndarray) -> np.ndarray:
    """Leave out the surroundings of large objects too, as far as enough remains: their glow is lost in the noise."""
    cores = around(objects, np.minimum, 3)
    for reach in _GLOW_PIXELS if cores.any() else ():
        left = usable & ~around(cores, np.maximum, reach)
        if np.count_nonzero(left) > 0.3 * np.count_nonzero(usable):
            return np.asarray(left)
    return usable


def _objects(residuals: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Return where the mean of 3×3 pixels stands out from the median of the surroundings."""
    means, counts = _block_means(residuals, usable)
    span, side = _MEDIAN_RADIUS, 2 * _MEDIAN_RADIUS + 1
    wide = np.pad(np.where(counts > 0, means, np.inf), ((span, span), (span, span), (0, 0)), constant_values=np.inf)
    nearby = sliding_window_view(wide, (side, side), axis=(0, 1))[counts[..., 0] > 0].reshape(
        -1, means.shape[2], side**2
    )
    nearby.sort(axis=-1)
    middle = np.isfinite(nearby).sum(axis=-1, keepdims=True) // 2
    means[counts[..., 0] > 0] = np.take_along_axis(nearby, middle, axis=-1)[..., 0]
    heights = (residuals - _enlarged(means, usable.shape)) * usable[..., None]
    heights = np.abs(_sums(heights)) / np.sqrt(np.maximum(_sums(usable[..., None]), 1) * 9)
    spread = 1.48 * np.median(heights[usable], axis=0)
    return np.asarray(usable & (heights > _OBJECT_SIGMAS * spread + _ROUNDING_LEVELS).any(axis=-1))


def _level(region: Region, residuals: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Return the smooth level of the usable pixels, interpolated everywhere else without overshoot."""
    means, counts = _block_means(residuals, usable)
    is_known = counts[..., 0] > 0
    means = _sums(_sums(means * counts)) / np.maximum(_sums(_sums(counts)), 1) * is_known[..., None]
    if not is_known.all():
        coarse = replace(region, pixels=means, hole=~is_known, known=is_known, source=is_known, observer=Observer())
        means[~is_known] = Smooth(tension=1).fill(coarse).values
    level = np.pad(_enlarged(means, usable.shape), ((1, 1), (1, 1), (0, 0)), "edge")
    return _sums(level)[1:-1, 1:-1] / np.float32(9)


def _copied_noise(noise: np.ndarray, usable: np.ndarray, hole: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return noise for the hole's pixels, copied in small tiles from nearby so that its grain is kept."""
    places, sources = np.argwhere(hole), np.argwhere(usable)
    tiles, own_tile = np.unique(places // _NOISE_TILE @ (hole.shape[1], 1), return_inverse=True)
    centres = np.column_stack(np.divmod(tiles, hole.shape[1])) * _NOISE_TILE + _NOISE_TILE // 2
    chosen, left = sources[rng.integers(len(sources), size=len(places))], np.arange(len(places))
    for _ in range(_NOISE_TRIES):
        shifts = sources[rng.integers(len(sources), size=(len(tiles), _NOISE_CANDIDATES))] - centres[:, None]
        shifts = shifts[np.arange(len(tiles)), np.square(shifts).sum(axis=2).argmin(axis=1)]
        tried = places[left] + shifts[own_tile[left]]
        is_found = ((tried >= 0) & (tried < hole.shape)).all(axis=1)
        is_found[is_found] = usable[tuple(tried[is_found].T)]
        chosen[left[is_found]], left = tried[is_found], left[~is_found]
    return np.asarray(noise[tuple(chosen.T)])


def _block_means(values: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of each block's usable pixels, and their number."""
    totals = np.dstack([values * usable[..., None], usable])
    for axis in (0, 1):
        totals = np.add.reduceat(totals, np.arange(0, totals.shape[axis], _BLOCK_SIDE), axis=axis)
    return totals[..., :-1] / np.maximum(totals[..., -1:], 1), totals[..., -1:]


def _enlarged(blocks: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return blocks.repeat(_BLOCK_SIDE, axis=0).repeat(_BLOCK_SIDE, axis=1)[: shape[0], : shape[1]]


def _sums(values: np.ndarray) -> np.ndarray:
    """Return the sums over 3×3 pixels of (H, W, C) values."""
    wide = np.pad(values.astype(np.float32, copy=False), ((1, 1), (1, 1), (0, 0)))
    rows = wide[:-2] + wide[1:-1] + wide[2:]
    return np.asarray(rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:])
