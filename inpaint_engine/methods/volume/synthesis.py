"""Coarse-to-fine matching and voting of 3-D patches."""

import numpy as np
from scipy.ndimage import distance_transform_cdt, gaussian_filter

from ..base import Filled
from ..stacks import StackRegion
from .interpolation import interpolate
from .levels import Level, around_hole
from .matching import Matches

_ROUNDS = {"fast": 2, "normal": 3, "best": 6}
_TENSION = 0.05
_GRAIN_WIDTH = 1.0  # Detail finer than this comes from one patch, since a mean of several has lost its grain.
_SURE_DEPTH, _UNSURE_DEPTH = 3, 7  # In voxels. Near the rim, interpolation knows the broad shapes best.


def fill_volume(region: StackRegion, patch_size: int) -> Filled:
    finest = Level(
        region.pixels, region.hole, region.known, region.source, region.guide, region.spacing, patch_size // 2 or 2
    )
    levels = [finest]
    while levels[-1].is_deeper_than(2) and (coarser := levels[-1].halved()):
        levels.append(coarser)
    matches, interpolated = _match(levels, region)
    broad, best, sources = matches.voted()
    box = around_hole(region.hole, 3)
    hole = region.hole[box]
    if len(levels) == 1 and region.source is region.known:
        depth = distance_transform_cdt(~region.known[box], "taxicab")[hole]
        sure = np.clip((_UNSURE_DEPTH - depth) / (_UNSURE_DEPTH - _SURE_DEPTH), 0, 1)
        if region.guide is not None:
            sure *= region.guide[region.hole] == 0
        broad += sure[:, None].astype(np.float32) * (interpolated - broad)
    return Filled(best + _blurred(broad - best, hole), matches.places(sources))


def _match(levels: list[Level], region: StackRegion) -> tuple[Matches, np.ndarray]:
    """The finest matches, and the interpolation that the coarsest began from."""
    sizes = [np.count_nonzero(level.hole) for level in levels]
    rounds = [_ROUNDS[region.quality] * (1 if index == 0 else 2) for index in range(len(levels))]
    done, total = 0.0, float(np.dot(sizes, rounds))

    def alive(_: float = 0.0) -> None:
        region.observer.progress(done / total)

    coarsest = levels[-1]
    start = interpolate(coarsest.pixels, coarsest.hole, coarsest.known, coarsest.spacing, _TENSION, 1e-7, alive)
    coarse = None
    for index in reversed(range(len(levels))):
        matches = Matches(levels[index])
        if coarse is None:
            matches.set_values(start)
        else:
            matches.inherit(coarse)
            matches.set_values(matches.voted()[0])
        for turn in range(rounds[index]):
            # A thin hole's interpolation is better than any vote, so it stays the thing to match.
            if turn and len(levels) > 1:
                matches.set_values(matches.voted()[0])
            seed = region.seed + 1000 * index + turn
            matches.improve(16 if coarse is None else 2, seed, turn % 2 == 1, region.workers, alive)
            done += sizes[index]
        coarse = matches
    return matches, start


def _blurred(values: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """(N, C) values of the hole, blurred within each plane, with zero around them."""
    blurred = np.empty_like(values)
    dense = np.zeros(hole.shape, np.float32)
    for channel, column in enumerate(values.T):
        dense[hole] = column
        blurred[:, channel] = gaussian_filter(dense, _GRAIN_WIDTH, axes=(1, 2), truncate=2)[hole]
    return blurred
