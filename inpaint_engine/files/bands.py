"""Going through a large image a few rows at a time, so that it takes little more memory than its own."""

import itertools
import math
import mmap
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.boxes import Sliceable, single

_BAND_PIXELS = 1 << 20


def empty_mask(shape: tuple[int, ...]) -> np.ndarray:
    """Return a mask of False that takes memory only where it is written. NumPy's own zeros come in pages of 2 MB."""
    if math.prod(shape) < _BAND_PIXELS or not hasattr(mmap, "MAP_PRIVATE"):
        return np.zeros(shape, bool)
    return np.frombuffer(mmap.mmap(-1, math.prod(shape), mmap.MAP_PRIVATE), bool).reshape(shape)


def bands(shape: tuple[int, ...]) -> Iterator[tuple[Any, ...]]:
    """Yield indices of runs of rows that cover a shape (..., H, W), in C order."""
    rows = max(_BAND_PIXELS // max(shape[-1], 1), 1)
    for plane in np.ndindex(shape[:-2]):
        for top in range(0, shape[-2], rows):
            yield (*plane, slice(top, min(top + rows, shape[-2])))


def by_rows(array: Sliceable) -> Iterator[np.ndarray]:
    """Yield an array of shape (..., H, W) in runs of rows, in C order.

    One in chunks is read a row of chunks at a time.
    """
    *leading, height, width = array.shape
    step = getattr(array, "chunks", (max(_BAND_PIXELS // max(width, 1), 1), width))[-2]
    for plane, top in itertools.product(np.ndindex(*leading), range(0, height, step)):
        yield array[(*single(plane), slice(top, min(top + step, height)), slice(0, width))]
