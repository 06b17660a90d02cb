"""PatchMatch and voting on one scale of a volume."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from ...compiling.jit import inline, kernel
from ...core.workers import Workers
from .levels import Level

# PatchMatch and voting in a volume. Voxels are numbered in C order, and a patch is a list of steps from its centre.

_SHIFT_SHARE = 0.7  # A copied patch moves its mean this far towards the target's, ...
_MOST_SHIFT = 16.0  # ... and no further than this.
_WRONG_LABEL = 1e9


@inline
def _random(state: np.uint64) -> np.uint64:
    """Return a random number, by SplitMix64's mixing step."""
    state += np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inline
def _step(bits: np.uint64, reach: int) -> np.int64:
    return np.int64(bits & np.uint64(0xFFFF)) % (2 * reach + 1) - reach


@inline
def _distance(
    pixels: np.ndarray,
    steps: np.ndarray,
    target: np.ndarray,
    weights: np.ndarray,
    source: int,
    limit: float,
    shift: np.ndarray,
) -> float:
    """Return the weighted mean squared difference once the source is shifted. It stops early when over `limit`."""
    total = 0.0
    for channel in range(len(pixels)):
        values, wanted = pixels[channel], target[channel]
        mean = square = np.float32(0)
        for k in range(len(steps)):
            difference = wanted[k] - values[np.uint64(source + steps[k])]
            mean += weights[k] * difference
            square += weights[k] * difference * difference
        moved = min(max(_SHIFT_SHARE * float(mean), -_MOST_SHIFT), _MOST_SHIFT)
        shift[channel] = moved
        total += max(float(square - moved * (2 * mean - moved)), 0.0)
        if total >= limit:
            break
    return total


@kernel
def search(
    pixels: np.ndarray,
    trust: np.ndarray,
    labels: np.ndarray,
    steps: np.ndarray,
    strides: np.ndarray,
    centres: np.ndarray,
    wanted: np.ndarray,
    neighbours: np.ndarray,
    pool: np.ndarray,
    pool_ranges: np.ndarray,
    earlier: np.ndarray,
    matches: np.ndarray,
    costs: np.ndarray,
    shifts: np.ndarray,
    start: int,
    stop: int,
    reach: int,
    seed: int,
    backwards: bool,
) -> None:
    """Improve the matches of `centres[start:stop]`. Other centres' are read from `earlier`, which no thread changes.

    `pixels` is (C, voxels). `labels` is -1 where no patch may be copied from, and a centre whose `wanted` label is
    not zero takes only patches with that label. Those are `pool[low:high]`, by its row of `pool_ranges`.
    """
    target = np.empty((len(pixels), len(steps)), np.float32)
    weights, shift = np.empty(len(steps), np.float32), np.empty(len(pixels), np.float32)
    for turn in range(start, stop):
        index = start + stop - 1 - turn if backwards else turn
        centre, total = centres[index], 1e-9
        for k in range(len(steps)):
            total += trust[centre + steps[k]]
        for k in range(len(steps)):
            weights[k] = trust[centre + steps[k]] / total
            for channel in range(len(pixels)):
                target[channel, k] = pixels[channel, centre + steps[k]]
        state = _random(np.uint64(seed) * np.uint64(len(centres)) + np.uint64(index))
        best, least, radius, attempt = -1, np.inf, reach, 0
        while radius > 0:
            state = _random(state)
            if attempt == 0:
                candidate = earlier[index]
            elif attempt <= 6:
                other = neighbours[index, attempt - 1]
                if other < 0:
                    candidate = -1
                else:
                    candidate = (matches[other] if start <= other < stop else earlier[other]) + centre - centres[other]
            elif attempt == 7:
                low, high = pool_ranges[index, 0], pool_ranges[index, 1]
                candidate = pool[low + np.int64(state >> np.uint64(1)) % (high - low)]
            elif attempt == 8:  # Structures run on from plane to plane.
                candidate = centre + _step(state, 8) * strides[0]
            else:
                candidate = best
                for axis in range(3):
                    candidate += _step(state >> np.uint64(16 * axis), radius) * strides[axis]
                radius //= 2
            attempt += 1
            if not 0 <= candidate < len(labels) or candidate == best or labels[candidate] < 0:
                continue
            if wanted[index] != 0 and labels[candidate] != wanted[index]:
                continue
            cost = _distance(pixels, steps, target, weights, candidate, least, shift)
            if cost < least:
                best, least = candidate, cost
                for channel in range(len(pixels)):
                    shifts[index, channel] = shift[channel]
        matches[index], costs[index] = best, least


@kernel
def vote(
    pixels: np.ndarray,
    guide: np.ndarray,
    numbers: np.ndarray,
    steps: np.ndarray,
    nearness: np.ndarray,
    centres: np.ndarray,
    matches: np.ndarray,
    strengths: np.ndarray,
    shifts: np.ndarray,
    sums: np.ndarray,
    strongest: np.ndarray,
    voters: np.ndarray,
) -> None:
    """Add each patch to `sums`, whose last column is the weight, and note each voxel's strongest voter.

    `numbers` gives each voxel's row, or -1 outside the hole. `nearness` weighs each step.
    """
    channels = len(pixels)
    for index in range(len(centres)):
        for k in range(len(steps)):
            voxel, source = centres[index] + steps[k], matches[index] + steps[k]
            row = numbers[voxel]
            if row < 0:
                continue
            weight = strengths[index] * nearness[k]
            if guide[voxel] != 0 and guide[voxel] != guide[source]:
                weight /= _WRONG_LABEL
            for channel in range(channels):
                sums[row, channel] += weight * (pixels[channel, source] + shifts[index, channel])
            sums[row, channels] += weight
            if weight > strongest[row]:
                strongest[row], voters[row] = weight, index


# The patches that cover a hole on one scale, and the known patch that each is most like.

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
