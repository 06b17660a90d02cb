"""Running the network on a picture at full, half and quarter size, so that a scan's resolution does not matter."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...boxes import Box, aligned, padded, within
from .exposure import exposed
from .features import block_means
from .forward import logits
from .layout import GRID, REACH

LEVELS = 3
_BAND_ROWS = 128


def logits_by_level(rgb: np.ndarray, white: float, wanted: Box) -> Iterator[tuple[NDArray[np.int16], Box]]:
    """Yield the network's outputs for each level, and the box of that level which they cover.

    The box holds what is `wanted` of the (3, H, W) picture, and one pixel more on the reduced levels.
    """
    picture = rgb
    for level in range(LEVELS):
        rows, columns = (slice(part.start >> level, -(-part.stop >> level)) for part in wanted)
        own = padded((rows, columns), min(level, 1), picture.shape[1:])
        seen = padded(aligned(own, GRID), REACH, picture.shape[1:])
        values = picture[:, seen[0], seen[1]]
        rows, columns = within(own, seen)
        yield logits(values if level else exposed(values, white), (rows, columns)), own
        if level + 1 < LEVELS:
            picture = _halved(picture, None if level else white)


def _halved(picture: np.ndarray, white: float | None) -> NDArray[np.float32]:
    """Return the means of blocks of 2×2 pixels. With a `white`, the values are first taken as shares of it."""
    height, width = picture.shape[1:]
    half = np.empty((3, -(-height // 2), -(-width // 2)), np.float32)
    for top in range(0, height, _BAND_ROWS):
        band = picture[:, top : top + _BAND_ROWS]
        band = band if white is None else exposed(band, white)
        if band.shape[1] % 2 or width % 2:
            band = np.pad(band, ((0, 0), (0, band.shape[1] % 2), (0, width % 2)), "edge")
        half[:, top // 2 : (top + _BAND_ROWS) // 2] = [block_means(plane) for plane in band]
    return half
