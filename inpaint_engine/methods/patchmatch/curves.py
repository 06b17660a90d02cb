"""Joining edges across the hole before anything else is filled."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiling.jit import inline, kernel
from ...compiling.vectors import LANES, blank, load, store, total
from .lanes import COLOUR, HOLE, KNOWN
from .pyramid import Level

# Finding edges that run into the hole, and drawing those that pair up across it.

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


_HALF_WIDTH_PIXELS = 4.0  # Pixels drawn on each side of a curve
_LEAST_COHERENCE, _LEAST_SQUARED_SLOPE = 0.5, 10.0  # An edge has one clear direction, and this much squared slope.

# What a pair costs: unlike sections (their means count less), edges that wander, and length in depths of the hole.
_MISMATCH_COST, _MEAN_SHARE, _VAGUENESS_COST, _LENGTH_COST = 2.0, 0.3, 1.5, 0.1
_KINK_RADIANS, _BEND_RADIANS = 0.35, 1.0  # Radians of an S-bend, and of an even arc, that cost 1
_MOST_COST, _COST_PER_EDGE = 3.1, 0.03  # Among many edges some pair up by chance, so each lowers the limit.

_MOST_EDGES = 32
_TURNS = np.radians([-12, -6, 0, 6, 12])  # Tried around the structure tensor's angle, which is too rough


@dataclass(frozen=True)
class _Edges:
    points: np.ndarray  # (N, 2) on the rim
    angles: np.ndarray  # Pointing away from the hole
    sections: np.ndarray  # (N, SECTION, LANES)
    contrasts: np.ndarray  # The variance of each section
    drifts: np.ndarray  # The variance along each edge


def join_edges(level: Level) -> np.ndarray:
    """Draw the edges that pair up into the level's hole. Returns which pixels were drawn."""
    edges = _find_edges(level)
    nearest = np.full(level.state.shape, np.inf, np.float32)
    paths: list[np.ndarray] = []
    used: set[int] = set()
    for first, second in _pairs(edges, level.deepest):
        if first in used or second in used:
            continue
        path = _path(edges, first, second)
        y, x = np.clip(np.rint(path).astype(np.int64), 0, np.array(level.state.shape) - 1).T
        outside, repeated = np.mean(level.state[y, x] != HOLE) > 0.3, np.mean(nearest[y, x] < 1) > 0.5
        if outside or repeated or any(_cross(path, other) for other in paths):
            continue
        used |= {first, second}
        paths.append(path)
        start, end = edges.sections[first, ::-1].copy(), edges.sections[second].copy()
        draw_curve(level.features, level.state, path, start, end, _HALF_WIDTH_PIXELS, nearest)
    return nearest < np.inf


def _find_edges(level: Level) -> _Edges:
    rim = level.rim(1)
    tensors = np.empty((len(rim), 3), np.float32)
    rate_edges(level.features, level.state, rim, tensors)
    xx, xy, yy = tensors.T
    directed = np.hypot(xx - yy, 2 * xy)
    strength = np.where(directed > _LEAST_COHERENCE * (xx + yy), directed, 0)
    peaks = np.zeros(level.state.shape, np.float32)
    peaks[tuple(rim.T)] = strength
    steps = np.arange(-2, 3)
    around = peaks[rim[:, :1, None] + steps[:, None], rim[:, 1:, None] + steps].reshape(len(rim), 25).max(axis=1)
    kept = np.flatnonzero((strength >= around) & (strength > _LEAST_SQUARED_SLOPE))
    kept = kept[np.argsort(-strength[kept], kind="stable")[:_MOST_EDGES]]
    across = np.arctan2(2 * xy[kept], (xx - yy)[kept]).astype(np.float64) / 2
    points = rim[kept]
    angles = _refined(level, points, _outwards(level, points, across + np.pi / 2))
    sections, drifts = _read(level, points, angles[:, None].copy())
    return _Edges(points, angles, sections[:, 0], sections[:, 0, :, :4].var(axis=1).sum(axis=1), drifts[:, 0])


def _outwards(level: Level, points: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Return the direction of each edge that leads away from the hole."""
    down, across = (np.rint(part[:, None] * np.arange(1, 8)).astype(int) for part in (np.sin(angles), np.cos(angles)))
    ahead, behind = (
        (level.state[points[:, :1] + sign * down, points[:, 1:] + sign * across] == HOLE).sum(axis=1)
        for sign in (1, -1)
    )
    return angles + np.pi * (ahead > behind)


def _refined(level: Level, points: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Return the angles along which the picture changes least, by a parabola through the best of some tries."""
    _, drifts = _read(level, points, angles[:, None] + _TURNS)
    best = np.clip(drifts.argmin(axis=1), 1, len(_TURNS) - 2)
    before, at, after = (drifts[np.arange(len(best)), best + step] for step in (-1, 0, 1))
    lean = np.clip((before - after) / np.maximum(2 * (before + after - 2 * at), 1e-3), -1, 1)
    return angles + _TURNS[best] + lean * (_TURNS[1] - _TURNS[0])


def _read(level: Level, points: np.ndarray, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sections, drifts = np.empty((*angles.shape, SECTION, LANES), np.float32), np.empty(angles.shape, np.float32)
    read_edges(level.features, level.state, points, angles, sections, drifts)
    return sections, drifts


def _pairs(edges: _Edges, depth: float) -> list[tuple[int, int]]:
    """Return the pairs of edges that look alike and that a straight line or a gentle arc can join, best first."""
    first, second = np.triu_indices(len(edges.points), 1)
    chord = edges.points[second] - edges.points[first]
    heading, length = np.arctan2(*chord.T), np.hypot(*chord.T)
    leaving, arriving = (
        (angle - heading + np.pi) % (2 * np.pi) - np.pi for angle in (edges.angles[first] + np.pi, edges.angles[second])
    )
    gap = edges.sections[first, ::-1, :4] - edges.sections[second, :, :4]
    mismatch = gap.var(axis=1).sum(axis=1) + _MEAN_SHARE * (gap.mean(axis=1) ** 2).sum(axis=1)
    contrast = edges.contrasts[first] + edges.contrasts[second] + 1e-3
    vagueness = edges.drifts / (edges.contrasts + edges.drifts + 1e-3)
    cost = _MISMATCH_COST * mismatch / contrast + _VAGUENESS_COST * (vagueness[first] + vagueness[second])
    cost += (
        ((leaving + arriving) / _KINK_RADIANS) ** 2
        + ((leaving - arriving) / _BEND_RADIANS) ** 2
        + _LENGTH_COST * length / depth
    )
    order = np.argsort(cost, kind="stable")
    order = order[(cost[order] < _MOST_COST - _COST_PER_EDGE * len(edges.points)) & (length[order] > 4)]
    return list(zip(first[order].tolist(), second[order].tolist(), strict=True))


def _path(edges: _Edges, first: int, second: int) -> np.ndarray:
    """Return an arc that leaves and arrives at the mean of the two edges' angles, since each alone is noisy."""
    start, chord = edges.points[first], edges.points[second] - edges.points[first]
    bend = ((edges.angles[first] + np.pi - edges.angles[second] + np.pi) % (2 * np.pi) - np.pi) / 2
    bend *= bend**2 / (bend**2 + 0.08**2)  # Nearly straight is straight.
    share = np.linspace(0, 1, int(1.5 * np.hypot(*chord)) + 2)[:, None]
    return start + share * chord + np.tan(bend) * share * (1 - share) * np.array([chord[1], -chord[0]])


def _cross(path: np.ndarray, other: np.ndarray) -> bool:
    def parted(a: np.ndarray, b: np.ndarray) -> bool:
        (dy, dx), ends = a[-1] - a[0], b[[0, -1]] - a[0]
        return bool(np.prod(ends[:, 0] * dx - ends[:, 1] * dy) < 0)

    return parted(path, other) and parted(other, path)
