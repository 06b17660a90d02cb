"""A search's marks, with those that the user has accepted or dropped."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.boxes import single, widened
from ..core.morphology import around
from ..core.patch import NO_PIXELS, PixelSet
from ..defects.scored import ScoredMarks

_FRINGE_PIXELS = 4  # By which a higher sensitivity may widen a mark


@dataclass(frozen=True, eq=False)
class MarkChoices:
    marks: ScoredMarks
    sensitivity: float
    accepted: PixelSet = NO_PIXELS  # These stay whatever the sensitivity, and need not be among the search's.
    dropped: PixelSet = NO_PIXELS

    @cached_property
    def chosen(self) -> PixelSet:
        """The pixels to fill."""
        return (self.marks.sure(self.sensitivity) | self.accepted) - self.dropped

    @cached_property
    def offered(self) -> PixelSet:
        """The unsure and the dropped marks, which a click accepts."""
        return (self.marks.sure(self.sensitivity) | self.marks.unsure(self.sensitivity) | self.accepted) - self.chosen

    def accepting(self, pixels: PixelSet) -> "MarkChoices":
        return replace(self, accepted=self.accepted | pixels, dropped=self.dropped - pixels)

    def dropping(self, pixels: PixelSet) -> "MarkChoices":
        return replace(self, dropped=self.dropped | (self.marks & pixels) | (self.accepted & pixels))

    def clicked(self, place: tuple[int, ...], radius: int) -> "MarkChoices":
        """Return the choices with the mark near a click dropped if it was chosen, and accepted if it was not."""
        nearest = _nearest(self.chosen | self.offered, place, radius)
        if not nearest:
            return self
        if nearest & self.chosen:
            mark = _mark_at(self.chosen, nearest)
            return self.dropping(mark | (_fringe(mark) - self.chosen))
        return self.accepting(_mark_at(self.offered, nearest))


def _nearest(pixels: PixelSet, place: tuple[int, ...], radius: int) -> PixelSet:
    """Return the one of the pixels that is nearest to a click in its plane, or none if all are beyond the radius."""
    reach = widened(single(place), [0] * (len(place) - 2) + [radius] * 2, pixels.shape)
    if not pixels or any(part.start >= part.stop for part in reach):
        return NO_PIXELS
    near = PixelSet(pixels.shape, pixels.numbers[pixels.within(reach)[0]])
    return PixelSet(pixels.shape, near.numbers[np.argsort(np.square(near.coordinates - place).sum(axis=1))[:1]])


def _mark_at(pixels: PixelSet, start: PixelSet) -> PixelSet:
    parts = pixels.parts()
    return PixelSet(pixels.shape, pixels.numbers[parts == parts[pixels.among(start)][0]])


def _fringe(mark: PixelSet) -> PixelSet:
    block = widened(mark.box, [0] * (len(mark.shape) - 2) + [_FRINGE_PIXELS] * 2, mark.shape)
    mask = mark[block]
    wider = around(mask.reshape(mask.shape[-2:]), np.maximum, _FRINGE_PIXELS)
    return PixelSet.of_mask(wider.reshape(mask.shape), block, mark.shape)
