"""Telling a wipe, which takes a document's words with it, from the cleaning of dirt, which does not."""

from collections.abc import Sequence

import numpy as np

from ..core.boxes import Sliceable, whole
from ..core.morphology import around
from ..core.patch import PixelSet
from .pages import Repeated

ONLY_DIRT = "only_dirt"  # In a document's record, since its saved mask does not say who marked it
_WIDEST_GAP = 32  # In pixels, that a found mark leaves in what is painted over it


def marked_part(filled: PixelSet, marks: Sequence[Sliceable], grow: int, shrink: int = 0) -> PixelSet:
    """Return the filled pixels that lie under the marks, once those are grown and then shrunk."""
    is_marked, sides = np.zeros(len(filled), bool), filled.shape[-2:]
    for which, block, _ in filled.by_chunk([*[1] * (len(filled.shape) - 2), *sides]):
        places = np.divmod(filled.numbers[which] % (sides[0] * sides[1]), sides[1])
        for mark in marks:
            plane = Repeated(mark, filled.shape)[(*block[:-2], *whole(sides))].reshape(sides)
            is_marked[which] |= around(around(plane != 0, np.maximum, grow), np.minimum, shrink)[places]
    return PixelSet(filled.shape, filled.numbers[is_marked])


def wiped_part(filled: PixelSet, found: PixelSet) -> PixelSet:
    """Return what was marked by hand, of a mask that also holds what a search found.

    A found mark with paint on both sides was painted over too: it may be a letter that was taken for dirt.
    """
    by_hand = filled - found
    return marked_part(filled, [by_hand], _WIDEST_GAP // 2, _WIDEST_GAP // 2) if by_hand else by_hand
