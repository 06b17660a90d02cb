"""Splitting a plane's holes into pieces that are filled independently.

The split depends on the holes alone, and a piece's fill only on the pixels around it. So the result is the same
on any number of threads, and in any order.
"""

from dataclasses import dataclass

import numpy as np

from ..boxes import Box
from ..kernels.masks import CELL, connect_cells
from ..methods.base import HoleSize

TILE = 256 // CELL  # Specks and scratches are batched by tile, which spreads the cost of setting a region up.
_LONGEST_THIN = 512 // CELL  # A longer scratch is cut at the tiles' edges, or its box would be mostly waste.
THIN_WIDTH = 3.0 * CELL


@dataclass(frozen=True)
class Piece:
    cells: np.ndarray  # See `occupied_cells`
    box: Box
    size: HoleSize


def split_into_pieces(cells: np.ndarray, shape: tuple[int, ...]) -> list[Piece]:
    """Return one piece for each thick hole, and one for the thin holes of each tile. `cells` are in raster order."""
    count = len(cells)
    if not count:
        return []
    first, surrounded = np.empty(count, np.int64), np.zeros(count, np.int64)
    connect_cells(cells, first, surrounded)
    rows, columns = cells[:, 0].astype(np.int64), cells[:, 1].astype(np.int64)
    inner = (surrounded == 8) & (cells[:, 2] == CELL * CELL)
    thick = np.bincount(first[inner], minlength=count)[first] > 0
    far = np.maximum(rows - rows[first], np.abs(columns - columns[first])) > _LONGEST_THIN
    anchor = np.where(np.bincount(first[far], minlength=count)[first] > 0, np.arange(count), first)
    tile = rows[anchor] // TILE * (shape[1] // CELL // TILE + 1) + columns[anchor] // TILE
    key = np.where(thick, first, count + tile)
    order = np.argsort(key, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(key[order])) + 1)
    return [_piece(cells[group], inner[group], shape) for group in groups]


def _piece(cells: np.ndarray, inner: np.ndarray, shape: tuple[int, ...]) -> Piece:
    rows, columns = (
        slice(int(cells[:, axis].min()) * CELL, min((int(cells[:, axis].max()) + 1) * CELL, shape[axis]))
        for axis in (0, 1)
    )
    return Piece(cells, (rows, columns), hole_size(cells[:, 2], inner))


def hole_size(counts: np.ndarray, inner: np.ndarray) -> HoleSize:
    """Return a hole's size, from each cell's number of hole pixels and from which cells are full and surrounded by full
    ones.
    """
    area = int(counts.sum())
    width = THIN_WIDTH
    if inner.any():
        perimeter = np.count_nonzero(~inner) * CELL / 2.2  # The cells that are not inner lie about 2.2 deep.
        width = max(min(4 * area / perimeter, 2 * (area / np.pi) ** 0.5), THIN_WIDTH + 1)
    return HoleSize(area, width)
