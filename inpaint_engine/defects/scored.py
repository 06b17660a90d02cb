"""Marks that keep their scores, so that an editor can change the sensitivity without searching again."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..core.patch import PixelSet

UNSURE_SPAN = 0.25  # A mark is unsure if so much more sensitivity would take it.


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

    def mark_at(self, place: tuple[int, ...], sensitivity: float, radius: int = 3) -> PixelSet:
        """Return the sure or unsure mark nearest to a click, or nothing if none is within `radius` pixels."""
        numbers, labels = self.labelled(sensitivity)
        offsets = np.column_stack(np.unravel_index(numbers, self.shape)) - place
        distances = np.where(offsets[:, :-2].any(axis=1), np.inf, np.hypot(*offsets[:, -2:].T))
        is_near = len(numbers) and distances.min() <= radius
        return PixelSet(self.shape, numbers[labels == labels[distances.argmin()]] if is_near else numbers[:0])

    def labelled(self, sensitivity: float) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """Return the sure and unsure pixels, and for each the number of its 8-connected mark."""
        shown = PixelSet(self.shape, self.numbers[self.needed <= np.float32(sensitivity + UNSURE_SPAN)])
        return shown.numbers, shown.parts()


@dataclass(frozen=True, eq=False)
class MarkChoices:
    """A search's marks at one sensitivity, with those that the user has accepted or dropped."""

    marks: ScoredMarks
    sensitivity: float
    accepted: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    dropped: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))

    @cached_property
    def chosen(self) -> PixelSet:
        """The pixels to fill."""
        wanted = np.union1d(self.marks.sure(self.sensitivity).numbers, self.accepted)
        return PixelSet(self.marks.shape, np.setdiff1d(wanted, self.dropped, assume_unique=True))

    @cached_property
    def offered(self) -> PixelSet:
        """The unsure and the dropped marks, which a click accepts."""
        shown = np.union1d(self.marks.unsure(self.sensitivity).numbers, self.marks.sure(self.sensitivity).numbers)
        return PixelSet(self.marks.shape, np.setdiff1d(shown, self.chosen.numbers, assume_unique=True))

    def clicked(self, place: tuple[int, ...], radius: int) -> "MarkChoices":
        """Return the choices with the mark near a click dropped if it was chosen, and accepted if it was not."""
        mark = self.marks.mark_at(place, self.sensitivity, radius).numbers
        if not len(mark):  # It may have been accepted at a higher sensitivity.
            mark = np.intersect1d(self.marks.mark_at(place, 1.0, radius).numbers, self.accepted)
        if not len(mark):
            return self
        if np.isin(mark, self.chosen.numbers).any():
            return replace(self, accepted=np.setdiff1d(self.accepted, mark), dropped=np.union1d(self.dropped, mark))
        is_sure = np.isin(mark, self.marks.sure(self.sensitivity).numbers).any()
        accepted = self.accepted if is_sure else np.union1d(self.accepted, mark)
        return replace(self, accepted=accepted, dropped=np.setdiff1d(self.dropped, mark))
