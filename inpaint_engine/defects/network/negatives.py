"""A second look at what may be a linear scan of a negative, which is too dim for its dirt to stand out.

Nothing but its values says that a picture is one, and a dark positive has the same values. So the network sees such a
picture both as it is and brightened. Dirt on film blocks the light, so the second look adds only dark marks.
"""

import numpy as np
from numpy.typing import NDArray

from ...boxes import Box, aligned, bounding_box, moved, padded, sizes, within
from ..options import SCAN_GRID
from .cells import at_pixels, mean_nearby
from .exposure import exposed
from .layout import DAMAGE, LIGHT
from .pyramid import logits_from_pyramid

_DIM_LEVEL, _RAISED_LEVEL = 0.35, 0.5  # Shares of white: a mean under the first is raised to the second.
_POWER = 0.75  # It undoes part of the crowding of a linear scan's dark values.
_CELLS_AROUND = 3  # Over which the mean is taken
_LEVELS, _REACH = 2, 5 * SCAN_GRID  # A third level would read further than `defects.reach` says.


def add_dirt_of_negative(outputs: NDArray[np.int16], rgb: np.ndarray, white: float, box: Box) -> None:
    """Raise the network's `outputs` for a box of (3, H, W) values where a brightened copy shows more dark dirt."""
    if white < 0 or rgb.dtype == np.uint8:
        return
    sample, step = exposed(rgb[:, ::4, ::4], white), SCAN_GRID // 4
    has_many_bits = mean_nearby(np.abs(255 * sample[1] - np.rint(255 * sample[1])) > 0.05, step, _CELLS_AROUND) > 0.1
    is_dim = at_pixels(has_many_bits & (mean_nearby(sample, step, _CELLS_AROUND).mean(axis=0) < _DIM_LEVEL), box)
    if not is_dim.any():
        return
    own = bounding_box(is_dim)
    seen = padded(aligned(moved(own, box), SCAN_GRID), _REACH, rgb.shape[1:])
    raised = _raised(rgb, white, mean_nearby(sample**_POWER, step, _CELLS_AROUND), seen)
    rows, columns = within(moved(own, box), seen)
    first, second = outputs[:, own[0], own[1]], logits_from_pyramid(raised, None, (rows, columns), levels=_LEVELS)
    np.copyto(first, second, where=is_dim[own] & (second[DAMAGE] > first[DAMAGE]) & (second[LIGHT] < 0))


def _raised(rgb: np.ndarray, white: float, means: np.ndarray, box: Box) -> NDArray[np.float32]:
    """Return a box of the picture with each channel brightened by its own mean, which takes out an orange mask too."""
    gains = np.maximum((1 / means.clip(0.005) - 1) / (1 / _RAISED_LEVEL - 1), 1).astype(np.float32)
    raised = np.empty((3, *sizes(box)), np.float32)
    for channel, plane in enumerate(raised):
        values, gain = exposed(rgb[channel][box], white) ** np.float32(_POWER), _interpolated(gains[channel], box)
        plane[:] = values * gain / (1 + (gain - 1) * values)
    return raised


def _interpolated(cells: NDArray[np.float32], box: Box) -> NDArray[np.float32]:
    """Return the cells' values at the pixels of a box, linear between their centres."""
    for part in box:
        before, offsets = np.divmod(np.arange(part.start, part.stop) - SCAN_GRID // 2, SCAN_GRID)
        first, second = (cells[(before + each).clip(0, len(cells) - 1)] for each in (0, 1))
        cells = (first + (second - first) * (offsets[:, None] / SCAN_GRID).astype(np.float32)).T
    return cells
