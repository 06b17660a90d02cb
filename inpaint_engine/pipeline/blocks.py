"""Boxes with any number of axes, as tuples of slices."""

from collections.abc import Sequence
from typing import Any, Protocol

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
    """With a margin on each side of each axis, but kept within `shape`."""
    return tuple(
        slice(max(part.start - margin, 0), min(part.stop + margin, size))
        for part, margin, size in zip(block, margins, shape, strict=False)
    )


def overlap(block: Block, other: Block) -> Block:
    """What two blocks that meet have in common."""
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(block, other, strict=True))


def contains(outer: Block, block: Block) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, block, strict=True))


def within(block: Block, outer: Block) -> Block:
    """`block` counted from the corner of `outer`."""
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(block, outer, strict=True))
