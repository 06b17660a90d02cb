"""Telling where a scan has more pixels than detail, so that it is better searched at a lower resolution."""

import numpy as np
from numpy.typing import NDArray

from ..morphology import around
from .filters import mean

COARSE = 3  # Pixels that become one, along each axis
_WINDOW = 280
REACH = _WINDOW + 3 * COARSE + 1
_STEPS = 32  # To an octave
SOFT, SHARP = 1.15, 1.65  # A softness above the first is searched coarsely, and one below the second as it is.


def softness(plane: NDArray[np.float32]) -> NDArray[np.float32]:
    """Octaves between the sharpest bend near each pixel and that of the reduced picture. Grain counts for little."""
    smooth = mean(plane, 1)
    gap = _sharpest_bend(mean(smooth, COARSE), COARSE) - _sharpest_bend(smooth, 1)
    return gap / np.float32(_STEPS)


def _sharpest_bend(plane: NDArray[np.float32], step: int) -> NDArray[np.int16]:
    """The logarithm of the largest second difference nearby."""
    wide, twice, inner = np.pad(plane, step, "edge"), 2 * plane, slice(step, -step)
    down = np.abs(wide[: -2 * step, inner] + wide[2 * step :, inner] - twice)
    across = np.abs(wide[inner, : -2 * step] + wide[inner, 2 * step :] - twice)
    bends = np.log2(np.maximum(np.maximum(down, across), np.float32(1e-35)))
    return around((_STEPS * bends).astype(np.int16), np.maximum, _WINDOW)
