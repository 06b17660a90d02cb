"""The pyramid: a region described at full size, and at each half of that."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...boxes import bounding_box
from ...kernels.patches import PAD
from ...kernels.patches.pyramid import add_roughness, describe, list_holes, measure_depth, shrink, whole_patches
from ...kernels.simd import LANES
from ...workers import Workers
from ..base import Region
from .tuning import Tuning

_BAND_PIXELS = 40_000
_FEWEST_SOURCES = 64  # A smaller level is no use with fewer whole patches than this.


@dataclass
class Level:
    features: np.ndarray
    state: np.ndarray
    box: tuple[int, int, int, int]  # Top, bottom, left and right of the hole
    scale: int
    workers: Workers

    def __post_init__(self) -> None:
        self.holes = list_holes(self.state, *self.box)
        self.depth = np.zeros(self.state.shape, np.uint8)
        self.deepest = measure_depth(self.state, self.holes, self.depth) / 3

    def find_sources(self, radius: int) -> None:
        self.radius = radius
        self.usable = np.zeros(self.state.shape, np.uint8)
        first = PAD - self.radius
        counts = self.workers.bands(
            lambda start, stop: whole_patches(self.state, self.radius, self.usable, first + start, first + stop),
            len(self.state) - 2 * first,
            8 * _BAND_PIXELS // self.state.shape[1],
        )
        self.source_count = sum(counts)

    def halved(self) -> "Level":
        height, width = ((size - 2 * PAD + 1) // 2 for size in self.state.shape)
        features, state = _framed(height, width)
        self.workers.bands(partial(shrink, self.features, self.state, features, state), height, _BAND_PIXELS // width)
        top, bottom, left, right = self.box
        box = ((top + PAD) // 2, (bottom + PAD + 1) // 2, (left + PAD) // 2, (right + PAD + 1) // 2)
        return Level(features, state, box, 2 * self.scale, self.workers)


def _framed(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    shape = (height + 2 * PAD, width + 2 * PAD)
    return np.zeros((*shape, LANES), np.int16), np.zeros(shape, np.uint8)


def full_size(region: Region, matrix: np.ndarray) -> Level:
    height, width = region.hole.shape
    features, state = _framed(height, width)
    rows = _BAND_PIXELS // width
    arrays = (region.pixels, region.hole, region.known, region.source, matrix, features, state)
    region.workers.bands(partial(describe, *arrays), height, rows)
    down, across = bounding_box(region.hole)
    box = (down.start + PAD, down.stop + PAD, across.start + PAD, across.stop + PAD)
    return Level(features, state, box, 1, region.workers)


def pyramid(finest: Level, tuning: Tuning) -> list[Level]:
    """From full size down to where the hole is shallow, or whole patches run out."""
    height, width = (size - 2 * PAD for size in finest.state.shape)
    roughen = partial(add_roughness, finest.features, finest.state, tuning.roughness)
    finest.workers.bands(roughen, (height + 1) // 2, _BAND_PIXELS // width // 2)
    levels = [finest]
    while levels[-1].deepest > tuning.coarsest_depth:
        smaller = levels[-1].halved()
        smaller.find_sources(finest.radius)
        if smaller.source_count < _FEWEST_SOURCES or not len(smaller.holes):
            break
        levels.append(smaller)
    return levels
