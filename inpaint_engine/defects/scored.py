"""Marks that keep their scores, so that an editor can change the sensitivity without searching again."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..patch import PixelSet

UNSURE_SPAN = 0.25  # A mark is unsure if so much more sensitivity would take it.


@dataclass(frozen=True, eq=False)
class ScoredMarks(PixelSet):
    """Every pixel that some sensitivity marks, as sure or as unsure."""

    needed: NDArray[np.float32]  # For each pixel, the lowest sensitivity at which it is sure

    def sure(self, sensitivity: float) -> PixelSet:
        """Return what `detect_defects` marks at that sensitivity."""
        return PixelSet(self.shape, self.numbers[self.needed <= sensitivity])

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
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        numbers = self.numbers[self.needed <= sensitivity + UNSURE_SPAN]
        (height, width), links = self.shape[-2:], []
        rows, columns = np.divmod(numbers % (height * width), width)
        for down, across in ((0, 1), (1, -1), (1, 0), (1, 1)):
            beside = numbers + down * width + across
            found = np.searchsorted(numbers, beside).clip(0, len(numbers) - 1)
            is_inside = (rows + down < height) & (columns + across >= 0) & (columns + across < width)
            own = np.flatnonzero(is_inside & (numbers[found] == beside))
            links.append(np.stack([own, found[own]]))
        ends = np.hstack(links)
        graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(len(numbers),) * 2)
        return numbers, connected_components(graph, directed=False)[1] if len(numbers) else np.empty(0, np.int32)
