"""Holes in a sky or a blurred background, where patches should give the grain and nothing else.

No patch matches a gradient that bends. So a smooth surface is taken out, what is left is filled, and the surface
is put back.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..compiling.jit import inline, kernel
from ..core.boxes import Box
from .base import Filled, Observer, Region
from .smooth import Smooth

# From pixels to the means of square blocks, and from those to a smooth surface.


@kernel
def block_means(
    pixels: np.ndarray,
    known: np.ndarray,
    top: int,
    left: int,
    block: int,
    means: np.ndarray,
    whole: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set some rows of `means`, and of `whole`: whether the block is all known. The first lies at (top, left)."""
    channels, span = pixels.shape[2], means.shape[1] * block
    sums, counts = np.empty(span * channels, np.float32), np.empty(span, np.int32)
    for row in range(start, stop):
        for i in range(len(sums)):
            sums[i] = 0
        for x in range(span):
            counts[x] = 0
        for y in range(top + row * block, top + (row + 1) * block):
            line, flags = pixels[y].reshape(-1)[left * channels :], known[y, left:]
            for i in range(len(sums)):
                sums[i] += line[i]
            for x in range(span):
                counts[x] += flags[x]
        for column in range(means.shape[1]):
            count = 0
            for x in range(np.uint64(column * block), np.uint64((column + 1) * block)):
                count += counts[x]
            whole[row, column] = count == block * block
            for channel in range(channels if whole[row, column] else 0):
                summed = np.float32(0)
                for x in range(column * block, (column + 1) * block):
                    summed += sums[np.uint64(x * channels + channel)]
                means[row, column, channel] = summed / count


@inline
def _spline(position: int, block: int, count: int) -> tuple[int, float, float, float]:
    """Return the middle one of three blocks and their weights in a quadratic spline, which runs on straight at the
    ends.
    """
    place = (position + 0.5) / block - 0.5
    middle = min(max(int(place + 0.5), 1), count - 2)
    within = min(max(place - middle, -0.5), 0.5)
    beyond = place - middle - within
    before, after = (
        0.5 * (0.5 - within) ** 2 + beyond * (within - 0.5),
        0.5 * (0.5 + within) ** 2 + beyond * (within + 0.5),
    )
    return middle, before, 1 - before - after, after


@kernel
def add_surface(
    means: np.ndarray, block: int, sign: float, where: np.ndarray, pixels: np.ndarray, start: int, stop: int
) -> None:
    """Add `sign` times the spline through the blocks' means to some rows. There must be 3×3 blocks or more."""
    width, channels = pixels.shape[1:]
    line, middles = np.empty(means.shape[1:], np.float32), np.empty(width, np.uint64)
    weights = np.empty((width, 3), np.float32)
    for x in range(width):
        middle, weights[x, 0], weights[x, 1], weights[x, 2] = _spline(x, block, means.shape[1])
        middles[x] = middle - 1
    for y in range(start, stop):
        row, above, level, below = _spline(y, block, len(means))
        for column in range(len(line)):
            for channel in range(channels):
                sides = above * means[row - 1, column, channel] + below * means[row + 1, column, channel]
                line[column, channel] = sign * (sides + level * means[row, column, channel])
        for x in range(width):
            for channel in range(channels if where[y, x] else 0):
                for tap in range(3):
                    pixels[y, x, channel] += weights[x, tap] * line[middles[x] + np.uint64(tap), channel]


_QUALITY = {"fast": "fast", "normal": "fast", "best": "normal"}  # What is left has no structure to work on.
_SURFACE = Smooth(tension=0.02)


def fill_over_surface(region: Region, block: int, fill: Callable[[Region], Filled]) -> Filled:
    height, width = region.hole.shape
    surface, whole = known_blocks(region, (slice(0, height), slice(0, width)), block)
    if not whole.any():
        return _SURFACE.fill(region)
    coarse = replace(region, pixels=surface, hole=~whole, known=whole, source=whole, observer=Observer())
    surface[~whole] = _SURFACE.fill(coarse).values
    rows = max(100_000 // width, 1)
    region.workers.bands(partial(add_surface, surface, block, -1.0, region.known, region.pixels), height, rows)
    filled = fill(replace(region, quality=_QUALITY[region.quality]))
    region.pixels[region.hole] = filled.values
    region.workers.bands(partial(add_surface, surface, block, 1.0, region.hole, region.pixels), height, rows)
    return Filled(region.pixels[region.hole], filled.sources)


def known_blocks(region: Region, box: Box, block: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of each whole block in a box, and whether all its pixels are known."""
    shape = [max((side.stop - side.start) // block, 0) for side in box]
    means, whole = np.zeros((*shape, region.pixels.shape[2]), np.float32), np.zeros(shape, bool)
    average = partial(block_means, region.pixels, region.known, box[0].start, box[1].start, block, means, whole)
    region.workers.bands(average, shape[0], 100_000 // max(shape[1] * block**2, 1))
    return means, whole
