"""Searching and voting on one level."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...kernels.patches import COLOUR, PAD
from ...kernels.patches.search import Costs, Effort, Field, Sources, count_uses, inherit, patch_rows, search
from ...kernels.patches.vote import vote, weigh
from ...kernels.simd import LANES
from .levels import Level
from .tuning import Tuning

_TARGETS_PER_TASK = 400  # Targets to a task
_MOST_TARGETS_COUNTED = 12_000  # Finer levels only refine their offsets, so counting uses there is a waste.
_POOL = 2000
_DISTANCE_FLOOR = 10.0  # Added to each distance, so that among flat patches the nearer wins
_DEEPEST_DECAY = 16
_NOTHING = np.zeros((0, LANES), np.float32)


class Matching:
    """Each target patch of a level with its source. `on_band` is called after every small share of the work."""

    def __init__(self, level: Level, step: int, height: int, tuning: Tuning, on_band: Callable[[], None]) -> None:
        self.level, self._on_band = level, on_band
        self.grid = level.grid(level.radius, step)
        count = len(self.grid.targets)
        self.field = Field(
            np.zeros((count, 2), np.int32), np.zeros((count, LANES), np.float32), np.zeros(count, np.float32)
        )
        self.weights, self._jumps = np.zeros(count + 1, np.float32), np.zeros(count + 1, np.int64)
        self._sources = _sources(level, PAD + -(-height // level.scale) + level.radius)
        self._rows = patch_rows(level.radius, level.state.shape[1])
        known_trust = np.uint8(tuning.known_trust)
        self._trust = (level.state >> 1) * known_trust + (level.state == 1) * np.uint8(tuning.hole_trust)
        prices = (_DISTANCE_FLOOR, tuning.far, tuning.near / level.scale, tuning.reuse * step**2, tuning.change)
        self._costs = Costs(COLOUR * np.float32(tuning.shift_limit), *map(float, prices))
        self._by_depth = np.exp(-tuning.decay * np.minimum(np.arange(256) / 3, _DEEPEST_DECAY)).astype(np.float32)

    def inherit(self, coarse: "Matching") -> None:
        self._bands(partial(inherit, coarse.grid, coarse.field, self.grid, self.field), len(self.grid.targets), 20)

    def search(self, effort: Effort) -> int:
        """Search once for a better source for every target, and return the number of comparisons."""
        level, targets, earlier = self.level, self.grid.targets, self.field.offsets.copy()
        tolled = self._costs.reuse > 0 and len(targets) < _MOST_TARGETS_COUNTED and self.weights[1:].all()
        if tolled:
            count_uses(targets, earlier, True, level.usable)
        arrays = (level.features, self._trust, self._sources, self.grid, *self._rows, earlier, self.field)
        counts = self._bands(partial(search, *arrays, self._costs, effort), len(targets), 1)
        if tolled:
            count_uses(targets, earlier, False, level.usable)
        return sum(counts)

    def vote(self, guess: np.ndarray = _NOTHING, pull: np.ndarray = _NOTHING) -> None:
        level, ballots = self.level, (self.weights, self._jumps)
        weighing = partial(weigh, level.usable, level.depth, self._by_depth, self.grid, self.field, *ballots)
        self._bands(weighing, len(self.grid.targets), 20)
        arrays = (level.features, level.holes, self.grid, self.field.shifts, *ballots, level.labels)
        self._bands(partial(vote, *arrays, guess, pull), len(level.holes), 6)

    def _bands(self, function: Callable[[int, int], int], count: int, lightness: int) -> list[int]:
        def band(start: int, stop: int) -> int:
            self._on_band()
            return function(start, stop)

        return self.level.workers.bands(
            band,
            count,
            max(lightness * _TARGETS_PER_TASK, min(max(count // 12, min(count // 2, 1200)), lightness * 4000)),
        )


def _sources(level: Level, copies_from: int) -> Sources:
    inset = PAD + level.radius
    inner = np.s_[inset:-inset, inset:-inset]
    pools = [_sample(level.usable[inner], level.source_count)]
    for label in range(1, int(level.labels.max(initial=0)) + 1):
        marked = (level.labels[inner] == label) & (level.usable[inner] != 0)
        pools.append(_sample(marked, int(marked.sum())) if marked.any() else pools[0])
    ends = np.cumsum([0] + [len(pool) for pool in pools])
    pool = (np.concatenate(pools) + inset).astype(np.int32, order="C")
    return Sources(level.usable, pool, np.stack([ends[:-1], ends[1:]], axis=1), level.labels, copies_from)


def _sample(marked: np.ndarray, count: int) -> np.ndarray:
    skip = max(int((count / _POOL) ** 0.5), 1)
    places = np.argwhere(marked[::skip, ::skip]) * skip
    return places if len(places) else np.argwhere(marked)
