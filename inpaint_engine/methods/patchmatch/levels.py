"""The pyramid: a region described at full size, and at each half of that."""

from functools import cached_property, partial

import numpy as np

from ...boxes import bounding_box
from ...kernels.patches import KNOWN, PAD
from ...kernels.patches.pyramid import (
    add_roughness,
    describe,
    list_holes,
    list_targets,
    measure_depth,
    shrink,
    whole_patches,
)
from ...kernels.patches.search import Grid
from ...kernels.simd import LANES
from ...workers import Workers
from ..base import Region
from .guide import NO_LABELS, halved_labels, mark_labels
from .tuning import Tuning

_BAND_PIXELS = 40_000
_FEWEST_SOURCES = 64  # A smaller level is no use with fewer whole patches than this.

Bounds = tuple[int, int, int, int]  # Top, bottom, left and right


class Level:
    """One size of the region. See `kernels.patches` for the layout of `features` and `state`."""

    def __init__(
        self, features: np.ndarray, state: np.ndarray, labels: np.ndarray, box: Bounds, scale: int, workers: Workers
    ) -> None:
        self.features, self.state, self.labels = features, state, labels
        self.box, self.scale, self.workers = box, scale, workers
        self.holes = list_holes(state, *box)
        self.depth = np.zeros(state.shape, np.uint8)
        self.deepest = measure_depth(state, self.holes, self.depth) / 3
        self.usable: np.ndarray = np.zeros((0, 0), np.uint8)
        self.radius = self.source_count = 0

    @cached_property
    def flat_holes(self) -> np.ndarray:
        return self.holes[:, 0].astype(np.intp) * self.state.shape[1] + self.holes[:, 1]

    @cached_property
    def places(self) -> np.ndarray:
        """Each hole pixel's index in `holes`; undefined elsewhere."""
        places = np.empty(self.state.shape, np.int32)
        places.reshape(-1)[self.flat_holes] = np.arange(len(self.holes), dtype=np.int32)
        return places

    @property
    def filling(self) -> np.ndarray:
        """The hole's features, as (N, LANES) floats."""
        return self.features.reshape(-1, LANES).take(self.flat_holes, axis=0).astype(np.float32)

    @filling.setter
    def filling(self, values: np.ndarray) -> None:
        whole = np.dtype((np.void, 2 * LANES))  # One item for each pixel is much faster to scatter.
        self.features.view(whole).reshape(-1)[self.flat_holes] = np.rint(values).astype(np.int16).view(whole)[:, 0]

    def grid(self, radius: int, step: int) -> Grid:
        """Return the places within `radius` of the hole."""
        top, bottom, left, right = self.box
        top, left = top - radius - step, left - radius - step
        slots = np.zeros(((bottom + radius - top) // step + 2, (right + radius - left) // step + 2), np.int32)
        return Grid(list_targets(self.holes, radius, step, top, left, slots), slots, top, left, step, radius)

    def rim(self, width: int) -> np.ndarray:
        """Return the (y, x) of the known pixels within `width` of the hole."""
        near = self.grid(width, 1).targets
        return near[self.state[near[:, 0], near[:, 1]] >= KNOWN].astype(np.int64)

    def find_sources(self, radius: int) -> None:
        self.radius, first = radius, PAD - radius
        self.usable = np.zeros(self.state.shape, np.uint8)
        counts = self.workers.bands(
            lambda start, stop: whole_patches(self.state, radius, self.usable, first + start, first + stop),
            len(self.state) - 2 * first,
            8 * _BAND_PIXELS // self.state.shape[1],
        )
        self.source_count = sum(counts)

    def roughen(self, gain: float, lane: int) -> None:
        height, width = (size - 2 * PAD for size in self.state.shape)
        roughen = partial(add_roughness, self.features, self.state, float(gain), lane)
        self.workers.bands(roughen, (height + 1) // 2, _BAND_PIXELS // width // 2)

    def halved(self) -> "Level":
        height, width = ((size - 2 * PAD + 1) // 2 for size in self.state.shape)
        features, state = _framed(height, width)
        self.workers.bands(partial(shrink, self.features, self.state, features, state), height, _BAND_PIXELS // width)
        top, bottom, left, right = self.box
        box = ((top + PAD) // 2, (bottom + PAD + 1) // 2, (left + PAD) // 2, (right + PAD + 1) // 2)
        return Level(features, state, halved_labels(self.labels), box, 2 * self.scale, self.workers)

    def shrink_hole_into(self, smaller: "Level") -> None:
        shrink(self.features, self.state, smaller.features, smaller.state, smaller.box[0] - PAD, smaller.box[1] - PAD)


def _framed(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    shape = (height + 2 * PAD, width + 2 * PAD)
    # Nothing in the frame has any weight, so its features may be anything.
    return np.empty((*shape, LANES), np.int16), np.zeros(shape, np.uint8)


def full_size(region: Region, matrix: np.ndarray) -> Level:
    height, width = region.hole.shape
    features, state = _framed(height, width)
    arrays = (region.pixels, region.hole, region.known, region.source, matrix, features, state)
    region.workers.bands(partial(describe, *arrays), height, _BAND_PIXELS // width)
    rows, columns = bounding_box(region.hole)
    box = (rows.start + PAD, rows.stop + PAD, columns.start + PAD, columns.stop + PAD)
    labels = NO_LABELS if region.guide is None else mark_labels(region, features)
    return Level(features, state, labels, box, 1, region.workers)


def pyramid(finest: Level, tuning: Tuning) -> list[Level]:
    """Return the levels from full size down to where the hole is shallow, or whole patches run out."""
    finest.roughen(tuning.roughness, 4)
    # Coarse roughness is measured on the level of the guess, unless that is full size or a guide has its lanes.
    levels, roughened = [finest], bool(finest.labels.size) or finest.deepest <= tuning.guess_depth
    while levels[-1].deepest > tuning.coarsest_depth:
        smaller = levels[-1].halved()
        smaller.find_sources(finest.radius)
        if smaller.source_count < _FEWEST_SOURCES or not len(smaller.holes):
            break
        if not roughened and smaller.deepest <= tuning.guess_depth:
            roughened = True
            smaller.roughen(tuning.coarse_roughness, 6)
        levels.append(smaller)
    return levels
