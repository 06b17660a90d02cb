"""Screens of dots, hatching and other regular patterns, which run on through a thin hole.

A thin hole's patches are too small to see a pattern's period. So each pixel is copied along a shift at which the
picture near it repeats.
"""

import numpy as np

from ...kernels.periods import copy_along_periods, shift_errors
from ...morphology import around
from ..base import Filled, Method, Region
from .partly import fill_the_rest, nothing_filled

_REACH = 32  # Of a shift
_SAMPLES = 40
_FLAT = 100.0  # A mean squared difference that shows no pattern
_REPEATS = 0.3  # At a period, the error is under this share of that on the way there.
_MOST_SHIFTS = 48
_SHIFTS = np.moveaxis(np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1], 0, -1)
_ON_THE_WAY = [tuple(np.moveaxis(np.rint(_SHIFTS * share).astype(int) + _REACH, -1, 0)) for share in (0.28, 0.5)]


def fill_over_pattern(region: Region, profiles: np.ndarray, patches: Method) -> Filled:
    if not _is_busy(profiles) or len(shifts := _periods(region)) < 2:
        return patches.fill(region)
    done = nothing_filled(region)
    assert done.sources is not None
    places = np.argwhere(region.hole)
    copy_along_periods(_grey(region), region.source, places, shifts, _REPEATS, done.sources)
    copied = done.sources[:, 0] >= 0
    done.values[copied] = region.pixels[tuple(done.sources[copied].T)]
    return fill_the_rest(region, done, patches)


def _is_busy(profiles: np.ndarray) -> bool:
    """Whether the picture changes much within a few pixels, along most of the rim."""
    some = profiles[:: len(profiles) // 64 + 1, :, profiles.shape[2] // 3]
    return len(some) > 0 and np.mean(np.ptp(some, axis=1) ** 2 > 9 * _FLAT) > 0.25


def _grey(region: Region) -> np.ndarray:
    return np.where(region.known, region.pixels[..., region.pixels.shape[2] // 3], np.float32(np.nan))


def _periods(region: Region) -> np.ndarray:
    """(N, 2) shifts, the shortest first."""
    grey = np.pad(_grey(region), _REACH, constant_values=np.nan)
    beside = np.argwhere((around(region.hole, np.maximum, 6) & region.known)[::3, ::3]) * 3 + _REACH
    if not len(beside):
        return beside
    beside = beside[np.linspace(0, len(beside) - 1, 6 * _SAMPLES).astype(int)]
    values = grey[tuple(beside.T)]
    # Half of the samples are the most unusual ones, or a sparse screen would be missed.
    unusual = np.argsort(-np.abs(values - np.median(values)), kind="stable")[: 2 * _SAMPLES : 2]
    sums = np.zeros((2, *_SHIFTS.shape[:2]), np.float32)
    shift_errors(grey, np.vstack([beside[::6], beside[unusual]]), sums)
    errors = np.where(sums[1] > _SAMPLES / 3, sums[0] / np.maximum(sums[1], 1), np.inf)
    usual = np.median(errors[np.isfinite(errors)])
    on_the_way = np.maximum(*(errors[places] for places in _ON_THE_WAY))
    is_period = (errors < _REPEATS * np.minimum(on_the_way, usual)) & (errors == around(errors, np.minimum))
    if usual < _FLAT or not is_period.any():
        return np.empty((0, 2), np.int64)
    # Multiples of a period are periods too, though nothing differs on the way to them.
    shifts = _SHIFTS[(errors < _REPEATS * usual) & (errors == around(errors, np.minimum))]
    shifts = shifts[np.abs(shifts).max(axis=1) > 1]
    shifts = shifts[np.argsort(np.square(shifts).sum(axis=1), kind="stable")]
    return np.ascontiguousarray(shifts[:: len(shifts) // (2 * _MOST_SHIFTS) + 1])
