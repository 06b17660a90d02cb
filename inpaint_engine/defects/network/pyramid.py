"""Running the network on a picture at quarter, half and full size, so that a scan's resolution does not matter."""

import numpy as np
from numpy.typing import NDArray

from ...core.boxes import Box, aligned, padded, within
from ...core.morphology import around
from ..filters import halved
from .convolutions import ONE
from .exposure import exposed
from .features import FEATURE_REACH
from .forward import logits
from .layout import DAMAGE, GRID, LEVELS, REACH

PYRAMID_REACH = 640  # Pixels around a cell of the search's grid which can change its outputs
_WIDE_RADIUS, _WIDE_BONUS = 3, ONE  # For each reduced level: in its pixels, and in logits


def logits_from_pyramid(
    picture: np.ndarray, white: float, wanted: Box, finds_wide: bool = False, levels: int = LEVELS
) -> NDArray[np.int16]:
    """Return the network's outputs for a box of a (3, H, W) picture, after it has seen the reduced levels.

    With `finds_wide`, a wide mark that a reduced level finds is kept, although at full size it looks like a thing in
    the picture.
    """
    cells, shape = aligned(wanted, GRID), picture.shape[1:]
    seen = padded(cells, REACH, shape)
    values = exposed(picture[:, seen[0], seen[1]], white)
    rows, columns = within(wanted, seen)
    if levels == 1:
        return logits(values, (rows, columns))
    hinted = padded(cells, REACH - FEATURE_REACH, shape)
    coarse = logits_from_pyramid(halved(picture), white, _in_blocks(hinted), finds_wide, levels - 1)[DAMAGE]
    hint = np.pad(coarse, [(part.start // 2, 0) for part in within(hinted, seen)])
    outputs = logits(values, (rows, columns), hint)
    if finds_wide:
        wide = around(around(coarse, np.minimum, _WIDE_RADIUS), np.maximum, _WIDE_RADIUS) + _WIDE_BONUS
        np.maximum(outputs[DAMAGE], wide.repeat(2, 0).repeat(2, 1)[within(wanted, hinted)], out=outputs[DAMAGE])
    return outputs


def _in_blocks(box: Box) -> Box:
    rows, columns = (slice(part.start // 2, -(-part.stop // 2)) for part in box)
    return rows, columns
