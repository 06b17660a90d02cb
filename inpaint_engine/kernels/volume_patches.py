"""PatchMatch and voting in a volume. Voxels are numbered in C order, and a patch is a list of steps from its centre."""

import numpy as np

from .jit import inline, kernel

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
