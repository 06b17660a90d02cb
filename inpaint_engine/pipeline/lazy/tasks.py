"""What runs for each chunk. Chunks have their channels last."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...boxes import Block, contains, corner, sizes
from ...workers import Workers
from ..job import Settings
from ..piece_dispatch import LARGE_AREA, fill
from ..progress import Progress
from ..regions import Repair, joined
from .inputs import Inputs
from .reading import Reader, lazy_plane
from .survey import pieces_near


def fill_chunk(inputs: Inputs, settings: Settings, chunk: tuple[int, ...], own: dict[str, np.ndarray]) -> np.ndarray:
    pixels = own["pixels"]
    filled = None
    for repair in _repairs(inputs, settings, chunk, own):
        block = inputs.layouts["pixels"].block(chunk)
        filled = np.array(pixels) if filled is None else filled
        places = tuple(axis - start for axis, start in zip(repair.places, corner(block), strict=False))
        filled[places] = repair.values[:, block[-1]]
    return pixels if filled is None else filled


def repair_chunk(inputs: Inputs, settings: Settings, chunk: tuple[int, ...], own: dict[str, np.ndarray]) -> Repair:
    """Return the filled pixels of a chunk that has all the channels, in the image's coordinates and in no set order."""
    layout = inputs.layouts["pixels"]
    return joined(list(_repairs(inputs, settings, chunk, own)), layout.shape, layout.dtype)


def _repairs(
    inputs: Inputs, settings: Settings, chunk: tuple[int, ...], own: dict[str, np.ndarray]
) -> Iterator[Repair]:
    reader = Reader(inputs, settings, chunk, own)
    if not all(sizes(reader.block)):
        return
    leading, block = reader.block[: -1 - settings.ndim], reader.block[-1 - settings.ndim : -1]
    for index in itertools.product(*(range(part.start, part.stop) for part in leading)):
        local = tuple(at - part.start for at, part in zip(index, leading, strict=True))
        if not settings.grow and not _has_hole({role: values[local] for role, values in own.items()}, settings):
            continue
        plane = lazy_plane(reader, index)
        for piece in pieces_near(plane, block, settings, inputs.surveys):
            with Workers(settings.threads if piece.size.area >= LARGE_AREA else 1) as workers:
                make = partial(fill, plane, piece, settings, workers, Progress(None), 0.0)
                if contains(block, piece.box):
                    repair = make()
                else:
                    repair = _inside(inputs.repairs.get((index, *piece.cells[0].tolist()), make, _weigh), block)
            if len(repair.values):
                yield repair.in_image(index)


def _has_hole(own: dict[str, np.ndarray], settings: Settings) -> bool:
    if any(own[role].any() for role in ("mask", "masked") if role in own):
        return True
    return settings.fills_nan and not np.isfinite(own["pixels"]).all()


def _weigh(repair: Repair) -> int:
    return repair.values.nbytes + 2 * repair.sources.nbytes


def _inside(repair: Repair, block: Block) -> Repair:
    tests = [(axis >= part.start) & (axis < part.stop) for axis, part in zip(repair.places, block, strict=True)]
    kept = np.logical_and.reduce(tests)
    return Repair(tuple(axis[kept] for axis in repair.places), repair.values[kept], repair.sources[kept], repair.holes)
