"""A first guess at the hole that carries edges straight through it."""

import numpy as np

from ..jit import inline, kernel
from ..simd import LANES, blank, load, store, total
from . import HOLE, KNOWN, VOID


@kernel
def rate_rim(
    features: np.ndarray, state: np.ndarray, rim: np.ndarray, directions: np.ndarray, flat: float, along: np.ndarray
) -> None:
    """For each rim pixel and direction, the log of how well a line that way follows an edge there.

    It is log ½ where the surroundings change by much less than `flat`, and near zero along a strong edge.
    """
    stride = state.shape[1]
    colour = load(np.array([1, 1, 1, 1, 0, 0, 0, 0], np.float32), 0)
    for index in range(len(rim)):
        xx = xy = yy = np.float32(0)
        count = np.float32(1e-3)
        for y in range(rim[index, 0] - 3, rim[index, 0] + 3):
            for x in range(rim[index, 1] - 3, rim[index, 1] + 3):
                if state[y, x] & state[y, x + 1] & state[y + 1, x] & state[y + 1, x + 1] < KNOWN:
                    continue
                at = (y * stride + x) * LANES
                falling = (load(features, at + (stride + 1) * LANES) - load(features, at)) * colour
                rising = (load(features, at + LANES) - load(features, at + stride * LANES)) * colour
                across, down = falling + rising, falling - rising
                weight = np.float32(1 / (2 + (y + 0.5 - rim[index, 0]) ** 2 + (x + 0.5 - rim[index, 1]) ** 2))
                xx += weight * total(across * across)
                xy += weight * total(across * down)
                yy += weight * total(down * down)
                count += 4 * weight
        for turn in range(len(directions)):
            dy, dx = directions[turn, 0], directions[turn, 1]
            crossing = xx * dy * dy - 2 * xy * dx * dy + yy * dx * dx
            along[index, turn] = np.log((max(crossing, 0) + flat * count) / (xx + yy + 2 * flat * count))


@inline
def _march(state: np.ndarray, depth: np.ndarray, y: int, x: int, dy: float, dx: float) -> tuple[int, int, float]:
    """The first pixel outside the hole in a direction, and how far it is."""
    distance, row, column = np.float32(0), y, x
    while state[row, column] == HOLE:
        # No known pixel is nearer than the depth, but the frame may be, and it is wider than this step.
        distance += min(max(np.float32(depth[row, column]) * np.float32(0.3) - np.float32(0.7), np.float32(1)), 12)
        row, column = np.int64(y + 0.5 + dy * distance), np.int64(x + 0.5 + dx * distance)
    return row, column, distance


@kernel
def draw_lines(
    features: np.ndarray,
    state: np.ndarray,
    depth: np.ndarray,
    holes: np.ndarray,
    places: np.ndarray,
    directions: np.ndarray,
    along: np.ndarray,
    powers: np.ndarray,
    guess: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Guess some hole pixels as a weighted mean of straight lines between two points of the rim.

    A line counts more when it is short, when its ends are alike, and when it follows an edge at both.
    """
    stride = state.shape[1]
    short, alike, aligned, tolerance, lone = powers[0], powers[1], powers[2], powers[3], powers[4]
    for index in range(start, stop):
        y, x = np.int64(holes[index, 0]), np.int64(holes[index, 1])
        summed, weight = blank(), np.float32(0)
        for turn in range(len(directions)):
            dy, dx = directions[turn, 0], directions[turn, 1]
            y0, x0, before = _march(state, depth, y, x, -dy, -dx)
            y1, x1, after = _march(state, depth, y, x, dy, dx)
            penalty = np.float32(0)
            if state[y0, x0] == VOID or state[y1, x1] == VOID:
                if state[y0, x0] == VOID:
                    y0, x0, before = y1, x1, after
                if state[y0, x0] == VOID:
                    continue
                y1, x1, after, penalty = y0, x0, before, lone
            first, second = load(features, (y0 * stride + x0) * LANES), load(features, (y1 * stride + x1) * LANES)
            gap = second - first
            score = aligned * (along[places[y0, x0], turn] + along[places[y1, x1], turn]) - penalty
            score -= alike * np.log(np.float32(1) + total(gap * gap) / tolerance)
            share = np.exp(max(score - short * np.log(np.float32(before * after)), np.float32(-75)))
            summed += (first + gap * (before / (before + after))) * share
            weight += share
        if weight > 0:
            store(guess, index * LANES, summed * (1 / weight))
