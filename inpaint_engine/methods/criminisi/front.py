"""A hole as it is filled: what is left, how far each pixel is trusted, and which patch comes next."""

import numpy as np

from ...boxes import Box, bounding_box, padded
from ...kernels.fill_front import FILLED, paste_patch, rank_front
from ..base import Region
from .exemplars import Exemplars, Target
from .settings import ExemplarMethod

_NO_VECTORS = np.empty((0, 0, 4), np.float32)
_RUN_ROWS = 64


class Front:
    """The state of a hole as it is filled.

    Its arrays cover only `box`, the hole and as much around it as a priority can depend on.
    """

    def __init__(self, region: Region, exemplars: Exemplars, options: ExemplarMethod, regularity: float) -> None:
        self._exemplars, self._options, self._regularity = exemplars, options, regularity
        self._radius = exemplars.size // 2
        self._influence = max(self._radius + self._radius // 8 + 1, options.normal_smoothing)
        self.box = padded(bounding_box(region.hole), self._influence, region.hole.shape)
        self._origin = (self.box[0].start, self.box[1].start)
        self._features = exemplars.features[(slice(None), *self.box)].copy()
        self.present, self.waiting = region.known[self.box].copy(), region.hole[self.box].copy()
        self.confidence = self.present.astype(np.float64)
        self._state = (self._features, self.present, self.waiting, self.confidence)
        self.priority = np.full(self.present.shape, FILLED)
        self.sources = np.full((*self.present.shape, 2), -1, np.int32)  # In the region's coordinates
        self.remaining = int(np.count_nonzero(self.waiting))
        self._row_priority = np.empty(len(self.priority))
        self._rank_all(_NO_VECTORS)

    def next_target(self) -> Target:
        """Return the patch around the pixel of highest priority; the first in raster order among equals."""
        y = int(self._row_priority.argmax())
        x = int(self.priority[y].argmax())
        size, top, left = self._exemplars.size, y - self._radius, x - self._radius
        rows, columns = self._around(y, x, self._radius)
        within = slice(rows.start - top, rows.stop - top), slice(columns.start - left, columns.stop - left)
        features, known = np.zeros((len(self._features), size, size), np.float32), np.zeros((size, size), bool)
        features[:, within[0], within[1]], known[within] = self._features[:, rows, columns], self.present[rows, columns]
        return Target((top + self._origin[0], left + self._origin[1]), features, known, compared=known)

    def paste(self, target: Target, source: np.ndarray, confidence_decays: bool) -> None:
        """Fill what is left of the target from the patch whose corner is `source`."""
        y, x = target.corner[0] + self._radius - self._origin[0], target.corner[1] + self._radius - self._origin[1]
        corner = (int(source[0]), int(source[1]))
        self.remaining -= paste_patch(
            *self._state, (y, x), self._radius, confidence_decays, self._exemplars.features, corner, self.sources
        )
        self._rank(self._around(y, x, self._radius + self._influence), _NO_VECTORS)

    def vectors(self) -> np.ndarray:
        """Return the (H, W, 4) normal and isophote at each pixel of the front, and zero elsewhere."""
        vectors = np.zeros((*self.present.shape, 4), np.float32)
        self._rank_all(vectors)
        return vectors

    def _around(self, y: int, x: int, reach: int) -> Box:
        return padded((slice(y, y + 1), slice(x, x + 1)), reach, self.present.shape)

    def _rank_all(self, vectors: np.ndarray) -> None:
        height, width = self.present.shape
        self._exemplars.pace.runs(
            lambda start, stop: self._rank((slice(start, stop), slice(0, width)), vectors), height, _RUN_ROWS
        )

    def _rank(self, box: Box, vectors: np.ndarray) -> None:
        rows, columns = box
        rank_front(
            *self._state,
            (rows.start, rows.stop, columns.start, columns.stop),
            self._radius,
            self._options.normal_smoothing,
            self._options.isophote_percentile,
            self._regularity,
            self.priority,
            vectors,
        )
        self._row_priority[rows] = self.priority[rows].max(axis=1)
