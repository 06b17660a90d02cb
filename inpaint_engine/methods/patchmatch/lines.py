"""Guessing the hole from straight lines across it."""

import numpy as np

from ...kernels.patches.lines import LineWeights, draw_lines
from ...kernels.simd import LANES
from .levels import Level

# Fitted to predict hidden pixels, then sharpened: a bold guess leads to a better fill than a blurred one.
_WEIGHTS = LineWeights(
    drift=-1.9,
    contrast=2.55,
    mismatch=-1.2,
    gap=-2.15,
    length=1.3,
    ray=-4.8,
    ray_drift=-4.1,
    ray_contrast=2.5,
    lone=3.2,
    noise=20.0,
    gap_noise=2000.0,
)
_HALF_PIXELS = np.clip(np.arange(400) / 2, 1, None)
_BY_DISTANCE = np.array([_HALF_PIXELS**-3.0, _HALF_PIXELS**-6.2], np.float32)
_LINES_PER_TASK = 40_000


def line_guess(level: Level, state: np.ndarray, directions: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the guess for each hole pixel, and the variance of the lines about it. `state` says where lines end."""
    angles = np.arange(directions) * np.pi / directions
    count, places = len(level.holes), level.places

    def draw(start: int, stop: int) -> np.ndarray:
        sums = np.zeros((count, 3, LANES), np.float32)
        draw_lines(level.features, state, level.holes, places, angles[start:stop], _BY_DISTANCE, _WEIGHTS, sums)
        return sums

    sums, *others = level.workers.bands(draw, directions, max(_LINES_PER_TASK // count, directions // 4))
    for other in others:
        sums += other
    sums[:, 1:] /= sums[:, :1] + np.float32(1e-37)
    mean = sums[:, 1].copy()
    spread = sums[:, 2] - mean * mean
    return mean, np.maximum(spread[:, 0] + spread[:, 1] + spread[:, 2] + spread[:, 3], 0)
