"""Filling layers that may not fit in memory.

The fill is computed once, for the chunks that the mask touches, and only the filled pixels are kept. A layer that
showed the engine's lazy result itself would fill again at each pan and zoom, and on the UI thread.
"""

import itertools
from typing import Any

import dask.array as da
import numpy as np

from inpaint_engine.editing.basics import Block, corner, sizes

from .fill_request import Request
from .pyramids import unique_name


def lazy_arguments(request: Request, image: da.Array) -> dict[str, Any]:
    """Return the marks as Dask arrays, and the test that spares the engine the chunks without a hole."""
    marks = {name: _lazy_marks(request, name, image.chunks[:-1]) for name in request.marks}
    return {**marks, "is_marked": lambda block: bool(_draw(request, "mask", block).any())}


def _blocks(chunks: tuple[tuple[int, ...], ...]) -> dict[tuple[int, ...], Block]:
    edges = [[0, *itertools.accumulate(axis)] for axis in chunks]
    spans = [[slice(*pair) for pair in itertools.pairwise(axis)] for axis in edges]
    return dict(zip(np.ndindex(*map(len, chunks)), itertools.product(*spans), strict=True))


def _lazy_marks(request: Request, name: str, chunks: tuple[tuple[int, ...], ...]) -> da.Array:
    blocks = _blocks(chunks)

    def draw(block_id: tuple[int, ...]) -> np.ndarray:
        return np.broadcast_to(_draw(request, name, blocks[block_id]), sizes(blocks[block_id]))

    meta = np.empty((0,) * len(chunks), request.marks[name].dtype)
    return da.map_blocks(draw, chunks=chunks, name=unique_name(), meta=meta)


def _draw(request: Request, name: str, block: Block) -> np.ndarray:
    """Return a mask for one block of the array that the engine is given."""
    in_image_order = (block[axis] for axis in np.argsort(request.order))
    starts = corner(request.read)
    box = tuple(slice(at + part.start, at + part.stop) for at, part in zip(starts, in_image_order, strict=True))
    return request.draw(name, box).transpose(request.order)
