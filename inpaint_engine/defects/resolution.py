"""Telling where a scan has more pixels than detail, so that it is better searched at a lower resolution."""

import numpy as np
from numpy.typing import NDArray

from ..morphology import around
from .filters import mean

COARSE = 3  # Pixels that become one, along each axis
_WINDOW = 280
REACH = _WINDOW + 3 * COARSE + 1
_STEPS = 32  # To an octave
_SOFT = 1.4  # Octaves between the sharpest bend of the reduced picture and that of the picture itself


def is_soft(plane: NDArray[np.float32]) -> NDArray[np.bool_]:
    """The pixels that have no sharp edge near them. Grain counts for little, since only the sharpest bend matters."""
    smooth = mean(plane, 1)
    gap = _sharpest_bend(mean(smooth, COARSE), COARSE) - _sharpest_bend(smooth, 1)
    return np.asarray(gap > _SOFT * _STEPS)


def _sharpest_bend(plane: NDArray[np.float32], step: int) -> NDArray[np.int16]:
    """The logarithm of the largest second difference nearby."""
    wide, twice, inner = np.pad(plane, step, "edge"), 2 * plane, slice(step, -step)
    down = np.abs(wide[: -2 * step, inner] + wide[2 * step :, inner] - twice)
    across = np.abs(wide[inner, : -2 * step] + wide[inner, 2 * step :] - twice)
    bends = np.log2(np.maximum(np.maximum(down, across), np.float32(1e-35)))
    return around((_STEPS * bends).astype(np.int16), np.maximum, _WINDOW)
