"""The patches that cover a hole on one scale, and the known patch that each is most like."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from ...kernels.volume_patches import search, vote
from ...workers import Workers
from .levels import Level

_FILLED_WEIGHT = 0.15  # Of a filled voxel in a comparison, against a known one
_TARGETS_PER_TASK = 2048


class Matches:
    """The best known patch for each target. Arrays are flat, and have a frame a little wider than a patch's radius."""

    def __init__(self, level: Level) -> None:
        self.level = level
        radii, allowed = level.patches
        self.frame = np.array(radii) + np.array([1, 2, 2])
        self.shape = tuple(np.array(level.hole.shape) + 2 * self.frame)
        self.strides = np.array([self.shape[1] * self.shape[2], self.shape[2], 1])
        offsets = np.array(list(itertools.product(*(range(-radius, radius + 1) for radius in radii))))
        self.steps = offsets @ self.strides
        self.nearness = np.exp(-((offsets / np.maximum(radii, 1)) ** 2).sum(axis=1) / 2)
        self.pixels = np.stack([self._flat(channel) for channel in np.moveaxis(level.pixels, -1, 0)])
        self.voxels = np.flatnonzero(self._flat(level.hole))
        self.numbers = np.full(self.pixels.shape[1], -1, np.int32)
        self.numbers[self.voxels] = np.arange(len(self.voxels))
        self.trust = self._flat(level.known).astype(np.float32)
        self.trust[self.voxels] = _FILLED_WEIGHT
        self.guide = np.zeros(len(self.trust), np.int32) if level.guide is None else self._ranked(level.guide)
        self.labels = np.where(self._flat(allowed), self.guide, np.int32(-1))
        # Every second row and column is enough, unless a guide must be met voxel by voxel.
        self.lattice = np.array([1, *(2 if radius and level.guide is None else 1 for radius in radii[1:])])
        self._place_centres()
        self._sort_sources()
        self.matches = self.pool[self.pool_ranges[:, 0]]
        self.costs = np.ones(len(self.centres))
        self.shifts = np.zeros((len(self.centres), len(self.pixels)), np.float32)

    def places(self, voxels: np.ndarray) -> np.ndarray:
        return np.column_stack(np.unravel_index(voxels, self.shape)) - self.frame

    def set_values(self, values: np.ndarray) -> None:
        self.pixels[:, self.voxels] = values.T

    def inherit(self, coarse: "Matches") -> None:
        """Start from the offsets of the next coarser scale, wherever they lead to a patch that may be copied."""
        factor = np.rint(np.divide(coarse.level.spacing, self.level.spacing)).astype(np.int64)
        parents = self.places(self.centres) // factor // coarse.lattice * coarse.lattice
        found = np.searchsorted(coarse.centres, coarse._numbered(parents)).clip(max=len(coarse.centres) - 1)
        offsets = (coarse.places(coarse.matches) - coarse.places(coarse.centres)) * factor
        moved = (self.centres + offsets[found] @ self.strides).clip(0, len(self.labels) - 1)
        usable = self.labels[moved] >= 0
        self.matches = np.where(usable, moved, self.matches)
        self.costs, self.shifts = np.where(usable, coarse.costs[found], 1e9), coarse.shifts[found]

    def improve(self, reach: int, seed: int, backwards: bool, workers: Workers, alive: Callable[[], None]) -> None:
        earlier = self.matches.copy()
        volume = self.pixels, self.trust, self.labels, self.steps, self.strides
        targets = self.centres, self.wanted, self.neighbours, self.pool, self.pool_ranges, earlier

        def band(start: int) -> None:
            stop = min(start + _TARGETS_PER_TASK, len(earlier))
            search(*volume, *targets, self.matches, self.costs, self.shifts, start, stop, reach, seed, backwards)
            alive()

        workers.map(band, range(0, len(earlier), _TARGETS_PER_TASK))

    def voted(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean vote for each voxel of the hole, and the voxel that its strongest voter copies."""
        count = len(self.voxels)
        sums, strongest, voters = np.zeros((count, len(self.pixels) + 1)), np.zeros(count), np.zeros(count, np.int64)
        strengths = self.closeness / (self.costs + 1)
        patches = self.steps, self.nearness, self.centres, self.matches, strengths, self.shifts
        vote(self.pixels, self.guide, self.numbers, *patches, sums, strongest, voters)
        sources = self.voxels + self.matches[voters] - self.centres[voters]
        mean = (sums[:, :-1] / sums[:, -1:]).astype(np.float32)
        return mean, sources

    def blurred(self, voxels: np.ndarray, width: float) -> np.ndarray:
        """Return (N, C) Gaussian means, within the plane, of the known and filled voxels around these."""
        sums, weights = np.zeros((len(self.pixels), len(voxels)), np.float32), np.zeros(len(voxels), np.float32)
        for down, across in itertools.product(range(-2, 3), repeat=2):
            beside = voxels + down * self.strides[1] + across
            weight = (self.trust[beside] > 0) * np.float32(math.exp(-(down**2 + across**2) / (2 * width**2)))
            sums += weight * self.pixels[:, beside]
            weights += weight
        return (sums / weights).T

    def _flat(self, array: np.ndarray) -> np.ndarray:
        return np.pad(array, [(width, width) for width in self.frame]).ravel()

    def _numbered(self, places: np.ndarray) -> np.ndarray:
        return (places + self.frame) @ self.strides

    def _ranked(self, guide: np.ndarray) -> np.ndarray:
        """Return the labels numbered from 1 up, whatever their signs."""
        ranks = np.searchsorted(np.unique(guide[guide != 0]), guide) + 1
        return self._flat(np.where(guide != 0, ranks, 0).astype(np.int32))

    def _place_centres(self) -> None:
        places = self.places(self.voxels)
        last = np.array(self.level.hole.shape) - 1
        rounded = [np.minimum(places + up, last) // self.lattice * self.lattice for up in (0, self.lattice - 1)]
        self.centres = np.union1d(*map(self._numbered, rounded))
        wanted = self.centres[:, None] + np.concatenate([self.strides * self.lattice, -self.strides * self.lattice])
        found = np.searchsorted(self.centres, wanted).clip(max=len(self.centres) - 1)
        self.neighbours = np.where(self.centres[found] == wanted, found, -1)
        # Patches that see more of the rim lead, so that structure grows inwards.
        known = sum((self.trust[self.centres + step] == 1).astype(np.float64) for step in self.steps[::2])
        self.closeness = 0.1 + known / len(self.steps[::2])

    def _sort_sources(self) -> None:
        pool = np.flatnonzero(self.labels >= 0)
        self.pool = pool if self.level.guide is None else pool[np.argsort(self.labels[pool], kind="stable")]
        labels, wanted = self.labels[self.pool], self.guide[self.centres]
        low, high = (np.searchsorted(labels, wanted, side) for side in ("left", "right"))
        self.wanted = np.where(low < high, wanted, np.int32(0))
        self.pool_ranges = np.where(self.wanted[:, None] != 0, np.column_stack([low, high]), [0, len(pool)])
