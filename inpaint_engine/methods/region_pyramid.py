"""A region at one scale of a pyramid, and measurements of its masks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..boxes import bounding_box, padded
from ..kernels.downsample import halve_rows, mark_whole_squares, measure_depth
from .base import Region
from .work_slices import Pace

_RUN_VALUES = 1 << 18


@dataclass(frozen=True)
class Level:
    """A region's arrays at one scale, with the meanings that they have in `Region`."""

    pixels: np.ndarray
    hole: np.ndarray
    known: np.ndarray
    source: np.ndarray

    @classmethod
    def of(cls, region: Region) -> Self:
        return cls(region.pixels, region.hole, region.known, region.source)

    def halved(self, pace: Pace) -> "Level":
        """Return the level at half the size.

        A block is in the hole if any of its pixels is, and a source only if all four are.
        """
        hole = _any_in_block(self.hole)
        pixels = np.zeros((*hole.shape, self.pixels.shape[2]), np.float32)
        pace.runs(
            lambda start, stop: halve_rows(self.pixels, self.known, start, stop, pixels),
            len(pixels),
            _RUN_VALUES // pixels[0].size,
        )
        source = ~_any_in_block(~self.source, beyond=True)
        return Level(pixels, hole, _any_in_block(self.known) & ~hole, source)

    def depth(self, diagonal: float = 2**0.5) -> np.ndarray:
        """Return how far each pixel is from a known one."""
        depth = np.empty(self.known.shape, np.float32)
        measure_depth(self.known, diagonal, depth)
        return depth

    def rim_mean(self) -> np.ndarray:
        """Return the mean of the known pixels that touch the hole, or of all known pixels if none does."""
        box = padded(bounding_box(self.hole), 1, self.hole.shape)
        rim = dilated(self.hole[box], 1) & self.known[box]
        return (self.pixels[box][rim] if rim.any() else self.pixels[self.known]).mean(axis=0, dtype=np.float64)


def whole_squares(mask: np.ndarray, size: int) -> np.ndarray:
    """Return True at the top left corner of each square of that size that lies wholly within `mask`."""
    corners = np.zeros(mask.shape, bool)
    mark_whole_squares(mask, size, corners)
    return corners


def dilated(mask: np.ndarray, radius: int) -> np.ndarray:
    """Return the mask widened by a square that reaches `radius` each way."""
    clear = whole_squares(np.pad(~mask, radius, constant_values=True), 2 * radius + 1)
    return ~clear[: mask.shape[0], : mask.shape[1]]


def fitting_size(source: np.ndarray, size: int, least_share: float, pace: Pace) -> int:
    """Return the largest odd size up to `size` with more patches than that share of the source's pixels; else 0."""
    least = least_share * np.count_nonzero(source)

    def fits(size: int) -> bool:
        pace.report()
        return bool(np.count_nonzero(whole_squares(source, size)) > least)

    if fits(size):
        return size
    low, high = 0, size // 2  # Radii: `high` is too large, and `low` fits unless it is 0.
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(2 * middle + 1) else (low, middle)
    return 2 * low + 1 if low else 0


def _any_in_block(mask: np.ndarray, beyond: bool = False) -> np.ndarray:
    even = np.pad(mask, [(0, size % 2) for size in mask.shape], constant_values=beyond)
    rows = even[::2] | even[1::2]
    return rows[:, ::2] | rows[:, 1::2]
