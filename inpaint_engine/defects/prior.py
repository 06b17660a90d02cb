"""How likely dirt is in a part of a scan, judged over a wider area than the network sees.

Dirt seldom comes alone, so a mark with no confident marks around it must be surer. So must a mark among print, where
the dot of an i looks like a speck.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.network import ONE
from .filters import mean

CELL_PIXELS = 16
_DENSITY_RADIUS, _CONTRAST_RADIUS = 6, 2  # In cells
PRIOR_REACH = _DENSITY_RADIUS * CELL_PIXELS
_CONFIDENT_LOGITS = (1.5, 3.0)  # Between these, a cell's best logit goes from not counting as dirty to counting fully.
_DIRTY_SHARE = 0.1  # With this share of dirty cells around it, a mark has no penalty.
_PRINT_CONTRASTS = (0.12, 0.24)  # Standard deviations within cells, as shares of white, of a busy picture and of print
_CLEAN_PENALTY_LOGITS, _PRINT_PENALTY_LOGITS = 0.5, 1.5


def penalties(logits: NDArray[np.int16], brightness: np.ndarray) -> NDArray[np.int16]:
    """Return what to subtract from (H, W) logits whose corner lies on the grid of cells.

    `brightness` is from 0 to 1, and has every second row and column.
    """
    best = _in_cells(logits, CELL_PIXELS).max(axis=1).max(axis=-1) / ONE
    density = mean(np.interp(best, _CONFIDENT_LOGITS, (0, 1)).astype(np.float32), _DENSITY_RADIUS)
    cells = _in_cells(brightness, CELL_PIXELS // 2).swapaxes(1, 2).reshape(*best.shape, -1)
    contrast = mean(cells.std(axis=-1, dtype=np.float32), _CONTRAST_RADIUS)
    penalty = np.interp(density, (0, _DIRTY_SHARE), (_CLEAN_PENALTY_LOGITS, 0))
    penalty += np.interp(contrast, _PRINT_CONTRASTS, (0, _PRINT_PENALTY_LOGITS))
    height, width = logits.shape
    return np.rint(ONE * penalty).astype(np.int16).repeat(CELL_PIXELS, 1).repeat(CELL_PIXELS, 0)[:height, :width]


def _in_cells(plane: np.ndarray, side: int) -> np.ndarray:
    whole = np.pad(plane, [(0, -size % side) for size in plane.shape], "edge")
    return whole.reshape(len(whole) // side, side, -1, side)
