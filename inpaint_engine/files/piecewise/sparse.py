"""Sets of pixels as sorted numbers in C order, which take memory by the holes and not by the image."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...pipeline.blocks import Block, corner, sizes
from ..bands import bands
from .stored import Level

FILLED, MISSING_CHANNELS_ONLY = 255, 128

Places = tuple[np.ndarray, ...]


@dataclass(frozen=True)
class SparseMask:
    """An array that is `FILLED` at the pixels `numbers`, or `MISSING_CHANNELS_ONLY` if `partly`, and 0 elsewhere."""

    numbers: np.ndarray
    shape: tuple[int, ...]
    partly: np.ndarray | None = None
    dtype = np.dtype(np.uint8)

    @property
    def partly_count(self) -> int:
        return 0 if self.partly is None else int(np.count_nonzero(self.partly))

    @property
    def chunks(self) -> tuple[int, ...]:
        return (*[1] * (len(self.shape) - 2), 256, 256)

    def __getitem__(self, block: Block) -> np.ndarray:
        mask = np.zeros(sizes(block), self.dtype)
        if mask.size:
            ends = np.ravel_multi_index([(part.start, part.stop - 1) for part in block], self.shape)
            low, high = np.searchsorted(self.numbers, ends + np.array([0, 1]))
            places = np.column_stack(np.unravel_index(self.numbers[low:high], self.shape)) - corner(block)
            inside = ((places >= 0) & (places < mask.shape)).all(axis=1)
            partly = False if self.partly is None else self.partly[low:high][inside]
            mask[tuple(places[inside].T)] = np.where(partly, MISSING_CHANNELS_ONLY, FILLED)
        return mask

    def rows(self) -> Iterator[np.ndarray]:
        """All of it, a few rows at a time."""
        for *plane, rows in bands(self.shape):
            yield self[(*(slice(at, at + 1) for at in plane), rows, slice(0, self.shape[-1]))] != 0


def by_chunk(numbers: np.ndarray, level: Level) -> Iterator[tuple[np.ndarray, Block, Places]]:
    """For each chunk that holds some of the pixels: their indices, the box around them, and their places in it."""
    if not len(numbers):
        return
    shape = level.shape[:-1]
    # Writing to a shard rewrites all of it, so that is done less often.
    steps = level.working_chunks() if getattr(level.array, "shards", None) else level.chunks
    keys = np.zeros(len(numbers), np.int64)
    for axis, size, step in zip(np.unravel_index(numbers, shape), shape, steps, strict=False):
        keys = keys * -(-size // step) + axis // step
    order = np.argsort(keys, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        places = np.unravel_index(numbers[group], shape)
        box = tuple(slice(int(axis.min()), int(axis.max()) + 1) for axis in places)
        yield group, box, tuple(axis - part.start for axis, part in zip(places, box, strict=True))
