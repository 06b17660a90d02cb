"""A fill that one way begins and another finishes. Pixels that are still to do have the source -1."""

from dataclasses import replace

import numpy as np

from ..base import Filled, Method, Region


def nothing_filled(region: Region) -> Filled:
    count = np.count_nonzero(region.hole)
    return Filled(np.zeros((count, region.pixels.shape[2]), np.float32), np.full((count, 2), -1, np.int32))


def without(region: Region, done: Filled) -> Region:
    """The region with what is done taken as known, though not as a source."""
    assert done.sources is not None
    is_done = done.sources[:, 0] >= 0
    hole, numbers = region.hole.copy(), np.flatnonzero(region.hole)[is_done]
    hole.reshape(-1)[numbers] = False
    region.pixels.reshape(hole.size, -1)[numbers] = done.values[is_done]
    return replace(region, hole=hole, known=region.known | (region.hole & ~hole))


def fill_the_rest(region: Region, done: Filled, method: Method) -> Filled:
    assert done.sources is not None
    left = done.sources[:, 0] < 0
    if left.all():
        return method.fill(region)
    if left.any():
        rest = method.fill(without(region, done))
        done.values[left], done.sources[left] = rest.values, -1 if rest.sources is None else rest.sources
    return done
