"""Showing the network any image as values from 0 to 1.

Nothing but its values tells 12 bits from 16, or a float image's white. So white is the least of 255, 4095, 65535 and so
on, or for floats of 1, 1/16 and so on too, that the values nearby stay under. It is chosen for each cell of the grid,
and so does not depend on which piece of the image is searched.
"""

import numpy as np
from numpy.typing import NDArray

from ...core.morphology import around
from ..options import SCAN_GRID
from ..planes import values_of
from .cells import by_cell

_CELLS_AROUND = 4
_OVERSHOOT_FACTOR = 1.9  # Floats may pass white by this factor.
_SIGNED_SHARE = 0.25  # Values further below zero than this share of white are signed, and zero is grey.


def as_rgb(pixels: np.ndarray) -> np.ndarray:
    """Return (H, W, C) pixels as (3, H, W), with none missing. Three or four channels are RGB; others are averaged."""
    count = 3 if pixels.shape[-1] == 4 else pixels.shape[-1]
    if pixels.dtype.kind == "u" and count in (1, 3) and not np.ma.isMaskedArray(pixels):
        planes = np.moveaxis(pixels[..., :count], -1, 0)
    else:
        planes = np.stack([values_of(pixels[..., channel]) for channel in range(count)])
    return np.broadcast_to(planes if count in (1, 3) else planes.mean(axis=0), (3, *pixels.shape[:2]))


def whites_of(rgb: np.ndarray, dtype: np.dtype) -> NDArray[np.float32]:
    """Return the value of white in each cell of the grid. It is negative where the values are signed."""
    if dtype in (np.uint8, np.bool_):
        return np.full([-(-size // SCAN_GRID) for size in rgb.shape[1:]], 255, np.float32)

    def nearby(extreme: np.ufunc) -> NDArray[np.float32]:
        return around(extreme.reduce(by_cell(rgb, extreme)).astype(np.float32), extreme, _CELLS_AROUND)

    depth = np.maximum(-nearby(np.minimum), 0)
    size = np.maximum(nearby(np.maximum), depth) / (_OVERSHOOT_FACTOR if dtype.kind == "f" else 1)
    power = np.ceil(np.log2(size.clip(1e-30 if dtype.kind == "f" else 255, 1e30), dtype=np.float64) / 4)
    whites = 16**power - (power > 1)
    return np.where(depth > _SIGNED_SHARE * whites, -whites, whites).astype(np.float32)


def exposed(rgb: np.ndarray, white: float) -> NDArray[np.float32]:
    """Return the values as shares of that white."""
    values = np.divide(rgb, np.float32(abs(white)), dtype=np.float32, order="C")
    values = values if white > 0 else values / 2 + np.float32(0.5)
    return np.asarray(values if rgb.dtype == np.uint8 else values.clip(0, 1, out=values))
