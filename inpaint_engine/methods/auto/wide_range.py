"""Linear counts in which rings or spots are far brighter than the ground's noise.

A small error on such a ring is huge beside the ground, and smoothing a seam spreads it there. So the hole is filled on
a logarithmic scale, where an error is a share of the value, and nothing may end up darker than the ground nearby.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.boxes import bounding_box, padded
from ...core.morphology import around
from ..base import Filled, Region
from ..rim import Rim
from ..statistics import local_means, median, quantiles
from .thresholds import THRESHOLDS as T

_LINEAR_SPREADS = 4  # The scale is linear this near the ground, so that its noise keeps its shape.
_FLOOR_SIGMAS = 2.5  # Below the darkest mean of 3×3 pixels nearby
_LEAST_REACH = 8


class Range(NamedTuple):
    """The values of one channel around a hole."""

    channel: int
    ground: float
    spread: float  # Of the ground, by noise or by its slope
    top: float


def wide_ranges(region: Region, rim: Rim) -> list[Range]:
    """Return the channels whose values mostly lie at the very bottom of their range."""
    ranges = []
    for channel in range(region.pixels.shape[2] if region.channels == "data" and len(rim.profiles) else 0):
        low, ground, middle, top = quantiles(rim.some(512)[..., channel].ravel(), (0.05, 0.25, 0.5, 0.998))
        if 0 < T.wide_range * (ground - low) < top - low and middle - low < T.dark_ground_share * (top - low):
            ranges.append(Range(channel, ground, ground - low, top))
    return ranges


def fill_logarithmically(region: Region, rim: Rim, ranges: list[Range], usual: Callable[[Region], Filled]) -> Filled:
    pixels = region.pixels.copy()
    units = [np.float32(_LINEAR_SPREADS * each.spread) for each in ranges]
    gains = [
        np.float32(255 / np.arcsinh((each.top - each.ground) / unit)) for each, unit in zip(ranges, units, strict=True)
    ]
    for (channel, ground, *_), unit, gain in zip(ranges, units, gains, strict=True):
        pixels[..., channel] = gain * np.arcsinh((pixels[..., channel] - ground) / unit) * region.known
    filled = usual(replace(region, pixels=pixels))
    values = filled.values.copy()
    for (channel, ground, *_), unit, gain in zip(ranges, units, gains, strict=True):
        linear = ground + unit * np.sinh(np.clip(values[:, channel] / gain, -30, 30))
        values[:, channel] = _above_ground(region, rim, channel, linear)
    return Filled(values, filled.sources)


def _above_ground(region: Region, rim: Rim, channel: int, values: np.ndarray) -> np.ndarray:
    """Give the ground's level and noise to the values that are darker than anything near them."""
    reach = _LEAST_REACH + round(rim.thickness)
    box = padded(bounding_box(region.hole), reach, region.hole.shape)
    plane, known = region.pixels[box][..., channel], region.known[box]
    if not known.any():
        return values
    means = local_means(plane, known, 3)
    sigma = 1.57 * median(np.abs(plane - means)[known & (means <= median(means[known]))])
    darkest = around(np.where(known, means, np.inf), np.minimum, reach)[region.hole[box]]
    is_pit = np.isfinite(darkest) & (values < darkest - _FLOOR_SIGMAS * sigma)
    noise = np.random.default_rng(region.seed).normal(0.7, 1, len(values))  # The darkest mean lies below the level.
    return np.where(is_pit, darkest + sigma * noise, values)
