"""Screens of dots, hatching and other regular patterns, which run on through a thin hole.

A thin hole's patches are too small to see a pattern's period. So each pixel is copied along a shift at which the
picture near it repeats.
"""

from collections.abc import Callable

import numpy as np

from ..kernels.periods import copy_along_periods, shift_errors
from ..morphology import around
from .base import Filled, Region
from .partly import fill_the_rest, nothing_filled
from .rim import Rim

_MOST_SHIFT_PIXELS = 32  # Of a shift
_SAMPLES = 40
_FLAT_ERROR = 100.0  # A mean squared difference that shows no pattern
_PERIOD_ERROR_SHARE = 0.2  # At a period, the error is under this share of that on the way there.
_LEAST_RADIUS = 12  # Within which a shift is judged
_HOLE_ERROR_FACTOR = 3.0  # Two equal errors would give 2, but a shift does worse in the hole than where it was chosen.
_FEWEST_PERIODS = 4  # Each counts both ways.
_LEAST_COPIED_SHARE = 0.5  # Of the hole
_RULED_ERROR_SHARE = 0.35  # Of the usual error
_MOST_SHIFTS = 48
_SHIFTS = np.moveaxis(
    np.mgrid[-_MOST_SHIFT_PIXELS : _MOST_SHIFT_PIXELS + 1, -_MOST_SHIFT_PIXELS : _MOST_SHIFT_PIXELS + 1], 0, -1
)
_ON_THE_WAY = [
    tuple(np.moveaxis(np.rint(_SHIFTS * share).astype(int) + _MOST_SHIFT_PIXELS, -1, 0)) for share in (0.28, 0.5)
]


def fill_along_periods(region: Region, rim: Rim, shifts: np.ndarray, patches: Callable[[Region], Filled]) -> Filled:
    """Copy along the shifts, unless patches do as well."""
    done, places = nothing_filled(region), np.argwhere(region.hole)
    assert done.sources is not None
    radius, errors = max(_LEAST_RADIUS, round(rim.thickness / 2)), np.zeros(len(places), np.float32)
    copy_along_periods(_grey(region), region.source, places, shifts, radius, _PERIOD_ERROR_SHARE, done.sources, errors)
    copied = done.sources[:, 0] >= 0
    done.values[copied] = region.pixels[tuple(done.sources[copied].T)]
    patched = patches(region)
    # Their squared errors add up in their difference, so this says whether the patches are the nearer to the truth.
    differences = np.square(patched.values - done.values)[copied, region.pixels.shape[2] // 3]
    if copied.mean() < _LEAST_COPIED_SHARE or differences.sum() <= _HOLE_ERROR_FACTOR * errors.sum():
        return patched
    return fill_the_rest(region, done, patches)


def _grey(region: Region) -> np.ndarray:
    return np.where(region.known, region.pixels[..., region.pixels.shape[2] // 3], np.float32(np.nan))


def find_periods(region: Region, is_dense: bool) -> np.ndarray:
    """Return the (N, 2) shifts at which the surroundings repeat, the shortest first."""
    grey = np.pad(_grey(region), _MOST_SHIFT_PIXELS, constant_values=np.nan)
    beside = np.argwhere((around(region.hole, np.maximum, 6) & region.known)[::3, ::3]) * 3 + _MOST_SHIFT_PIXELS
    if not len(beside):
        return beside
    beside = beside[np.linspace(0, len(beside) - 1, 6 * _SAMPLES).astype(int)]
    values = grey[tuple(beside.T)]
    # Half of the samples are the most unusual ones, or a sparse screen would be missed.
    unusual = np.argsort(-np.abs(values - np.median(values)), kind="stable")[: 2 * _SAMPLES : 2]
    sums = np.zeros((2, *_SHIFTS.shape[:2]), np.float32)
    shift_errors(grey, np.vstack([beside[::6], beside[unusual]]), sums)
    sums = sums + sums[:, ::-1, ::-1]  # A period holds both ways.
    errors = np.where(sums[1] > _SAMPLES / 3, sums[0] / np.maximum(sums[1], 1), np.inf)
    usual = np.median(errors[np.isfinite(errors)])
    on_the_way = np.maximum(*(errors[places] for places in _ON_THE_WAY))
    is_period = (errors < _PERIOD_ERROR_SHARE * np.minimum(on_the_way, usual)) & (errors == around(errors, np.minimum))
    is_period &= on_the_way > usual / 2  # Along an edge, the error is low all the way.
    is_pattern = usual > _FLAT_ERROR and np.count_nonzero(is_period) >= _FEWEST_PERIODS
    if not is_pattern or (not is_dense and _is_ruled(errors / usual)):
        return np.empty((0, 2), np.int64)
    # Multiples of a period are periods too, though nothing differs on the way to them.
    shifts = _SHIFTS[(errors < _PERIOD_ERROR_SHARE * usual) & (errors == around(errors, np.minimum))]
    shifts = shifts[np.abs(shifts).max(axis=1) > 1]
    shifts = shifts[np.argsort(np.square(shifts).sum(axis=1), kind="stable")]
    return np.ascontiguousarray(shifts[:: len(shifts) // (2 * _MOST_SHIFTS) + 1])


def _is_ruled(errors: np.ndarray) -> bool:
    """Return whether sliding in one direction changes little, as in a table. Patches follow its few lines better."""
    lengths = np.abs(_SHIFTS).max(axis=-1)
    return all(errors[lengths == each].min() < _RULED_ERROR_SHARE for each in (2, 3, 4))
