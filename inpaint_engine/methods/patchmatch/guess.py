"""The first guess at the hole, which the coarse levels are drawn towards.

Patches alone see too little to carry structure across a wide hole. The guess joins edges, runs straight lines
between the rest of the rim, and takes in any repetition that it finds.
"""

from dataclasses import dataclass

import numpy as np

from .curves import join_edges
from .echoes import echo_guess
from .guide import draw_labels
from .lanes import KNOWN, PAD, VOID
from .lines import line_guess
from .pyramid import Level
from .tuning import Tuning

_EDGE_DOUBT = 4  # Only an echo that is all but certain overrules a joined edge.
_HALF_CONFIDENCE_VARIANCE = 1000.0  # The variance of the lines at which a guess is half sure


@dataclass(frozen=True)
class Guess:
    """A guess for each pixel of one level's hole. Its (N, 2) pulls weight it in the colour lanes and in the others."""

    values: np.ndarray
    early_pull: np.ndarray
    late_pull: np.ndarray


def make_guess(levels: list[Level], tuning: Tuning) -> list[Guess]:
    """Draw a guess into the hole of the first level and the smaller ones that follow it."""
    level = levels[0]
    guided = bool(level.labels.size)
    if guided:
        drawn = draw_labels(level.features, level.state, level.labels, level.holes)
    else:
        drawn = join_edges(level) if tuning.joins_edges else np.zeros(level.state.shape, bool)
    # A joined edge only stops lines. As an end of theirs, its own colour would leak across the hole.
    state = np.where(drawn, np.uint8(KNOWN if guided else VOID), level.state) if drawn.any() else level.state
    values, variance = line_guess(level, state, tuning.directions)
    edges, before = drawn.reshape(-1)[level.flat_holes], level.filling
    values[edges], variance[edges] = before[edges], 0
    if tuning.finds_echoes and not guided:
        echo, trust = echo_guess(level, values)
        trust[edges] **= _EDGE_DOUBT
        values += (echo - values) * trust[:, None]
        variance *= 1 - trust
    if guided:
        values[:, 6:], edges = before[:, 6:], np.zeros_like(edges)
    return spread_guess(levels, values, variance, edges, tuning)


def spread_guess(
    levels: list[Level], values: np.ndarray, variance: np.ndarray, edges: np.ndarray, tuning: Tuning
) -> list[Guess]:
    first = levels[0]
    first.filling = values
    guesses = []
    for index, level in enumerate(levels):
        own: slice | np.ndarray = slice(None)
        if index:
            levels[index - 1].shrink_hole_into(level)
            own = _nearest_in(first, level)
        late = np.repeat(edges[own, None] * np.float32(tuning.edge_pull), 2, axis=1)
        early = late
        if level.scale > 2 or level is levels[-1]:
            early = np.full_like(late, tuning.rough_pull)
            early[:, 0] = tuning.pull + (tuning.sure_pull - tuning.pull) / (
                1 + variance[own] / _HALF_CONFIDENCE_VARIANCE
            )
        guesses.append(Guess(level.filling, early, late))
    return guesses


def _nearest_in(large: Level, small: Level) -> np.ndarray:
    """Return the index of a pixel of the large level's hole at each pixel of the small level's hole."""
    ratio = small.scale // large.scale
    y, x = ((small.holes - PAD) * ratio + PAD + (ratio - 1) // 2).T.astype(np.intp)
    return np.minimum(np.searchsorted(large.flat_holes, y * large.state.shape[1] + x), len(large.holes) - 1)
