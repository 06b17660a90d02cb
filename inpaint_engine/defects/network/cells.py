"""Statistics of the cells of the network's grid, which are the same in every piece that is cut on that grid."""

import numpy as np

from ...core.boxes import Block
from ..options import SCAN_GRID


def by_cell(planes: np.ndarray, combine: np.ufunc, side: int = SCAN_GRID, dtype: type | None = None) -> np.ndarray:
    """Reduce (..., H, W) values to one for each cell of `side` × `side` values."""
    rows, columns = (np.arange(0, size, side) for size in planes.shape[-2:])
    return np.asarray(combine.reduceat(combine.reduceat(planes, columns, axis=-1, dtype=dtype), rows, axis=-2))


def sums_nearby(cells: np.ndarray, radius: int) -> np.ndarray:
    """Return for each of (..., rows, columns) cells the sum over those up to `radius` away."""
    wide, shifts = np.pad(cells, [(0, 0)] * (cells.ndim - 2) + [(radius, radius)] * 2), range(2 * radius + 1)
    rows = np.asarray(sum(wide[..., shift : shift + cells.shape[-2], :] for shift in shifts))
    return np.asarray(sum(rows[..., shift : shift + cells.shape[-1]] for shift in shifts))


def mean_nearby(planes: np.ndarray, side: int, radius: int) -> np.ndarray:
    """Return for each cell the mean of (..., H, W) values over the cells up to `radius` away."""
    sums, areas = (by_cell(each, np.add, side, np.float64) for each in (planes, np.ones(planes.shape[-2:], bool)))
    return np.asarray(sums_nearby(sums, radius) / sums_nearby(areas, radius))


def at_pixels(cells: np.ndarray, box: Block) -> np.ndarray:
    """Return the value of its cell for each pixel of a box."""
    rows, columns = (np.arange(part.start, part.stop) // SCAN_GRID for part in box)
    return np.asarray(cells[rows].take(columns, axis=1))


def interpolated(cells: np.ndarray, box: Block) -> np.ndarray:
    """Return the cells' float32 values at the pixels of a box, linear between their centres."""
    for part in box:
        before, offsets = np.divmod(np.arange(part.start, part.stop) - SCAN_GRID // 2, SCAN_GRID)
        first, second = (cells[(before + each).clip(0, len(cells) - 1)] for each in (0, 1))
        cells = (first + (second - first) * (offsets[:, None] / SCAN_GRID).astype(np.float32)).T
    return cells
