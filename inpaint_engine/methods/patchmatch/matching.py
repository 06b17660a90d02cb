"""Searching and voting on one level."""

from functools import partial

import numpy as np

from ...kernels.patches import PAD
from ...kernels.patches.pyramid import list_targets
from ...kernels.patches.search import Costs, Field, Grid, inherit, patch_rows, search
from ...kernels.patches.vote import vote, weigh
from ...kernels.simd import LANES
from .levels import Level
from .tuning import Tuning

_BAND = 1000
NO_LABELS = np.zeros((0, 0), np.uint8)
_NO_GUESS = np.zeros((0, LANES), np.float32)


class Matching:
    def __init__(self, level: Level, step: int, tuning: Tuning) -> None:
        self.level, self.tuning = level, tuning
        radius = level.radius
        top, bottom, left, right = level.box
        top, left = top - radius - step, left - radius - step
        slots = np.zeros(((bottom + radius - top) // step + 2, (right + radius - left) // step + 2), np.int32)
        targets = list_targets(level.holes, radius, step, top, left, slots)
        self.grid = Grid(targets, slots, top, left, step, radius)
        count = len(targets)
        self.field = Field(
            np.zeros((count, 2), np.int32), np.zeros((count, LANES), np.float32), np.zeros(count, np.float32)
        )
        self.weights, self.jumps = np.zeros(count + 1, np.float32), np.zeros(count + 1, np.int64)
        self.rows = patch_rows(radius, level.state.shape[1])
        self.trust = np.array([0, tuning.hole_trust, tuning.known_trust, tuning.known_trust], np.uint8)[level.state]
        inner = level.usable[PAD + radius : -PAD - radius, PAD + radius : -PAD - radius]
        skip = max(int((level.source_count / 2000) ** 0.5), 1)
        self.pool = (np.argwhere(inner[::skip, ::skip]) * skip + PAD + radius).astype(np.int32).copy()
        self.spans = np.array([[0, len(self.pool)]])
        share = np.array([tuning.shift_share] * 4 + [tuning.rough_share] * 2 + [0] * 2, np.float32)
        limit = np.full(LANES, tuning.shift_limit, np.float32)
        self.costs = Costs(share, limit, tuning.floor, tuning.far, tuning.near / level.scale, tuning.change)
        decay = tuning.decay if level.scale > 1 else tuning.decay_full
        self.by_depth = np.exp(-decay * np.minimum(np.arange(256) / 3, 16)).astype(np.float32)
        self.pull = np.array([tuning.pull] * 4 + [tuning.rough_pull] * 2 + [1] * 2, np.float32)

    def inherit(self, coarse: "Matching") -> None:
        self.level.workers.bands(
            partial(inherit, coarse.grid, coarse.field, self.grid, self.field), len(self.grid.targets), 20 * _BAND
        )

    def search(self, reach: int, jumps: int, seed: int, backwards: bool) -> int:
        level = self.level
        arrays = (level.features, self.trust, level.usable, NO_LABELS, self.pool, self.spans, self.grid, *self.rows)
        settings = (self.field.offsets.copy(), self.field, self.costs, reach, jumps, seed, backwards)
        return sum(level.workers.bands(partial(search, *arrays, *settings), len(self.grid.targets), _BAND))

    def vote(self, guess: np.ndarray | None = None) -> None:
        level = self.level
        arrays = (level.usable, level.depth, self.by_depth, self.tuning.sharpness, self.grid, self.field)
        level.workers.bands(partial(weigh, *arrays, self.weights, self.jumps), len(self.grid.targets), 20 * _BAND)
        arrays = (level.features, level.holes, self.grid, self.field.shifts, self.weights, self.jumps)
        settings = (level.radius - self.tuning.vote_inset, _NO_GUESS if guess is None else guess, self.pull)
        level.workers.bands(partial(vote, *arrays, *settings), len(level.holes), 3 * _BAND)
