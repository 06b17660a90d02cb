"""A camera's raw mosaic, in which each pixel of every square of four has a colour of its own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base import Filled, Region
from .partly import nothing_filled
from .rim import Rim


def is_mosaic(region: Region, rim: Rim) -> bool:
    """Whether neighbours differ much more than second neighbours do."""
    if region.pixels.shape[2] > 1 or rim.stride > 1 or len(rim.profiles) < 4:
        return False
    values = rim.some(64)[..., 0]
    first, second = np.abs(values[:, 1:-1] - values[:, :-2]), np.abs(values[:, 2:] - values[:, :-2])
    has_all_colours = all(region.known[top::2, left::2].any() for top, left in np.ndindex(2, 2))
    return bool(np.mean(first > 1.2 * second) > 0.8 and has_all_colours)


def fill_each_colour(region: Region, fill: Callable[[Region], Filled]) -> Filled:
    filled, (rows, columns) = nothing_filled(region), np.nonzero(region.hole)
    assert filled.sources is not None
    for top, left in np.ndindex(2, 2):
        own = (rows % 2 == top) & (columns % 2 == left)
        if own.any():
            pixels, hole, known = (each[top::2, left::2].copy() for each in (region.pixels, region.hole, region.known))
            colour = fill(replace(region, pixels=pixels, hole=hole, known=known, source=known))
            filled.values[own] = colour.values
            if colour.sources is not None:
                filled.sources[own] = np.where(colour.sources < 0, -1, 2 * colour.sources + (top, left))
    return filled
