"""Choosing among the nearest patches by the image Euclidean distance times the Hellinger distance."""

import numpy as np

from ...compiling.jit import inline, kernel
from ..criminisi.distances import FEATURE_LIMIT
from ..criminisi.exemplars import Exemplars, Target
from ..criminisi.searches import local_bounds

# Singh's distance between patches: the image Euclidean distance times the Hellinger distance.

BIN_WIDTH = 64  # In features: 16 grey levels, or 6.4 units of Lab
LEAST_HELLINGER = 0.01  # Or any patch with the same histogram would be a perfect match.
_BINS = 2 * (FEATURE_LIMIT + 1) // BIN_WIDTH
_REACH = 4  # Of the Gaussian, whose sigma is one pixel


@inline
def _bin(feature: float) -> int:
    return (int(feature) + FEATURE_LIMIT + 1) // BIN_WIDTH


@inline
def _gaussian_form(difference: np.ndarray, blurred: np.ndarray, taps: np.ndarray) -> float:
    """Return d·G·d for a flat, square `difference` with a border of zeros. G is separable, so it is two blurs."""
    side = int(np.sqrt(len(difference)) + 0.5)
    border = np.uint64(_REACH * side)
    inner = np.uint64(len(difference) - 2 * _REACH * side)
    for index in range(inner):
        blurred[border + index] = 0
    for tap in range(len(taps)):
        shifted, weight = np.uint64(_REACH * side + tap - _REACH), taps[tap]
        for index in range(inner):
            blurred[border + index] += weight * difference[shifted + index]
    total = 0.0
    for tap in range(len(taps)):
        shifted, part = np.uint64(tap * side), 0.0
        for index in range(inner):
            part += difference[border + index] * blurred[shifted + index]
        total += taps[tap] * part
    return total


@kernel
def imed_hellinger(features: np.ndarray, target: np.ndarray, known: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Return the distances from a (C, size, size) target to the patches of (C, H, W) features at the (N, 2) corners.

    The IMED covers the target's known pixels. Their histogram is compared with that of the whole candidate.
    """
    channels, size, _ = target.shape
    side = size + 2 * _REACH
    taps = np.empty(2 * _REACH + 1)
    for tap in range(len(taps)):
        taps[tap] = np.exp(-((tap - _REACH) ** 2) / 2) / np.sqrt(2 * np.pi)
    wanted, found = np.zeros((channels, _BINS)), np.zeros(_BINS)
    known_values = 0
    for channel in range(channels):
        for y in range(size):
            for x in range(size):
                wanted[channel, _bin(target[channel, y, x])] += known[y, x]
                known_values += known[y, x]
    difference, blurred = np.zeros(side * side), np.zeros(side * side)
    distances = np.zeros(len(corners))
    for index in range(len(corners)):
        squared = overlap = 0.0
        for channel in range(channels):
            for y in range(size):
                for x in range(size):
                    value = features[channel, corners[index, 0] + y, corners[index, 1] + x]
                    found[_bin(value)] += 1
                    difference[(y + _REACH) * side + x + _REACH] = (value - target[channel, y, x]) * known[y, x]
            squared += _gaussian_form(difference, blurred, taps)
            for level in range(_BINS):
                overlap += np.sqrt(wanted[channel, level] * found[level])
                found[level] = 0
        overlap /= np.sqrt(max(known_values, 1) * channels * size * size)
        distances[index] = np.sqrt(max(squared, 0.0)) * max(np.sqrt(max(1 - overlap, 0.0)), LEAST_HELLINGER)
    return distances


_RUN_VALUES = 1 << 18


class SinghMatcher:
    def __init__(self, exemplars: Exemplars, window: int, shortlist: int) -> None:
        self._exemplars, self._window = exemplars, window
        self._count = shortlist or exemplars.fine.labels.size

    def __call__(self, target: Target) -> np.ndarray:
        """Return the corner of the patch to copy."""
        exemplars, grid = self._exemplars, self._exemplars.grid
        places = exemplars.best(grid, target, local_bounds(exemplars, target, self._window), self._count).places
        place = places[self._closest(target, grid.corners(places))]
        corners = exemplars.refined(target, place, self._count)
        return corners[self._closest(target, corners) if len(corners) > 1 else 0]

    def _closest(self, target: Target, corners: np.ndarray) -> int:
        features, corners = self._exemplars.features, np.ascontiguousarray(corners)
        distances = self._exemplars.pace.runs(
            lambda start, stop: imed_hellinger(features, target.features, target.known, corners[start:stop]),
            len(corners),
            _RUN_VALUES // target.features.size,
        )
        nearness = ((corners - target.corner) ** 2).sum(axis=1)
        return int(np.lexsort((corners[:, 1], corners[:, 0], nearness, np.concatenate(distances)))[0])
