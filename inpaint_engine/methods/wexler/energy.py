"""Wexler's energy with Kawai's two terms at one scale: each window's match, and the two steps that lower it.

Images are flat (H × W × C) arrays, and a window is named by the index y × W + x of its centre. `shape` is
(H, W, C, the number of leading channels that brightness applies to).
"""

from dataclasses import dataclass

import numpy as np

from ...compiling.jit import inline, kernel
from ...core.boxes import bounding_box, padded
from ..region_pyramid import Level, dilated, whole_squares
from ..work_slices import Pace

Shape = tuple[int, int, int, int]

_NEIGHBOUR_TRIALS = 4  # Trials that borrow a neighbour's match
_NEARBY_TRIALS = 2  # Trials around the target itself


@inline
def _random(state: np.uint64) -> np.uint64:
    """Return the next of a sequence of 64-bit numbers (a linear congruence). Use the high bits."""
    return state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@inline
def _below(state: np.uint64, limit: int) -> np.int64:
    return np.int64((state >> np.uint64(32)) * np.uint64(limit) >> np.uint64(32))


@inline
def _jittered(centre: int, reach: int, state: np.uint64, shape: Shape) -> int:
    y = centre // shape[1] + _below(state, 2 * reach + 1) - reach
    x = centre % shape[1] + _below(state << np.uint64(20), 2 * reach + 1) - reach
    return y * shape[1] + x if 0 <= y < shape[0] and 0 <= x < shape[1] else -1


@inline
def _load_window(
    pixels: np.ndarray, valid: np.ndarray, shape: Shape, centre: int, radius: int, window: np.ndarray
) -> int:
    """Fill the window's three rows: values, 1 where valid, and 1 where also lit. Returns its valid pixels."""
    height, width, channels, lit = shape
    count = index = 0
    for y in range(centre // width - radius, centre // width + radius + 1):
        for x in range(centre % width - radius, centre % width + radius + 1):
            inside = 0 <= y < height and 0 <= x < width and valid[y * width + x]
            count += inside
            for channel in range(channels):
                window[0, index] = pixels[np.uint64((y * width + x) * channels + channel)] if inside else 0
                window[1, index], window[2, index] = inside, inside and channel < lit
                index += 1
    return count


@inline
def _light(pixels: np.ndarray, shape: Shape, centre: int, radius: int, window: np.ndarray) -> np.float32:
    """Return the sum of squares around `centre`, over the lit values of `window`."""
    length = (2 * radius + 1) * shape[2]
    total = np.float32(1e-6)
    for row in range(2 * radius + 1):
        start, first = np.uint64((centre + (row - radius) * shape[1] - radius) * shape[2]), np.uint64(row * length)
        for index in range(np.uint64(length)):
            total += window[2, first + index] * pixels[start + index] * pixels[start + index]
    return total


@inline
def _squared_error(
    pixels: np.ndarray, shape: Shape, centre: int, radius: int, window: np.ndarray, gain: float, bound: float
) -> np.float32:
    length = (2 * radius + 1) * shape[2]
    total, extra = np.float32(0), np.float32(gain - 1)
    for row in range(2 * radius + 1):
        start, first = np.uint64((centre + (row - radius) * shape[1] - radius) * shape[2]), np.uint64(row * length)
        for index in range(np.uint64(length)):
            factor = window[1, first + index] + extra * window[2, first + index]
            difference = window[0, first + index] - factor * pixels[start + index]
            total += difference * difference
        if total >= bound:
            break
    return total


@kernel
def match_windows(
    pixels: np.ndarray,
    valid: np.ndarray,
    shape: Shape,
    radius: int,
    usable: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    gain_range: float,
    locality: np.ndarray,
    lights: np.ndarray,
    before: np.ndarray,
    matches: np.ndarray,
    gains: np.ndarray,
    exact: bool,
    backwards: bool,
    seed: int,
) -> np.ndarray:
    """Improve the matches of a run of `targets` in raster order, and return their costs.

    `usable` marks the `sources`. `locality` is the cost of a pixel at each squared distance; its last entry holds
    beyond. `lights` caches the sources' brightness, with zero for not yet measured. Outside this run, matches are
    read from the copy `before`, so that runs may go in any order.
    """
    width, channels, size = shape[1], shape[2], 2 * radius + 1
    window = np.empty((3, size * size * channels), np.float32)
    costs = np.empty(len(targets))
    scales = int(np.log2(max(shape[0], width))) + 1
    trials = 1 + len(sources) if exact else 2 + _NEIGHBOUR_TRIALS + _NEARBY_TRIALS + scales
    for turn in range(len(targets)):
        index = len(targets) - 1 - turn if backwards else turn
        target = targets[index]
        area = _load_window(pixels, valid, shape, target, radius, window)
        light = np.float32(1e-6)
        for value in range(window.shape[1]):
            light += window[2, value] * window[0, value] * window[0, value]
        state = _random(np.uint64(seed) ^ np.uint64(target) * np.uint64(0x9E3779B97F4A7C15))
        best, best_cost, best_gain = np.int64(-1), np.inf, 1.0
        for trial in range(trials):
            state = _random(state ^ state >> np.uint64(29))
            if trial == 0:
                source = np.int64(before[target])
            elif exact:
                source = sources[trial - 1]
            elif trial <= _NEIGHBOUR_TRIALS:
                step = (1 if trial <= 2 else width) * (1 if trial % 2 else -1)
                other = min(max(target + step, 0), len(before) - 1)
                source = (matches[other] if targets[0] <= other <= targets[-1] else before[other]) - step
            elif trial == _NEIGHBOUR_TRIALS + 1:
                source = sources[_below(state, len(sources))]
            elif trial <= _NEIGHBOUR_TRIALS + 1 + _NEARBY_TRIALS:
                source = _jittered(target, size * 2 * (trial - _NEIGHBOUR_TRIALS - 1), state, shape)
            else:
                source = _jittered(best, 1 << (trials - 1 - trial), state, shape)
            if source == best or not 0 <= source < len(usable) or not usable[source]:
                continue
            down, across = source // width - target // width, source % width - target % width
            penalty = area * locality[min(down * down + across * across, len(locality) - 1)]
            if penalty >= best_cost:
                continue
            gain = 1.0
            if gain_range > 0:
                source_light = lights[source] if area == size * size else np.float32(0)
                if source_light == 0:
                    source_light = _light(pixels, shape, source, radius, window)
                    if area == size * size:
                        lights[source] = source_light
                gain = min(max(np.sqrt(light / source_light), 1 - gain_range), 1 + gain_range)
            error = _squared_error(pixels, shape, source, radius, window, gain, (best_cost - penalty) * channels)
            if best < 0 or error < (best_cost - penalty) * channels:
                best, best_cost, best_gain = source, error / channels + penalty, gain
        matches[target], gains[target], costs[index] = best, best_gain, best_cost
    return costs


@kernel
def vote(
    pixels: np.ndarray,
    shape: Shape,
    radius: int,
    hole: np.ndarray,
    weights: np.ndarray,
    matches: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Set each pixel listed in `hole` to the weighted mean of what the windows over it propose (Kawai's eq. 15)."""
    height, width, channels, lit = shape
    sums = np.empty(channels)
    for pixel in hole:
        for channel in range(channels):
            sums[channel] = 0
        total = 0.0
        for y in range(max(pixel // width - radius, 0), min(pixel // width + radius + 1, height)):
            for x in range(max(pixel % width - radius, 0), min(pixel % width + radius + 1, width)):
                centre = np.uint64(y * width + x)
                if matches[centre] < 0:
                    continue
                weight = weights[centre]
                start = (matches[centre] + pixel - (y * width + x)) * channels
                for channel in range(channels):
                    gain = gains[centre] if channel < lit else np.float32(1)
                    sums[channel] += weight * (gain * pixels[np.uint64(start + channel)])
                total += weight
        for channel in range(channels):
            pixels[pixel * channels + channel] = sums[channel] / total


# The energy at one scale: each window's match, and the two steps that lower it.

_RUN_VALUES = 1 << 23  # Values that one run may compare
_TRIALS = 16  # About how many windows the random search compares for each target
_LEAST_LOG_WEIGHT = -600  # Deep in a hole the weights must not underflow.


@dataclass(frozen=True)
class Terms:
    """Kawai's additions. The defaults leave Wexler's energy."""

    gain_range: float = 0.0
    locality_weight: float = 0.0
    locality_radius: float = 0.0
    locality_slope: float = 1.0

    def locality_costs(self) -> np.ndarray:
        """Return the sigmoid at each squared distance, until it has levelled off."""
        farthest = self.locality_radius + 12 / self.locality_slope
        distances = np.sqrt(np.arange(int(farthest**2) + 2))
        return self.locality_weight * (1 + np.tanh(self.locality_slope * (distances - self.locality_radius) / 2)) / 2


class Energy:
    """The energy at one scale. It changes the level's pixels in place. Call `use_windows` first."""

    def __init__(self, level: Level, terms: Terms, decay: float, lit_channels: int, pace: Pace) -> None:
        self.level, self._pace, self._gain_range = level, pace, terms.gain_range
        height, width, channels = level.pixels.shape
        self._shape = (height, width, channels, lit_channels)
        self._pixels, self._valid = level.pixels.reshape(-1), (level.hole | level.known).ravel()
        self._locality = terms.locality_costs()
        self.hole = np.flatnonzero(level.hole)
        self.weights = np.ones(height * width)
        depths = level.depth().ravel()[self.hole].astype(np.float64)
        self.weights[self.hole] = np.exp(np.maximum(-np.log(decay) * depths, _LEAST_LOG_WEIGHT))
        self.matches = np.full(height * width, -1, np.int32)
        self.gains = np.ones(height * width, np.float32)

    def use_windows(self, size: int) -> None:
        """Set the windows' width. Matches stay valid when it shrinks."""
        self._radius = radius = size // 2
        box = padded(bounding_box(self.level.hole), radius, self.level.hole.shape)
        overlapping = np.zeros_like(self.level.hole)
        overlapping[box] = dilated(self.level.hole[box], radius)
        self.targets = np.flatnonzero(overlapping.ravel() & self._valid)
        self._pace.report()
        self._usable = np.roll(whole_squares(self.level.source, size).ravel(), radius * (self._shape[1] + 1))
        self._sources = np.flatnonzero(self._usable)
        self._lights = np.zeros(len(self._usable), np.float32)

    def inherit(self, coarse: "Energy") -> None:
        """Take over the offsets of the level above, doubled. Both must have the same size of window."""
        width, coarse_width = self._shape[1], coarse._shape[1]
        rows, columns = np.divmod(self.targets, width)
        parents = rows // 2 * coarse_width + columns // 2
        source_rows, source_columns = np.divmod(coarse.matches[parents], coarse_width)
        self.matches[self.targets] = (2 * source_rows + rows % 2) * width + 2 * source_columns + columns % 2
        self.gains[self.targets] = coarse.gains[parents]

    def match(self, exact: bool, backwards: bool, seed: int) -> np.ndarray:
        """Find better matches, and return each target's cost."""
        before = self.matches.copy()

        def run(start: int, stop: int) -> np.ndarray:
            return match_windows(
                self._pixels,
                self._valid,
                self._shape,
                self._radius,
                self._usable,
                self._sources,
                self.targets[start:stop],
                self._gain_range,
                self._locality,
                self._lights,
                before,
                self.matches,
                self.gains,
                exact,
                backwards,
                seed,
            )

        trials = len(self._sources) if exact else _TRIALS
        return np.concatenate(self._pace.runs(run, len(self.targets), self._run_length(trials)))

    def vote(self) -> None:
        self._pace.runs(
            lambda start, stop: vote(
                self._pixels, self._shape, self._radius, self.hole[start:stop], self.weights, self.matches, self.gains
            ),
            len(self.hole),
            self._run_length(_TRIALS),
        )

    def _run_length(self, trials: int) -> int:
        return _RUN_VALUES // (trials * max((2 * self._radius + 1) ** 2 * self._shape[2], 128))
