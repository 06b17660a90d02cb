"""Holes from which the picture falls away on every side, as from a star's saturated core; or rises, as from a well.

Patches know only the lower ground, and would leave a crater. But a soft-edged object with a tight mask looks much the
same and must not grow back. So the slope has to be long for the hole's size, and in a photograph only light counts.
"""

import numpy as np

from ..base import Region
from .rim import SHARPEST_BEND, Rim

_SHORTEST, _SHORTEST_IN_DATA = 0.18, 0.11  # Of a slope, as a share of the hole's thickness; the second for a peak
_STILL_FALLING = 0.35


def is_summit(heights: np.ndarray | None) -> bool:
    """Where the slope shows from each pixel to the next."""
    if heights is None:
        return False
    falls = heights[:, :4] - heights[:, 2:6]
    usual = falls.mean(axis=0)
    if usual[0] < SHARPEST_BEND or np.mean(falls[:, 0] > 0.2 * usual[0]) < 0.85:
        return False
    # The blurred edge of an object is over within two or three pixels.
    return bool(usual[2] > 0.2 * usual[0] and np.mean(falls[:, 2] > 0) > 0.85)


def is_rough_summit(heights: np.ndarray | None) -> bool:
    """Where noise or texture hides it at that scale."""
    if heights is None or len(heights) < 16:
        return False
    top, flank = heights[:, :2].mean(axis=1), heights[:, 3].mean()
    return bool(np.mean(top > max(0.3 * top.mean(), SHARPEST_BEND)) > 0.85 and 0.2 < flank / top.mean() < 0.85)


def slope_heights(region: Region, rim: Rim) -> np.ndarray | None:
    """(N, steps) heights of profiles over their own ends, or depths in a well. None if the slope is an object's."""
    if len(rim.profiles) < 8:
        return None
    profiles = rim.some(128)
    heights = profiles - profiles[:, -4:].mean(axis=1, keepdims=True)
    direction = heights[:, 0].mean(axis=0)
    is_peak, is_photograph = direction.min() > -0.2 * direction.max(), region.channels in ("rgb", "rgba")
    if np.abs(direction).max() < SHARPEST_BEND or (is_photograph and not is_peak):
        return None
    heights = (heights * direction).sum(axis=2) / np.sqrt(np.square(direction).sum())
    usual = heights.mean(axis=0)
    if usual[6] - usual[-1] > _STILL_FALLING * (usual[0] - usual[5]):
        return np.asarray(heights)
    length = np.argmax(usual < 0.2 * usual[0]) * rim.stride
    shortest = _SHORTEST_IN_DATA if is_peak and not is_photograph else _SHORTEST
    return heights if length > shortest * rim.thickness else None
