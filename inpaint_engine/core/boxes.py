"""Parts of an image as tuples of slices: a box has rows and columns, and a block any number of axes."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

Box = tuple[slice, slice]
Block = tuple[slice, ...]


class Sliceable(Protocol):
    """An array, or something that reads or computes the part of one that is asked for."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, block: Any, /) -> Any: ...


def whole(shape: Sequence[int]) -> Block:
    return tuple(slice(0, size) for size in shape)


def single(index: Sequence[int]) -> Block:
    return tuple(slice(at, at + 1) for at in index)


def sizes(block: Block) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in block)


def corner(block: Block) -> tuple[int, ...]:
    return tuple(part.start for part in block)


def widened(block: Block, margins: Sequence[int], shape: Sequence[int]) -> Block:
    """Return the block with a margin on each side of each axis, kept within `shape`."""
    return tuple(
        slice(max(part.start - margin, 0), min(part.stop + margin, size))
        for part, margin, size in zip(block, margins, shape, strict=False)
    )


def overlap(block: Block, other: Block) -> Block:
    """Return what two blocks that meet have in common."""
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(block, other, strict=True))


def meets(block: Block, other: Block) -> bool:
    return all(part.start < part.stop for part in overlap(block, other))


def contains(outer: Block, block: Block) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, block, strict=True))


def within(block: Block, outer: Block) -> Block:
    """Return `block` in coordinates that start at the corner of `outer`."""
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(block, outer, strict=True))


def moved(box: Box, outer: Box) -> Box:
    """Return a box that is counted from the corner of `outer` in the image's own coordinates."""
    rows, columns = (slice(a.start + b.start, a.stop + b.start) for a, b in zip(box, outer, strict=True))
    return rows, columns


def bounding_box(mask: np.ndarray) -> Box:
    """Return the box around the non-zero pixels of a 2-D array. It is empty if there are none."""
    rows = np.flatnonzero(mask.any(axis=1))
    if not len(rows):
        return slice(0, 0), slice(0, 0)
    top, bottom = int(rows[0]), int(rows[-1]) + 1
    columns = np.flatnonzero(mask[top:bottom].any(axis=0))
    return slice(top, bottom), slice(int(columns[0]), int(columns[-1]) + 1)


def places_of(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and columns that `np.nonzero` gives for a 2-D array, several times as fast."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


def padded(box: Box, margin: int, shape: tuple[int, ...]) -> Box:
    """Return the box widened on each side, kept within `shape`."""
    rows, columns = box
    return (
        slice(max(rows.start - margin, 0), min(rows.stop + margin, shape[0])),
        slice(max(columns.start - margin, 0), min(columns.stop + margin, shape[1])),
    )


def aligned(box: Box, step: int) -> Box:
    """Return the smallest box around it whose edges are multiples of `step`."""
    rows, columns = (slice(part.start - part.start % step, part.stop + -part.stop % step) for part in box)
    return rows, columns


def union(box: Box, other: Box) -> Box:
    """Return the smallest box around both. `other` may be empty."""
    if other[0].start == other[0].stop:
        return box
    rows, columns = (slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in zip(box, other, strict=True))
    return rows, columns
