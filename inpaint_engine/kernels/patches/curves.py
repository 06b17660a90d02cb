"""Finding edges that run into the hole, and drawing those that pair up across it."""

from typing import Any

import numpy as np

from ..jit import inline, kernel
from ..simd import LANES, blank, load, store, total
from . import COLOUR, HOLE, KNOWN

HALF = 4  # Pixels of an edge's cross-section on each side
SECTION = 2 * HALF + 1
LENGTH = 10  # Pixels of an edge read outside the hole; with HALF it must fit in the frame.


@inline
def _sample(features: np.ndarray, state: np.ndarray, y: float, x: float) -> tuple[Any, bool]:
    """Return the bilinear value at a point, and whether all four of its pixels are known."""
    row, column, stride = np.int64(y), np.int64(x), state.shape[1]
    at = (row * stride + column) * LANES
    upper, lower = load(features, at), load(features, at + stride * LANES)
    upper += (load(features, at + LANES) - upper) * (x - column)
    lower += (load(features, at + (stride + 1) * LANES) - lower) * (x - column)
    known = state[row, column] & state[row, column + 1] & state[row + 1, column] & state[row + 1, column + 1]
    return upper + (lower - upper) * (y - row), known >= KNOWN


@kernel
def rate_edges(features: np.ndarray, state: np.ndarray, rim: np.ndarray, tensors: np.ndarray) -> None:
    """Write the structure tensor (xx, xy, yy) of the known pixels near each rim pixel."""
    stride, colour = state.shape[1], load(COLOUR, 0)
    for index in range(len(rim)):
        xx = xy = yy = blank()
        weights = np.float32(1e-3)
        for y in range(rim[index, 0] - 3, rim[index, 0] + 3):
            for x in range(rim[index, 1] - 3, rim[index, 1] + 3):
                if state[y, x] & state[y, x + 1] & state[y + 1, x] & state[y + 1, x + 1] >= KNOWN:
                    at = (y * stride + x) * LANES
                    falling = load(features, at + (stride + 1) * LANES) - load(features, at)
                    rising = load(features, at + LANES) - load(features, at + stride * LANES)
                    across, down = falling + rising, falling - rising
                    weight = np.float32(1 / (1 + (y + 0.5 - rim[index, 0]) ** 2 + (x + 0.5 - rim[index, 1]) ** 2))
                    xx, xy, yy = xx + across * across * weight, xy + across * down * weight, yy + down * down * weight
                    weights += 4 * weight
        tensors[index, 0] = total(xx * colour) / weights
        tensors[index, 1] = total(xy * colour) / weights
        tensors[index, 2] = total(yy * colour) / weights


@kernel
def read_edges(
    features: np.ndarray,
    state: np.ndarray,
    points: np.ndarray,
    angles: np.ndarray,
    sections: np.ndarray,
    drifts: np.ndarray,
) -> None:
    """Read outwards from each point at each of its angles: the mean cross-section, and the variance about it."""
    colour = load(COLOUR, 0)
    for index in range(len(points)):
        for turn in range(angles.shape[1]):
            dy, dx = np.sin(angles[index, turn]), np.cos(angles[index, turn])
            drift, count = np.float32(0), 0
            previous = load(features, (points[index, 0] * state.shape[1] + points[index, 1]) * LANES)
            for order in range(SECTION):
                line = (order + 1) // 2 * (1 - 2 * (order & 1))
                y, x = points[index, 0] + line * dx, points[index, 1] - line * dy
                summed, squares, seen = blank(), blank(), 0
                for step in range(LENGTH):
                    value, known = _sample(features, state, y + step * dy, x + step * dx)
                    if known:
                        summed, squares, seen = summed + value, squares + value * value, seen + 1
                at = ((index * angles.shape[1] + turn) * SECTION + HALF + line) * LANES
                if order:
                    previous = load(sections, at - LANES if line > 0 else at + LANES)
                store(sections, at, summed * (1 / seen) if seen else previous)
                if seen and abs(line) < HALF:
                    drift += total((squares - summed * summed * (1 / seen)) * colour)
                    count += seen - 1
            drifts[index, turn] = np.maximum(drift, 0) / count if count >= 2 * LENGTH else 1e9


@kernel
def draw_curve(
    features: np.ndarray,
    state: np.ndarray,
    path: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    width: float,
    nearest: np.ndarray,
) -> None:
    """Paint the hole within `width` of a path, with a cross-section that turns from `first` into `last`.

    `nearest` keeps each painted pixel's squared distance from its curve, so that the nearer curve wins.
    """
    reach = int(width + 1)
    for index in range(len(path) - 1):
        dy, dx = path[index + 1, 0] - path[index, 0], path[index + 1, 1] - path[index, 1]
        length = np.sqrt(dy * dy + dx * dx) + 1e-9
        row, column = int(path[index, 0] + 0.5), int(path[index, 1] + 0.5)
        for y in range(max(row - reach, 0), min(row + reach + 1, state.shape[0])):
            for x in range(max(column - reach, 0), min(column + reach + 1, state.shape[1])):
                away = (y - path[index, 0]) ** 2 + (x - path[index, 1]) ** 2
                if state[y, x] != HOLE or away > width * width or away >= nearest[y, x]:
                    continue
                nearest[y, x] = away
                side = HALF + ((y - path[index, 0]) * dx - (x - path[index, 1]) * dy) / length
                line = min(max(int(side), 0), SECTION - 2)
                near, far = load(first, line * LANES), load(first, (line + 1) * LANES)
                near += (load(last, line * LANES) - near) * (index / len(path))
                far += (load(last, (line + 1) * LANES) - far) * (index / len(path))
                store(features, (y * state.shape[1] + x) * LANES, near + (far - near) * (side - line))
