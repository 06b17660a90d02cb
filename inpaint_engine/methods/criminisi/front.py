"""The front of a hole as it is filled: how far each pixel is trusted, and which patch comes next.

`present` marks the pixels that are known or already filled, and `waiting` those still to fill. Any other pixel
counts as outside the image.
"""

import numpy as np

from ...compiling.jit import inline, kernel
from ...core.boxes import Box, bounding_box, padded
from ..base import Region
from . import ExemplarMethod
from .exemplars import Exemplars, Target

# Criminisi's priorities along the front of a hole that is being filled.

FILLED = -2.0  # The priority of a pixel that needs no filling
BEHIND_FRONT = -1.0  # Chosen only when other holes cut a part of this one off from every known pixel
LEAST_DATA = 0.001  # Lets confidence set the order where the image is flat.
_FULL_CONTRAST = 1020.0  # From black to white, in features


@inline
def _touches(present: np.ndarray, y: int, x: int) -> bool:
    for row in range(max(y - 1, 0), min(y + 2, present.shape[0])):
        for column in range(max(x - 1, 0), min(x + 2, present.shape[1])):
            if present[row, column]:
                return True
    return False


@inline
def _patch_confidence(
    confidence: np.ndarray, present: np.ndarray, waiting: np.ndarray, y: int, x: int, radius: int
) -> float:
    total, area = 0.0, 0
    left, right = np.uint64(max(x - radius, 0)), np.uint64(min(x + radius + 1, present.shape[1]))
    for row in range(max(y - radius, 0), min(y + radius + 1, present.shape[0])):
        for column in range(left, right):
            total += confidence[row, column]
            area += present[row, column] | waiting[row, column]
    return total / area


@inline
def _normal(present: np.ndarray, y: int, x: int, reach: int) -> tuple[float, float]:
    """Return the unit gradient of `present` under a tent-shaped blur. It points out of the hole."""
    down = across = 0.0
    for dy in range(-reach, reach + 1):
        row = min(max(y + dy, 0), present.shape[0] - 1)
        for dx in range(-reach, reach + 1):
            if present[row, min(max(x + dx, 0), present.shape[1] - 1)]:
                weight = (reach + 1 - abs(dy)) * (reach + 1 - abs(dx))
                down += weight * dy
                across += weight * dx
    length = max(np.sqrt(down * down + across * across), 1e-9)
    return down / length, across / length


@inline
def _gradient(features: np.ndarray, y: int, x: int, step: int) -> tuple[float, float]:
    """Return the central differences in the channel where they are largest."""
    down = across = 0.0
    for channel in range(len(features)):
        dy = (features[channel, y + step, x] - features[channel, y - step, x]) / 2
        dx = (features[channel, y, x + step] - features[channel, y, x - step]) / 2
        if dy * dy + dx * dx > down * down + across * across:
            down, across = dy, dx
    return down, across


@inline
def _gradient_step(radius: int) -> int:
    """Return the step of the differences.

    A sharp edge must cover a tenth of a patch's samples, or the 90th percentile would miss it.
    """
    return radius // 8 + 1


@inline
def _isophote(
    features: np.ndarray, present: np.ndarray, y: int, x: int, radius: int, percentile: float, ranked: np.ndarray
) -> tuple[float, float]:
    """Return the patch's gradient at that percentile of strength, turned by a right angle."""
    height, width = present.shape
    step = _gradient_step(radius)
    kept = int(len(ranked) * (1 - percentile / 100)) + 2
    count = 0
    for row in range(max(y - radius, step), min(y + radius + 1, height - step), step):
        for column in range(max(x - radius, step), min(x + radius + 1, width - step), step):
            if not (present[row - step, column] and present[row + step, column]):
                continue
            if not (present[row, column - step] and present[row, column + step]):
                continue
            down, across = _gradient(features, row, column, step)
            strength = down * down + across * across
            place = min(count, kept)
            while place and ranked[place - 1, 0] < strength:
                for field in range(3):
                    ranked[place, field] = ranked[place - 1, field]
                place -= 1
            ranked[place, 0], ranked[place, 1], ranked[place, 2] = strength, across, -down
            count += 1
    if not count:
        return 0.0, 0.0
    place = int((count - 1) * (100 - percentile) / 100 + 1e-9)
    return ranked[place, 1] / _FULL_CONTRAST, ranked[place, 2] / _FULL_CONTRAST


@kernel
def rank_front(
    features: np.ndarray,
    present: np.ndarray,
    waiting: np.ndarray,
    confidence: np.ndarray,
    box: tuple[int, int, int, int],
    radius: int,
    normal_reach: int,
    percentile: float,
    regularity: float,
    priority: np.ndarray,
    vectors: np.ndarray,
) -> None:
    """Compute `priority` again in the box (top, bottom, left, right).

    Unless `vectors` is empty, it receives each front pixel's normal and isophote, as (down, across) twice.
    """
    ranked = np.empty(((2 * radius // _gradient_step(radius) + 1) ** 2, 3))
    for y in range(box[0], box[1]):
        for x in range(box[2], box[3]):
            if not waiting[y, x]:
                priority[y, x] = FILLED
            elif not _touches(present, y, x):
                priority[y, x] = BEHIND_FRONT
            else:
                normal = _normal(present, y, x, normal_reach)
                isophote = _isophote(features, present, y, x, radius, percentile, ranked)
                data = abs(normal[0] * isophote[0] + normal[1] * isophote[1])
                trust = _patch_confidence(confidence, present, waiting, y, x, radius)
                priority[y, x] = ((1 - regularity) * trust + regularity) * (data + LEAST_DATA)
                if len(vectors):
                    vectors[y, x, 0], vectors[y, x, 1] = normal
                    vectors[y, x, 2], vectors[y, x, 3] = isophote


@kernel
def paste_patch(
    features: np.ndarray,
    present: np.ndarray,
    waiting: np.ndarray,
    confidence: np.ndarray,
    centre: tuple[int, int],
    radius: int,
    confidence_decays: bool,
    exemplars: np.ndarray,
    corner: tuple[int, int],
    sources: np.ndarray,
) -> int:
    """Fill the waiting pixels around `centre` from the patch at that corner of `exemplars`. Returns their number."""
    trust = _patch_confidence(confidence, present, waiting, centre[0], centre[1], radius) if confidence_decays else 1.0
    count = 0
    for y in range(max(centre[0] - radius, 0), min(centre[0] + radius + 1, present.shape[0])):
        for x in range(max(centre[1] - radius, 0), min(centre[1] + radius + 1, present.shape[1])):
            if waiting[y, x]:
                row, column = corner[0] + y - centre[0] + radius, corner[1] + x - centre[1] + radius
                for channel in range(len(features)):
                    features[channel, y, x] = exemplars[channel, row, column]
                sources[y, x, 0], sources[y, x, 1] = row, column
                present[y, x], waiting[y, x], confidence[y, x] = True, False, trust
                count += 1
    return count


# A hole as it is filled: what is left, how far each pixel is trusted, and which patch comes next.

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
