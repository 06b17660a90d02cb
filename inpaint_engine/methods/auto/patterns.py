"""Screens of dots, hatching and other regular patterns, which run on through a thin hole.

A thin hole's patches are too small to see a pattern's period. So each pixel is copied along a shift at which the
picture near it repeats.
"""

import numpy as np

from ...kernels.periods import copy_along_periods, shift_errors
from ...morphology import around
from ..base import Filled, Method, Region
from .partly import fill_the_rest, nothing_filled
from .rim import Rim

_REACH = 32  # Of a shift
_SAMPLES = 40
_FLAT = 100.0  # A mean squared difference that shows no pattern
_REPEATS = 0.3  # At a period, the error is under this share of that on the way there.
_BUSY = ((30, 0.25), (120, 0.04))  # Grey levels, and the share of the rim
_LEAST_RADIUS = 12  # Within which a shift is judged
_DOUBT = 3.0  # Two equal errors would give 2, but a shift does worse in the hole than where it was chosen.
_MOST_SHIFTS = 48
_SHIFTS = np.moveaxis(np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1], 0, -1)
_ON_THE_WAY = [tuple(np.moveaxis(np.rint(_SHIFTS * share).astype(int) + _REACH, -1, 0)) for share in (0.28, 0.5)]


def fill_over_pattern(region: Region, rim: Rim, patches: Method) -> Filled:
    if not _is_busy(rim.profiles) or len(shifts := _periods(region)) < 2:
        return patches.fill(region)
    done, places = nothing_filled(region), np.argwhere(region.hole)
    assert done.sources is not None
    radius, errors = max(_LEAST_RADIUS, round(rim.thickness / 2)), np.zeros(len(places), np.float32)
    copy_along_periods(_grey(region), region.source, places, shifts, radius, _REPEATS, done.sources, errors)
    copied = done.sources[:, 0] >= 0
    done.values[copied] = region.pixels[tuple(done.sources[copied].T)]
    patched = patches.fill(region)
    # Their squared errors add up in their difference, so this says whether the patches are the nearer to the truth.
    differences = np.square(patched.values - done.values)[copied, region.pixels.shape[2] // 3]
    if differences.sum() <= _DOUBT * errors.sum():
        return patched
    return fill_the_rest(region, done, patches)


def _is_busy(profiles: np.ndarray) -> bool:
    """Whether the picture changes within a few pixels: much along much of the rim, or very much here and there."""
    spans = np.ptp(profiles[:: len(profiles) // 64 + 1, :, profiles.shape[2] // 3], axis=1)
    return len(spans) > 0 and any(np.mean(spans > span) > share for span, share in _BUSY)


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
    sums = sums + sums[:, ::-1, ::-1]  # A period holds both ways.
    errors = np.where(sums[1] > _SAMPLES / 3, sums[0] / np.maximum(sums[1], 1), np.inf)
    usual = np.median(errors[np.isfinite(errors)])
    on_the_way = np.maximum(*(errors[places] for places in _ON_THE_WAY))
    is_period = (errors < _REPEATS * np.minimum(on_the_way, usual)) & (errors == around(errors, np.minimum))
    is_period &= on_the_way > usual / 2  # Along an edge, the error is low all the way.
    if usual < _FLAT or not is_period.any():
        return np.empty((0, 2), np.int64)
    # Multiples of a period are periods too, though nothing differs on the way to them.
    shifts = _SHIFTS[(errors < _REPEATS * usual) & (errors == around(errors, np.minimum))]
    shifts = shifts[np.abs(shifts).max(axis=1) > 1]
    shifts = shifts[np.argsort(np.square(shifts).sum(axis=1), kind="stable")]
    return np.ascontiguousarray(shifts[:: len(shifts) // (2 * _MOST_SHIFTS) + 1])
