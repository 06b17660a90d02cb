"""Running the network on a picture at quarter, half and full size, so that a scan's resolution does not matter."""

import numpy as np
from numpy.typing import NDArray

from ...core.boxes import Box, aligned, padded, within
from ...core.morphology import around
from .convolutions import ONE
from .exposure import exposed
from .features import FEATURE_REACH, block_means
from .forward import logits
from .layout import DAMAGE, GRID, LEVELS, REACH

PYRAMID_REACH = 640  # Pixels around a cell of the search's grid which can change its outputs
_BAND_ROWS = 128
_WIDE_RADIUS, _WIDE_BONUS = 3, ONE // 2  # For each reduced level: in its pixels, and in logits


def logits_both_ways(picture: np.ndarray, white: float, wanted: Box, finds_wide: bool) -> NDArray[np.int16]:
    """Return the mean of the outputs for the picture and for its transpose.

    The network makes different mistakes in the two. Unlike a mirror image, the transpose lies on the same grid.
    """
    upright = logits_from_pyramid(picture, white, wanted, finds_wide)
    transposed = logits_from_pyramid(picture.swapaxes(1, 2), white, wanted[::-1], finds_wide)
    return (upright >> 1) + (transposed.swapaxes(1, 2) >> 1)


def logits_from_pyramid(
    picture: np.ndarray, white: float | None, wanted: Box, finds_wide: bool = False, levels: int = LEVELS
) -> NDArray[np.int16]:
    """Return the network's outputs for a box of a (3, H, W) picture, after it has seen the reduced levels.

    Without a `white`, the picture's values are already from 0 to 1. With `finds_wide`, a wide mark that a reduced level
    finds is kept, although at full size it looks like a thing in the picture.
    """
    cells, shape = aligned(wanted, GRID), picture.shape[1:]
    seen = padded(cells, REACH, shape)
    values = picture[:, seen[0], seen[1]]
    values = values if white is None else exposed(values, white)
    rows, columns = within(wanted, seen)
    if levels == 1:
        return logits(values, (rows, columns))
    hinted = padded(cells, REACH - FEATURE_REACH, shape)
    coarse = logits_from_pyramid(_halved(picture, white), None, _in_blocks(hinted), finds_wide, levels - 1)[DAMAGE]
    hint = np.pad(coarse, [(part.start // 2, 0) for part in within(hinted, seen)])
    outputs = logits(values, (rows, columns), hint)
    if finds_wide:
        wide = around(around(coarse, np.minimum, _WIDE_RADIUS), np.maximum, _WIDE_RADIUS) + _WIDE_BONUS
        np.maximum(outputs[DAMAGE], wide.repeat(2, 0).repeat(2, 1)[within(wanted, hinted)], out=outputs[DAMAGE])
    return outputs


def _in_blocks(box: Box) -> Box:
    rows, columns = (slice(part.start // 2, -(-part.stop // 2)) for part in box)
    return rows, columns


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
