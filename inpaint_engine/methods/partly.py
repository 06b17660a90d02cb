"""Fills that one method begins and another finishes. Pixels that are still to do have the source -1."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.boxes import bounding_box, padded
from ..core.morphology import around
from .base import Filled, Region


def nothing_filled(region: Region) -> Filled:
    count = np.count_nonzero(region.hole)
    return Filled(np.zeros((count, region.pixels.shape[2]), np.float32), np.full((count, 2), -1, np.int32))


def without(region: Region, done: Filled) -> Region:
    """Return the region with what is done taken as known, though not as a source."""
    assert done.sources is not None
    is_done = done.sources[:, 0] >= 0
    hole, numbers = region.hole.copy(), np.flatnonzero(region.hole)[is_done]
    hole.reshape(-1)[numbers] = False
    region.pixels.reshape(hole.size, -1)[numbers] = done.values[is_done]
    return replace(region, hole=hole, known=region.known | (region.hole & ~hole))


def fill_the_rest(region: Region, done: Filled, fill: Callable[[Region], Filled]) -> Filled:
    assert done.sources is not None
    left = done.sources[:, 0] < 0
    if left.all():
        return fill(region)
    if left.any():
        rest = fill(without(region, done))
        done.values[left], done.sources[left] = rest.values, -1 if rest.sources is None else rest.sources
    return done


def fill_past_fringe(region: Region, width: int, fill: Callable[[Region], Filled]) -> Filled:
    """Fill as if the hole took in its fringe, and keep the part that lies in the true hole."""
    box = padded(bounding_box(region.hole), width, region.hole.shape)
    wider = region.hole.copy()
    wider[box] |= around(region.hole[box], np.maximum, width) & region.known[box]
    source = region.source & ~wider
    if np.count_nonzero(source) < np.count_nonzero(region.source) / 2:
        return fill(region)
    if region.guide is not None and not np.isin(region.guide[wider & (region.guide != 0)], region.guide[source]).all():
        return fill(region)
    filled = fill(replace(region, hole=wider, known=region.known & ~wider, source=source))
    kept = region.hole[wider]
    return Filled(filled.values[kept], None if filled.sources is None else filled.sources[kept])
