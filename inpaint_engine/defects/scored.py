"""Marks that keep their scores, so that an editor can change the sensitivity without searching again."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.patch import PixelSet

UNSURE_SPAN = 0.25  # A mark is unsure if so much more sensitivity would take it.
_FEW_PIXELS = 100  # A speck or two, with their margins


@dataclass(frozen=True, eq=False)
class ScoredMarks(PixelSet):
    """Every pixel that some sensitivity marks, as sure or as unsure."""

    needed: NDArray[np.float32]  # For each pixel, the lowest sensitivity at which it is sure

    @classmethod
    def joined(cls, shape: tuple[int, ...], parts: Sequence["ScoredMarks"]) -> "ScoredMarks":
        """Join marks whose pixels come in any order. A pixel that comes twice keeps its best score."""
        needed = np.concatenate([np.empty(0, np.float32), *(part.needed for part in parts)])
        numbers, order = np.concatenate([np.empty(0, np.int64), *(part.numbers for part in parts)]), np.argsort(needed)
        distinct, first = np.unique(numbers[order], return_index=True)
        return cls(shape, distinct, needed[order][first])

    def sure(self, sensitivity: float) -> PixelSet:
        """Return what `detect_defects` marks at that sensitivity."""
        return PixelSet(self.shape, self.numbers[self.needed <= np.float32(sensitivity)])

    def unsure(self, sensitivity: float) -> PixelSet:
        """Return the pixels of the marks that are worth offering to the user. None of them has a sure pixel."""
        numbers, labels = self.labelled(sensitivity)
        has_sure = np.bincount(labels, np.isin(numbers, self.sure(sensitivity).numbers)) > 0
        return PixelSet(self.shape, numbers[~has_sure[labels]])

    def doubt(self, sensitivity: float) -> str | None:
        """Return a warning if most of what is sure belongs to marks that only just are."""
        needed = self.needed[self.needed <= np.float32(sensitivity)]
        labels = self.sure(sensitivity).parts()
        is_plain = np.bincount(labels, needed <= np.float32(sensitivity - UNSURE_SPAN)) > 0
        if np.count_nonzero(~is_plain[labels]) <= max(len(labels) / 2, _FEW_PIXELS):
            return None
        return (
            "The search was only just sure of most of its marks, so they may be part of the picture: "
            "look at them, and lower the sensitivity if they are."
        )

    def labelled(self, sensitivity: float) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """Return the sure and unsure pixels, and for each the number of its 8-connected mark."""
        shown = PixelSet(self.shape, self.numbers[self.needed <= np.float32(sensitivity + UNSURE_SPAN)])
        return shown.numbers, shown.parts()
