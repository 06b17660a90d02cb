"""Holes in a sky or a blurred background, where patches should give the grain and nothing else.

No patch matches a gradient that bends. So a smooth surface is taken out, what is left is filled, and the surface
is put back.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..boxes import Box
from ..kernels.blocks import add_surface, block_means
from .base import Filled, Observer, Region
from .smooth import Smooth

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
