"""Searching on one level, and making the hole's pixels from the patches that cover them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...compiling.jit import inline, kernel
from ...compiling.vectors import LANES, blank, clamp, load, store
from .lanes import COLOUR, FEATURE_LIMIT, PAD
from .pyramid import Level
from .search import Costs, Effort, Field, Grid, Sources, count_uses, fits, inherit, patch_rows, search
from .tuning import Tuning

# Making the hole's pixels from the patches that cover them.

_NOT_LABELS = np.array([1, 1, 1, 1, 1, 1, 0, 0], np.float32)
_WRONG_LABEL = np.float32(1e-9)
_FALLOFF = 0.1  # How much a patch loses for each squared pixel from its centre


@kernel
def weigh(
    usable: np.ndarray,
    depth: np.ndarray,
    by_depth: np.ndarray,
    grid: Grid,
    field: Field,
    weights: np.ndarray,
    jumps: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set some targets' voting weights, zero for one without a source, and their offsets as flat `jumps`.

    Both arrays are laid out as `grid.slots` counts, from one.
    """
    for index in range(start, stop):
        y, x = np.int64(grid.targets[index, 0]), np.int64(grid.targets[index, 1])
        dy, dx = field.offsets[index, 0], field.offsets[index, 1]
        if fits(usable, grid.radius, y, x, dy, dx):
            weights[index + 1] = by_depth[depth[y, x]] / (field.costs[index] + np.float32(1))
            jumps[index + 1] = (dy * usable.shape[1] + dx) * LANES
        else:
            weights[index + 1], jumps[index + 1] = 0, 0


@inline
def _covering(position: int, origin: int, step: int, radius: int) -> tuple[int, int]:
    """Return the range of grid lines within `radius` of a position."""
    return (position - radius - origin + step - 1) >> (step - 1), ((position + radius - origin) >> (step - 1)) + 1


@kernel
def vote(
    features: np.ndarray,
    holes: np.ndarray,
    grid: Grid,
    shifts: np.ndarray,
    weights: np.ndarray,
    jumps: np.ndarray,
    labels: np.ndarray,
    guess: np.ndarray,
    pull: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set some hole pixels to the weighted mean of the patches that cover them, then pull them towards `guess`.

    `pull` has each pixel's share for colour, and for the other lanes.
    Sources lie outside the hole, so writing in place races with nothing.
    """
    stride, slots, radius = features.shape[1], grid.slots, grid.radius
    limit, colour = blank() + FEATURE_LIMIT, load(COLOUR, 0)
    rest, flat_labels = blank() + 1 - colour, labels.reshape(-1)
    voted = load(_NOT_LABELS, 0) if len(labels) else blank() + 1
    for index in range(start, stop):
        y, x = holes[index, 0], holes[index, 1]
        at = (y * stride + x) * LANES
        first_row, last_row = _covering(y, grid.top, grid.step, radius)
        first, last = _covering(x, grid.left, grid.step, radius)
        summed, weight = blank(), np.float32(0)
        label = labels[y, x] if len(labels) else np.uint8(0)
        for row in range(first_row, last_row):
            # Every patch that covers a hole pixel is a target, so their slots run on without a gap.
            slot = np.uint64(slots[row, first])
            line = blank()
            for _ in range(last - first):
                value = load(features, at + jumps[slot]) + load(shifts, (np.int64(slot) - 1) * LANES)
                share = weights[slot]
                if label and flat_labels[(at + jumps[slot]) // LANES] != label:
                    share *= _WRONG_LABEL
                line += value * share
                weight += share
                slot += np.uint64(1)
            summed += line
        old = load(features, at)
        value = summed * (np.float32(1) / weight) if weight > 0 else old
        if len(guess):
            value += (load(guess, index * LANES) - value) * (colour * pull[index, 0] + rest * pull[index, 1])
        store(features, at, clamp(old + (value - old) * voted, limit))


@kernel
def choose(
    holes: np.ndarray,
    grid: Grid,
    weights: np.ndarray,
    offsets: np.ndarray,
    labels: np.ndarray,
    chosen: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Give some hole pixels the offset of the weightiest patch that holds them and their four neighbours."""
    radius = grid.radius - 1
    for index in range(start, stop):
        y, x = holes[index, 0], holes[index, 1]
        first_row, last_row = _covering(y, grid.top, grid.step, radius)
        first, last = _covering(x, grid.left, grid.step, radius)
        label = labels[y, x] if len(labels) else np.uint8(0)
        best, best_slot = -1.0, 0
        for row in range(first_row, last_row):
            for column in range(first, last):
                slot = grid.slots[row, column]
                away = (grid.top + row * grid.step - y) ** 2 + (grid.left + column * grid.step - x) ** 2
                weight = weights[slot] / (1 + _FALLOFF * away)
                if label and labels[y + offsets[slot - 1, 0], x + offsets[slot - 1, 1]] == label:
                    weight *= 1e30
                if weight > best:
                    best, best_slot = weight, slot
        chosen[index, 0], chosen[index, 1] = offsets[best_slot - 1, 0], offsets[best_slot - 1, 1]


# Searching and voting on one level.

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
