"""Joining edges across the hole before anything else is filled."""

from dataclasses import dataclass

import numpy as np

from ...kernels.patches import HOLE
from ...kernels.patches.curves import SECTION, draw_curve, rate_edges, read_edges
from ...kernels.simd import LANES
from .levels import Level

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
