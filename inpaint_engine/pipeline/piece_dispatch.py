"""The steps that differ between filling a plane and filling a volume or a video."""

import math
from typing import Any

import numpy as np

from ..core.errors import InpaintError
from ..core.workers import Workers
from .job import Settings
from .pieces import split_into_pieces
from .progress import Progress
from .regions import Plane, Repair, fill_piece

LARGE_AREA = 20_000  # A hole this large keeps every thread busy by itself.


def split(cells: np.ndarray, index: tuple[int, ...], shape: tuple[int, ...], settings: Settings) -> list[Any]:
    """Return the pieces that these cells make in the plane or stack at `index`, the largest first."""
    if cells[:, -1].sum(dtype=np.int64) == math.prod(shape):
        raise InpaintError(_nothing_known(index, settings))
    pieces: list[Any]
    if settings.stack == "planes":
        pieces = split_into_pieces(cells, shape)
    else:
        from .pieces import split_stack

        pieces = split_stack(cells, shape, settings)
    return sorted(pieces, key=lambda piece: -piece.size.area)


def fill(plane: Plane, piece: Any, settings: Settings, workers: Workers, progress: Progress, share: float) -> Repair:
    if settings.stack == "planes":
        return fill_piece(plane, piece, settings, workers, progress, share)
    from .stack_regions import fill_stack_piece

    return fill_stack_piece(plane, piece, settings, workers, progress, share)


def _nothing_known(index: tuple[int, ...], settings: Settings) -> str:
    where, cure = "the image", "mask less, grow less, or check that the mask is not inverted"
    if index:
        where = f"{'plane' if settings.stack == 'planes' else settings.stack} {', '.join(map(str, index))}"
        if settings.stack == "planes":
            cure = f'{cure}; stack="volume" or "video" fills a plane from its neighbours'
    return f"The mask covers all of {where}, so nothing is known to fill it from: {cure}."
