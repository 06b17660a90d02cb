"""The coarse-to-fine schedule."""

import numpy as np

from ..base import Filled, Region
from ..smooth import Smooth
from .colours import colour_lanes
from .guess import make_guess
from .levels import full_size, pyramid
from .matching import Matching
from .render import render
from . import tuning as T


def fill_with_patches(region: Region) -> Filled:
    matrix, inverse = colour_lanes(region, T.THICK.chroma)
    finest = full_size(region, matrix)
    tuning = T.THICK if finest.deepest > 9 else T.THIN
    finest.find_sources(tuning.radius)
    if not finest.source_count:
        return Smooth().fill(region)
    levels = pyramid(finest, tuning)
    guessed = make_guess(levels, tuning)
    coarser = None
    seed = region.seed
    for index in reversed(range(len(levels))):
        level = levels[index]
        matching = Matching(level, (tuning.step_full, tuning.step_half, 1)[min(index, 2)], tuning)
        guess = None
        if index >= max(guessed, min(tuning.pull_level, len(levels) - 1)):
            guess = level.features[level.holes[:, 0], level.holes[:, 1]].astype(np.float32)
        rounds = (tuning.rounds_full, tuning.rounds_half, tuning.rounds_mid)[min(index, 2)]
        reach = (tuning.reach_full, tuning.reach_half, tuning.reach_mid)[min(index, 2)]
        jumps = 0
        if coarser is None:
            rounds, reach, jumps = tuning.rounds_coarse, max(level.state.shape) // 4, tuning.jumps
            matching.search(reach, 4 * jumps, seed, True)
        else:
            matching.inherit(coarser)
            matching.vote(guess)
        for left in reversed(range(rounds)):
            seed += 1
            matching.search(reach, jumps, seed, seed % 2 == 0)
            matching.vote(guess if left >= tuning.free_rounds else None)
        coarser = matching
    return render(region, matching, inverse, tuning)
