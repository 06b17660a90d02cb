"""Splitting the holes of a plane, a volume or a video into pieces that are filled independently.

The split depends on the holes alone, and a piece's fill only on the pixels around it. So the result is the same
on any number of threads, and in any order.

Cells are rows of (plane, cell row, cell column, pixels in the hole), in raster order.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..core.boxes import Block, Box
from ..methods.base import HoleSize
from ..methods.masks import CELL, connect_cells
from .job import Settings

# Splitting a plane's holes into pieces that are filled independently.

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


# Splitting the holes of a volume or a video into pieces that are filled independently.

SLAB = 16  # Planes in a tile


@dataclass(frozen=True)
class StackPiece:
    cells: np.ndarray
    box: Block
    size: HoleSize


def group_cells(cells: np.ndarray, across_planes: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the index of the first cell of each cell's hole, and whether full cells surround it in its plane."""
    count = len(cells)
    flat = np.ascontiguousarray(cells[:, 1:], np.int32).copy()
    flat[:, 0] -= flat[:, 0].min()
    flat[:, 0] += np.unique(cells[:, 0], return_inverse=True)[1] * (flat[:, 0].max() + 2)
    first, surrounded = np.empty(count, np.int64), np.zeros(count, np.int64)
    connect_cells(flat, first, surrounded)
    inner = (surrounded == 8) & (cells[:, 3] == CELL * CELL)
    if across_planes:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        above = _cells_beyond(cells, 1)
        links = first[above >= 0], first[above[above >= 0]]
        graph = coo_array((np.ones(len(links[0]), bool), links), shape=(count, count))
        labels = connected_components(graph, directed=False)[1][first]
        _, starts, group = np.unique(labels, return_index=True, return_inverse=True)
        first = starts[group]
    return first, inner


def split_stack(cells: np.ndarray, shape: tuple[int, ...], settings: Settings) -> list[StackPiece]:
    """Split a stack's holes into pieces. A volume gets one for each thick hole, and one for the rest of each tile.

    In a video, one piece for the holes that begin in each tile: a hole that was cut would flicker at the cut.
    """
    if not len(cells):
        return []
    first, inner = group_cells(cells, across_planes=True)
    tiles = cells[:, :3].astype(np.int64) // (SLAB, TILE, TILE)
    tile = np.ravel_multi_index(tuple(tiles.T), tiles.max(axis=0) + 1)
    if settings.stack == "video":
        key, deep = tile[first], inner
    else:
        deep = _deep_cells(cells, inner, shape[0], settings.spacing[0])
        thick = np.bincount(first[deep], minlength=len(cells))[first] > 0
        key = np.where(thick, first, len(cells) + tile)
    order = np.argsort(key, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(key[order])) + 1)
    return [_stack_piece(cells[group], inner[group], bool(deep[group].any()), shape, settings) for group in groups]


def _cells_beyond(cells: np.ndarray, planes: int) -> np.ndarray:
    """Return the index of the cell that many planes further on, or -1."""
    rows, columns = int(cells[:, 1].max()) + 1, int(cells[:, 2].max()) + 1
    keys = (cells[:, 0].astype(np.int64) * rows + cells[:, 1]) * columns + cells[:, 2]
    wanted = keys + planes * rows * columns
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, found, -1)


def _deep_cells(cells: np.ndarray, inner: np.ndarray, depth: int, plane_step: float) -> np.ndarray:
    """Return the inner cells that are far from any known plane too."""
    deep = inner.copy()
    reach = min(max(math.ceil(CELL / plane_step), 2), 2 * CELL)
    for step in (*range(-reach, 0), *range(1, reach + 1)):
        if deep.any():
            other = _cells_beyond(cells, step)
            deep &= ((other >= 0) & inner[other]) | (cells[:, 0] + step < 0) | (cells[:, 0] + step >= depth)
    return deep


def _stack_piece(
    cells: np.ndarray, inner: np.ndarray, thick: bool, shape: tuple[int, ...], settings: Settings
) -> StackPiece:
    box = tuple(
        slice(int(cells[:, axis].min()) * step, min((int(cells[:, axis].max()) + 1) * step, shape[axis]))
        for axis, step in enumerate((1, CELL, CELL))
    )
    area = int(cells[:, 3].sum(dtype=np.int64))
    width = THIN_WIDTH
    if thick:
        planes = box[0].stop - box[0].start
        widest = cells[:, 0] == np.bincount(cells[:, 0], inner).argmax()
        width = hole_size(cells[widest, 3], inner[widest]).width
        if settings.stack == "volume" and planes < shape[0]:
            width = max(min(width, planes * settings.spacing[0]), THIN_WIDTH)
    return StackPiece(cells, box, HoleSize(area, width))
