"""A search's marks, with those that the user has accepted or dropped."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.boxes import single, widened
from ..core.morphology import around
from ..core.patch import NO_PIXELS, PixelSet
from ..defects.scored import UNSURE_SPAN, ScoredMarks

_NARROWEST_RING, _SHORTEST_BRANCH = 6, 2  # In pixels, and in rings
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

    def swept(self, area: PixelSet) -> "MarkChoices":
        """Return the choices with the marks under a stroke dropped if most were chosen, and else accepted."""
        chosen, offered = self.chosen & area, self.offered & area
        if chosen and len(chosen) >= len(offered):
            return self.dropping(area)
        # The unsure stretches between sure ones are taken too, or a faint crease would be shreds.
        whole = chosen | offered | (self.marks.sure(self.sensitivity + UNSURE_SPAN) & area)
        return self.accepting(whole) if whole else self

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
    """Return the mark that holds a pixel. Of a network of creases, that is the one crease up to its next forks."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    parts = pixels.parts()
    mark = PixelSet(pixels.shape, pixels.numbers[parts == parts[pixels.among(start)][0]])
    links = mark.links()
    thickness = 2 * len(mark) / np.count_nonzero(np.bincount(links.ravel(), minlength=len(mark)) < 8)
    steps = dijkstra(mark.graph(links).tocsr(), False, int(mark.among(start).argmax()), unweighted=True)
    # Rings at even distances from the click cut the mark into sections, which form a tree.
    width = max(thickness / 2, _NARROWEST_RING)
    ring = (steps // width).astype(int)
    is_level = ring[links[0]] == ring[links[1]]
    count, section = connected_components(mark.graph(links[:, is_level]), directed=False)
    level, parent, reach = np.zeros(count, int), np.arange(count), np.zeros(count, int)
    level[section] = ring
    inner, outer = np.take_along_axis(links, np.argsort(ring[links], axis=0), axis=0)[:, ~is_level]
    parent[section[outer]] = section[inner]
    outwards = np.argsort(level)[1:]
    for each in outwards[::-1]:
        reach[parent[each]] = max(reach[parent[each]], reach[each] + 1)
    # Just around the click, the crease only runs on in both of its directions.
    is_fork = (np.bincount(parent[reach >= _SHORTEST_BRANCH], minlength=count) > 1) & (
        level * width > thickness + width
    )
    is_taken = level == 0
    for each in outwards:
        is_taken[each] = is_taken[parent[each]] and not is_fork[each]
    return PixelSet(mark.shape, mark.numbers[is_taken[section]])


def _fringe(mark: PixelSet) -> PixelSet:
    block = widened(mark.box, [0] * (len(mark.shape) - 2) + [_FRINGE_PIXELS] * 2, mark.shape)
    mask = mark[block]
    wider = around(mask.reshape(mask.shape[-2:]), np.maximum, _FRINGE_PIXELS)
    return PixelSet.of_mask(wider.reshape(mask.shape), block, mark.shape)
