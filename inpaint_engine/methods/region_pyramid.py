"""A region at one scale of a pyramid, and measurements of its masks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..compiling.jit import kernel
from ..core.boxes import bounding_box, padded
from .base import Region
from .work_slices import Pace

# The pyramids and mask measurements that the papers' methods share.


@kernel
def mark_whole_squares(mask: np.ndarray, size: int, corners: np.ndarray) -> None:
    """Set `corners` at the top left of each square of that size that lies wholly within `mask`."""
    height, width = mask.shape
    wide_rows = np.zeros(width, np.int32)
    for y in range(height):
        run = 0
        for x in range(width):
            run = run + 1 if mask[y, x] else 0
            wide_rows[x] = wide_rows[x] + 1 if run >= size else 0
            if wide_rows[x] >= size:
                corners[y - size + 1, x - size + 1] = True


@kernel
def measure_depth(known: np.ndarray, diagonal: float, depth: np.ndarray) -> None:
    """Write each pixel's distance from a known one into `depth`, in straight steps of 1 and diagonal ones of the given
    length.
    """
    height, width = known.shape
    for y in range(height):
        for x in range(width):
            depth[y, x] = 0 if known[y, x] else height + width
    for step in (1, -1):
        for row in range(height):
            y = row if step > 0 else height - 1 - row
            before = min(max(y - step, 0), height - 1)
            for column in range(width):
                x = column if step > 0 else width - 1 - column
                if known[y, x]:
                    continue
                left, right = max(x - 1, 0), min(x + 1, width - 1)
                straight = min(depth[before, x], depth[y, left if step > 0 else right]) + 1.0
                depth[y, x] = min(depth[y, x], straight, min(depth[before, left], depth[before, right]) + diagonal)


@kernel
def halve_rows(pixels: np.ndarray, known: np.ndarray, start: int, stop: int, halved: np.ndarray) -> None:
    """Write the means of the known pixels in 2×2 blocks into rows of `halved`, which holds zeros."""
    height, width, channels = pixels.shape
    for y in range(start, stop):
        for x in range(halved.shape[1]):
            count = 0
            for row in range(2 * y, min(2 * y + 2, height)):
                for column in range(2 * x, min(2 * x + 2, width)):
                    if known[row, column]:
                        count += 1
                        for channel in range(channels):
                            halved[y, x, channel] += pixels[row, column, channel]
            for channel in range(channels):
                halved[y, x, channel] /= max(count, 1)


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
