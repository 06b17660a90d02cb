"""A first guess at the hole that carries edges straight through it.

Parallel lines cross the hole in many directions. Each chord proposes a blend of the colours at its ends, and each
end proposes its own colour for the pixels near it. A proposal weighs more when the picture beyond the ends stays
the same along the line but changes across it, and when the two ends agree.
"""

from typing import Any, NamedTuple

import numpy as np

from ...compiling.jit import inline, kernel
from ...compiling.vectors import LANES, blank, load, store, total
from .lanes import COLOUR, HOLE, KNOWN
from .pyramid import Level

_LINES_EACH_SIDE = 2  # Neighbouring lines read on each side
_LINES = 2 * _LINES_EACH_SIDE + 1
_PIXELS_BEYOND = 4  # Pixels read beyond each end


class LineWeights(NamedTuple):
    """The weights of a line's properties. Its log weight is the sum of each of these times the log of that property."""

    drift: float  # Variance along the line, beyond an end
    contrast: float  # Variance along and across it
    mismatch: float  # Between the two ends' cross-sections
    gap: float  # Between their colours
    length: float
    ray: float  # A constant, for one end alone
    ray_drift: float
    ray_contrast: float
    lone: float  # For an end whose line leaves the image
    noise: float  # Added to each variance
    gap_noise: float


@inline
def _log(value: float) -> np.float32:
    return np.log(np.float32(value))


@inline
def _exp(value: float) -> np.float32:
    return np.exp(np.float32(min(max(value, -60), 60)))


@inline
def _read_end(
    features: np.ndarray,
    state: np.ndarray,
    at: int,
    along: int,
    across: int,
    slope: float,
    phase: float,
    colour: Any,
    section: np.ndarray,
) -> tuple[Any, np.float32, np.float32]:
    """Read outwards from the known pixel `at`, `phase` off the line, and put the mean cross-section in `section`.

    Returns the section's mean, and the variances along the line and in all.
    """
    centre = summed = squares = blank()
    explained = count = np.float32(0)
    for order in range(_LINES):
        line = (order + 1) // 2 * (1 - 2 * (order & 1))
        mean, weight = blank(), np.float32(0)
        for step in range(_PIXELS_BEYOND):
            position = phase + slope * np.float32(step)
            whole = np.int64(position + np.float32(64)) - 64
            first = at + step * along + (whole + line) * across
            if state[np.uint64(first)] & state[np.uint64(first + across)] >= KNOWN:
                value = load(features, first * LANES)
                value += (load(features, (first + across) * LANES) - value) * (position - np.float32(whole))
                mean += value
                squares += value * value
                weight += np.float32(1)
        if weight > 0:
            summed += mean
            count += weight
            mean *= np.float32(1) / weight
            explained += total(mean * mean * colour) * weight
        else:
            mean = centre if order else load(features, at * LANES)
        if order == 0:
            centre = mean
        store(section, order * LANES, mean)
    if count < 2:
        return centre, np.float32(1e4), np.float32(1e4)
    summed *= np.float32(1) / count
    power = total(squares * colour) / count
    # Few readings are weak evidence that nothing changes.
    doubt = np.float32(1 + 4 / (count - 1))
    drift = max(power - explained / count, np.float32(0)) * doubt
    return summed, drift, max(power - total(summed * summed * colour), drift)


@kernel
def draw_lines(
    features: np.ndarray,
    state: np.ndarray,
    holes: np.ndarray,
    places: np.ndarray,
    angles: np.ndarray,
    by_distance: np.ndarray,
    weights: LineWeights,
    sums: np.ndarray,
) -> None:
    """Add the proposals of lines at some angles to `sums`: (N, 3, LANES) of weight, weighted value and square.

    `by_distance` has two rows, for a chord's ends and for a lone end, and `places` maps pixels to `holes`.
    """
    stride, size = state.shape[1], max(state.shape)
    flat, place = state.reshape(-1), places.reshape(-1)
    shear, sections = np.empty(size, np.int64), np.empty((2, _LINES * LANES), np.float32)
    lone = np.exp(weights.lone)
    near, far = sections[0], sections[1]
    colour = load(COLOUR, 0)
    for angle in angles:
        steep = abs(np.sin(angle)) > abs(np.cos(angle))
        along, across = (stride, 1) if steep else (1, stride)
        slope = np.float32(np.cos(angle) / np.sin(angle) if steep else np.tan(angle))
        pace = np.sqrt(1 + slope * slope)
        for step in range(size):
            shear[step] = np.int64(np.floor(slope * step + 0.5))
        for index in range(len(holes)):
            first = holes[index, 0 if steep else 1] - 1
            base = holes[index, 0] * stride + holes[index, 1] - (first + 1) * along - shear[first + 1] * across
            start = base + first * along + shear[first] * across
            if flat[start] == HOLE or state[holes[index, 0], holes[index, 1]] != HOLE:
                continue
            last = first + 1
            while flat[base + last * along + shear[last] * across] == HOLE:
                last += 1
            end = base + last * along + shear[last] * across
            a = b = a_mean = b_mean = blank()
            a_weight = b_weight = chord = score = a_drift = b_drift = 0.0
            for side in range(2):
                at, step, sign = (end, last, 1) if side else (start, first, -1)
                if flat[at] < KNOWN:
                    continue
                phase = np.float32(slope * step - shear[step])
                mean, drift, contrast = _read_end(
                    features, flat, at, sign * along, across, np.float32(sign * slope), phase, colour, sections[side]
                )
                value = load(features, at * LANES)
                log_drift, log_contrast = _log(drift + weights.noise), _log(contrast + weights.noise)
                score += weights.drift * log_drift + weights.contrast * log_contrast
                ray = _exp(weights.ray + weights.ray_drift * log_drift + weights.ray_contrast * log_contrast)
                if side:
                    b, b_mean, b_weight, b_drift = value, mean, ray, drift
                else:
                    a, a_mean, a_weight, a_drift = value, mean, ray, drift
            if a_weight > 0 and b_weight > 0:
                mismatch = blank()
                for line in range(_LINES):
                    difference = load(near, line * LANES) - load(far, line * LANES) - (a_mean - b_mean)
                    mismatch += difference * difference
                gap = load(near, 0) - load(far, 0)
                score += weights.mismatch * _log(total(mismatch * colour) / _LINES + a_drift + b_drift + weights.noise)
                score += weights.gap * _log(1 + total(gap * gap * colour) / weights.gap_noise)
                chord = _exp(score + weights.length * _log((last - first) * pace))
            else:
                a_weight, b_weight = a_weight * lone, b_weight * lone
            top, half_pixels, rise = by_distance.shape[1] - 1, np.float32(2 * pace), (b - a) * (1 / (last - first))
            for step in range(first + 1, last):
                before = np.uint64(min(int(np.float32(step - first) * half_pixels), top))
                after = np.uint64(min(int(np.float32(last - step) * half_pixels), top))
                both = np.float32(chord) * by_distance[0, before] * by_distance[0, after]
                from_a = np.float32(a_weight) * by_distance[1, before]
                from_b = np.float32(b_weight) * by_distance[1, after]
                blend = a + rise * (step - first)
                at = place[np.uint64(base + step * along + shear[np.uint64(step)] * across)] * 3 * LANES
                store(sums, at, load(sums, at) + (both + from_a + from_b))
                store(sums, at + LANES, load(sums, at + LANES) + blend * both + a * from_a + b * from_b)
                squares = blend * blend * both + a * a * from_a + b * b * from_b
                store(sums, at + 2 * LANES, load(sums, at + 2 * LANES) + squares)


# Guessing the hole from straight lines across it.

# Fitted to predict hidden pixels, then sharpened: a bold guess leads to a better fill than a blurred one.
_WEIGHTS = LineWeights(
    drift=-1.9,
    contrast=2.55,
    mismatch=-1.2,
    gap=-2.15,
    length=1.3,
    ray=-4.8,
    ray_drift=-4.1,
    ray_contrast=2.5,
    lone=3.2,
    noise=20.0,
    gap_noise=2000.0,
)
_HALF_PIXELS = np.clip(np.arange(400) / 2, 1, None)
_BY_DISTANCE = np.array([_HALF_PIXELS**-3.0, _HALF_PIXELS**-6.2], np.float32)
_LINES_PER_TASK = 40_000


def line_guess(level: Level, state: np.ndarray, directions: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the guess for each hole pixel, and the variance of the lines about it. `state` says where lines end."""
    angles = np.arange(directions) * np.pi / directions
    count, places = len(level.holes), level.places

    def draw(start: int, stop: int) -> np.ndarray:
        sums = np.zeros((count, 3, LANES), np.float32)
        draw_lines(level.features, state, level.holes, places, angles[start:stop], _BY_DISTANCE, _WEIGHTS, sums)
        return sums

    sums, *others = level.workers.bands(draw, directions, max(_LINES_PER_TASK // count, directions // 4))
    for other in others:
        sums += other
    sums[:, 1:] /= sums[:, :1] + np.float32(1e-37)
    mean = sums[:, 1].copy()
    spread = sums[:, 2] - mean * mean
    return mean, np.maximum(spread[:, 0] + spread[:, 1] + spread[:, 2] + spread[:, 3], 0)
