"""Holes in a sky or a blurred background, where patches should give the grain and nothing else.

No patch matches a gradient that bends. So a smooth surface is taken out, what is left is filled, and the surface
is put back.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...boxes import Box, bounding_box, padded
from ...kernels.blocks import add_surface, block_means
from ..base import Filled, Method, Observer, Region
from ..smooth import Smooth
from .rim import Rim

_BLOCKS_ACROSS = 16  # Blocks to a hole's thickness
_BAND = 3  # Blocks around the hole that are judged
_STEEPNESS = 2.2  # A gradient's squared bends are under this many times its squared slopes; a texture's are over 3.
_GRAIN = 1.4  # Bends up to this many times what white noise would give are only grain.
_MOST_CLIMB = 8  # Across the hole, squared, over the variance around it. A steeper slope must turn back, as stripes do.
_QUALITY = {"fast": "fast", "normal": "fast", "best": "normal"}  # What is left has no structure to work on.
_SURFACE = Smooth(tension=0.02)


def gradient_block(region: Region, rim: Rim) -> int:
    """The size of block at which the hole's surroundings are a smooth gradient, or zero if they are not."""
    from_hole = round(rim.thickness / _BLOCKS_ACROSS)
    block = max(from_hole, 3)
    if from_hole < 2 or not len(rim.profiles):
        return 0
    box = padded(bounding_box(region.hole), (_BAND + 1) * block, region.hole.shape)
    means, whole = known_blocks(region, box, block)
    near = ~whole
    for _ in range(_BAND):
        near[1:-1] |= near[2:] | near[:-2]
        near[:, 1:-1] |= near[:, 2:] | near[:, :-2]
    (down, bends_down), (across, bends_across) = (
        _slopes(means, whole, near),
        _slopes(means.swapaxes(0, 1), whole.T, near.T),
    )
    if min(len(down), len(across)) < 16:
        return 0
    # The median, since an edge or a bright spot is steep too, but only in a few places.
    slope = np.median(down) + np.median(across)
    grain = np.square(np.diff(rim.profiles, 2, axis=1)).sum(axis=2).mean() / block**2
    bend = (bends_down + bends_across) / 2
    climb = slope * (rim.thickness / block) ** 2
    is_slope = bend < _STEEPNESS * slope and climb < _MOST_CLIMB * means[whole & near].var(axis=0).sum()
    return block if is_slope or bend < _GRAIN * grain else 0


def _slopes(means: np.ndarray, whole: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, float]:
    """The squared slopes down the columns of blocks near the hole, and the mean squared bend."""
    runs = whole[:-2] & whole[1:-1] & whole[2:] & near[1:-1]
    before, at, after = means[:-2][runs], means[1:-1][runs], means[2:][runs]
    return np.square(after - before).sum(axis=1) / 4, np.square(before - 2 * at + after).sum() / max(len(at), 1)


def fill_over_gradient(region: Region, block: int, method: Method, smooth: Smooth = _SURFACE) -> Filled:
    height, width = region.hole.shape
    surface, whole = known_blocks(region, (slice(0, height), slice(0, width)), block)
    if not whole.any():
        return smooth.fill(region)
    coarse = replace(region, pixels=surface, hole=~whole, known=whole, source=whole, observer=Observer())
    surface[~whole] = smooth.fill(coarse).values
    rows = max(100_000 // width, 1)
    region.workers.bands(partial(add_surface, surface, block, -1.0, region.known, region.pixels), height, rows)
    filled = method.fill(replace(region, quality=_QUALITY[region.quality]))
    region.pixels[region.hole] = filled.values
    region.workers.bands(partial(add_surface, surface, block, 1.0, region.hole, region.pixels), height, rows)
    return Filled(region.pixels[region.hole], filled.sources)


def known_blocks(region: Region, box: Box, block: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each whole block in a box, and whether all its pixels are known."""
    shape = [max((side.stop - side.start) // block, 0) for side in box]
    means, whole = np.zeros((*shape, region.pixels.shape[2]), np.float32), np.zeros(shape, bool)
    average = partial(block_means, region.pixels, region.known, box[0].start, box[1].start, block, means, whole)
    region.workers.bands(average, shape[0], 100_000 // max(shape[1] * block**2, 1))
    return means, whole
