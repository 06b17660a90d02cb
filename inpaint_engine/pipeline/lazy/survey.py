"""Finding the pieces that touch a chunk, exactly as if the whole mask had been split, from the tiles near it."""

import itertools
from typing import Any

import numpy as np

from ...core.boxes import Block, corner, overlap, whole
from ...core.workers import Workers
from ...methods.masks import CELL
from ..holes import find_stack_cells
from ..job import Settings
from ..piece_dispatch import split
from ..pieces import SLAB, TILE, group_cells
from ..regions import Plane
from .inputs import Memo

Tile = tuple[int, ...]  # Slab, row and column. A plane is a stack of one.

_CELLS_IN_TILE = np.array([SLAB, TILE, TILE])
_PIXELS_IN_TILE = (SLAB, TILE * CELL, TILE * CELL)


def pieces_near(plane: Plane, block: Block, settings: Settings, memo: Memo) -> list[Any]:
    """Return every piece with a cell in `block`."""
    shape = plane.pixels.shape[:-1]
    solid = block if len(block) == 3 else (slice(0, 1), *block)
    spans = [
        range(part.start // step, -(-part.stop // step)) for part, step in zip(solid, _PIXELS_IN_TILE, strict=True)
    ]

    def find() -> list[Any]:
        cells = _complete_cells(plane, set(itertools.product(*spans)), memo)
        return split(np.ascontiguousarray(cells[:, 3 - len(shape) :]), plane.index, shape, settings)

    pieces = memo.get((plane.index, *spans), find, lambda found: sum(piece.cells.nbytes for piece in found))
    steps = (1, CELL, CELL)[-len(shape) :]
    low = [part.start // step for part, step in zip(block, steps, strict=True)]
    high = [(part.stop - 1) // step for part, step in zip(block, steps, strict=True)]
    return [piece for piece in pieces if ((piece.cells[:, :-1] >= low) & (piece.cells[:, :-1] <= high)).all(1).any()]


def _complete_cells(plane: Plane, own: set[Tile], memo: Memo) -> np.ndarray:
    """Return all the cells of each hole that can share a piece with a hole in the tiles `own`.

    A piece takes its holes from one tile, which is that of a cell or of the first cell of the cell's hole.
    """
    shape = (1, *plane.pixels.shape[:-1])[-3:]
    counts = -(-np.array(shape) // _PIXELS_IN_TILE)
    surveyed: dict[Tile, np.ndarray] = {}
    wanted, missing = set(own), set(own)
    while True:
        surveyed |= {tile: _tile_cells(plane, tile, memo) for tile in sorted(missing)}
        cells = np.concatenate(list(surveyed.values()))
        if not len(cells):
            return cells
        cells = cells[np.lexsort(cells[:, 2::-1].T)]
        first, _ = group_cells(cells, across_planes=shape[0] > 1)
        tiles = cells[:, :3] // _CELLS_IN_TILE
        wanted |= _distinct(tiles[first[_among(tiles, own, counts)]])
        cells = cells[np.isin(first, first[_among(tiles, wanted, counts)])]
        missing = _tiles_touched(cells, counts) - surveyed.keys()
        if not missing:
            return cells


def _tile_cells(plane: Plane, tile: Tile, memo: Memo) -> np.ndarray:
    shape = plane.pixels.shape[:-1]

    def scan() -> np.ndarray:
        block = tuple(slice(at * step, (at + 1) * step) for at, step in zip(tile, _PIXELS_IN_TILE, strict=True))
        unknown = plane.holes.unknown[overlap(block[-len(shape) :], whole(shape))]
        cells = find_stack_cells(unknown.reshape(-1, *unknown.shape[-2:]), Workers())
        cells[:, :3] += np.array(corner(block), np.int32) // (1, CELL, CELL)
        return cells

    return memo.get((plane.index, tile), scan, lambda cells: cells.nbytes)


def _among(tiles: np.ndarray, chosen: set[Tile], counts: np.ndarray) -> np.ndarray:
    numbers = [np.ravel_multi_index(tuple(rows.T), tuple(counts)) for rows in (tiles, np.array(list(chosen)))]
    return np.isin(*numbers)


def _distinct(tiles: np.ndarray) -> set[Tile]:
    changes = np.diff(tiles, axis=0, prepend=-1).any(axis=1)
    return set(map(tuple, tiles[changes].tolist()))


def _tiles_touched(cells: np.ndarray, counts: np.ndarray) -> set[Tile]:
    """Return the tiles into which the holes of these cells might go on."""
    places = cells[:, :3]
    at_edge = places[((places + 1) % _CELLS_IN_TILE < 2).any(axis=1)]
    steps = np.array([(-1, 0, 0), (1, 0, 0), *itertools.product([0], (-1, 0, 1), (-1, 0, 1))])
    tiles = ((at_edge + steps[:, None]) // _CELLS_IN_TILE).reshape(-1, 3)
    return _distinct(tiles[((tiles >= 0) & (tiles < counts)).all(axis=1)])
