"""Filling a long, narrow hole, such as a frame around a large picture, one stretch after another to save memory."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...core.boxes import Box, corner, padded, within
from ..base import Filled, Observer, Region
from ..partly import nothing_filled

LEAST_REGION_PIXELS = 12_000_000
STRETCH_PIXELS, SURROUNDINGS_PIXELS = 1400, 300
_MOST_HOLE_SHARE = 0.3  # Of a stretch with its surroundings. A thicker hole needs to be seen whole.


@dataclass(frozen=True)
class _StretchObserver(Observer):
    whole: Observer
    number: int
    total: int

    def progress(self, done: float) -> None:
        self.whole.progress((self.number + done) / self.total)

    def count(self, name: str, amount: int) -> None:
        self.whole.count(name, amount)


def stretches_of(region: Region) -> list[Box]:
    """Return the tiles in which to fill the hole, or none if it should be filled at once."""
    hole = region.hole
    if hole.size < LEAST_REGION_PIXELS or region.guide is not None or region.draft or region.source is not region.known:
        return []
    edges = [np.linspace(0, size, -(-size // STRETCH_PIXELS) + 1).astype(int).tolist() for size in hole.shape]
    rows, columns = ([slice(*ends) for ends in itertools.pairwise(each)] for each in edges)
    tiles = [tile for tile in itertools.product(rows, columns) if hole[tile].any()]
    known = (region.known[padded(tile, SURROUNDINGS_PIXELS, hole.shape)] for tile in tiles)
    return tiles if all(np.count_nonzero(each) > (1 - _MOST_HOLE_SHARE) * each.size for each in known) else []


def fill_in_stretches(region: Region, tiles: list[Box], fill: Callable[[Region], Filled]) -> Filled:
    """Fill the tiles in turn. Each goes on from what the earlier ones made, so that no seam shows."""
    result, numbers, left = nothing_filled(region), np.flatnonzero(region.hole), region.hole.copy()
    assert result.sources is not None
    for number, tile in enumerate(tiles):
        window = padded(tile, SURROUNDINGS_PIXELS, left.shape)
        hole, source = left[window].copy(), region.known[window].copy()
        known, observer = source | (region.hole[window] & ~hole), _StretchObserver(region.observer, number, len(tiles))
        part = replace(region, pixels=region.pixels[window].copy(), hole=hole, known=known, source=source)
        filled, is_own = fill(replace(part, observer=observer)), np.zeros_like(hole)
        is_own[within(tile, window)] = True
        kept, places = is_own[hole], tuple((np.argwhere(hole & is_own) + corner(window)).T)
        rows = np.searchsorted(numbers, np.ravel_multi_index(places, left.shape))
        result.values[rows] = region.pixels[places] = filled.values[kept]
        if filled.sources is not None:
            sources = filled.sources[kept]
            result.sources[rows] = np.where(sources < 0, -1, sources + corner(window))
        left[tile] = False
    return result
