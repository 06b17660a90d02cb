"""The first guess at the hole, which the coarse levels are drawn towards."""

from functools import partial

import numpy as np
from scipy import ndimage

from ...kernels.patches import HOLE, KNOWN, PAD
from ...kernels.patches.lines import draw_lines, rate_rim
from ...kernels.patches.pyramid import shrink
from ...kernels.simd import LANES
from .levels import Level
from .tuning import Tuning


def line_guess(level: Level, tuning: Tuning) -> np.ndarray:
    angles = np.arange(tuning.directions) * np.pi / tuning.directions
    directions = np.stack([np.sin(angles), np.cos(angles)], axis=1).astype(np.float32)
    rim = np.argwhere(ndimage.maximum_filter(level.state == HOLE, 5) & (level.state >= KNOWN)).astype(np.int32).copy()
    places = np.zeros(level.state.shape, np.int32)
    places[rim[:, 0], rim[:, 1]] = np.arange(len(rim))
    along = np.zeros((len(rim) + 1, len(directions)), np.float32)
    rate_rim(level.features, level.state, rim, directions, tuning.flat, along)
    powers = np.array([tuning.short, tuning.alike, tuning.aligned, tuning.tolerance, tuning.lone], np.float32)
    guess = np.zeros((len(level.holes), LANES), np.float32)
    arrays = (level.features, level.state, level.depth, level.holes, places, directions, along, powers, guess)
    level.workers.bands(partial(draw_lines, *arrays), len(guess), 400)
    return guess


def make_guess(levels: list[Level], tuning: Tuning) -> int:
    """Write the guess into the hole of the coarse levels. Returns the finest level that has one."""
    first = next((index for index, level in enumerate(levels) if level.deepest <= tuning.guess_depth), len(levels) - 1)
    level = levels[first]
    level.features[level.holes[:, 0], level.holes[:, 1]] = line_guess(level, tuning)
    for level, smaller in zip(levels[first:], levels[first + 1 :]):
        rows = (smaller.box[0] - PAD, smaller.box[1] - PAD)
        shrink(level.features, level.state, smaller.features, smaller.state, *rows)
    return first
