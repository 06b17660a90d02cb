"""Going through a large image a few rows at a time, so that temporary arrays stay small."""

from collections.abc import Iterator
from typing import Any

import numpy as np

_BAND_PIXELS = 1 << 20


def bands(shape: tuple[int, ...]) -> Iterator[tuple[Any, ...]]:
    """Indices of runs of rows that cover a shape (..., H, W), in C order."""
    rows = max(_BAND_PIXELS // max(shape[-1], 1), 1)
    for plane in np.ndindex(shape[:-2]):
        for top in range(0, shape[-2], rows):
            yield (*plane, slice(top, min(top + rows, shape[-2])))
