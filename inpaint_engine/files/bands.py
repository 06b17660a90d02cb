"""Going through a large image a few rows at a time, so that it takes little more memory than its own."""

import math
import mmap
from collections.abc import Iterator
from typing import Any

import numpy as np

_BAND_PIXELS = 1 << 20


def empty_mask(shape: tuple[int, ...]) -> np.ndarray:
    """All False, and taking memory only where it is written. NumPy's own zeros come in pages of 2 MB."""
    if math.prod(shape) < _BAND_PIXELS or not hasattr(mmap, "MAP_PRIVATE"):
        return np.zeros(shape, bool)
    return np.frombuffer(mmap.mmap(-1, math.prod(shape), mmap.MAP_PRIVATE), bool).reshape(shape)


def bands(shape: tuple[int, ...]) -> Iterator[tuple[Any, ...]]:
    """Indices of runs of rows that cover a shape (..., H, W), in C order."""
    rows = max(_BAND_PIXELS // max(shape[-1], 1), 1)
    for plane in np.ndindex(shape[:-2]):
        for top in range(0, shape[-2], rows):
            yield (*plane, slice(top, min(top + rows, shape[-2])))
