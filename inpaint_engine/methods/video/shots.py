"""Parting a clip into shots, and measuring how the contrast changes within each."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base import StackRegion
from .flow import NODE
from .motion import Motion, grey_of, motion_between

_LEAST_KNOWN_SHARE = 0.02  # A frame with a smaller share of known pixels is stepped over.
_SHOTS_BACK = 3  # A frame may go on with any of the last few shots, as it does after a flash.
_TILE_NODES = 4  # Frames are compared in squares of so many nodes, by each node's mean.
_FLAT_LEVELS, _FAINT_LEVELS = 1.5, 0.3  # A square that varies less says nothing of a cut, or of the contrast.
_COLOUR_STEP = 13  # Between the pixels whose colours are compared
_ALIKE = 0.8  # The correlation of two squares that show the same
_LEAST_ALIKE_SHARE = 0.3  # Of the squares with something in them. With fewer there is a cut.
# So there is if colours change by this share of their spread, plus so many levels.
_OTHER_COLOURS_SHARE, _COLOUR_LEVELS = 0.6, 4.0


@dataclass(frozen=True)
class Shots:
    frames: list[list[int]]  # Of each shot, in order
    flows: dict[int, np.ndarray]  # For the steps 1 and -1: each node's motion to the frame of its shot that came before
    contrast: np.ndarray  # Of each frame, against the others of its shot
    level: np.ndarray  # (frames, C): what the zero of its shot's first frame has become in each
    noise: np.ndarray  # The usual difference between each frame and a neighbour


class _Likeness(NamedTuple):
    is_same_shot: bool
    gain: float
    offset: np.ndarray  # For each channel
    noise: float


def find_shots(region: StackRegion, progress: Callable[[float], None]) -> Shots:
    count, height, width = region.hole.shape
    shown = [frame for frame in range(count) if region.known[frame].mean() >= _LEAST_KNOWN_SHARE]
    flows = {step: np.zeros((count, -(-height // NODE), -(-width // NODE), 2), np.float32) for step in (1, -1)}
    level = np.zeros((count, region.pixels.shape[3]), np.float32)
    shots = Shots([], flows, np.ones(count, np.float32), level, np.zeros(count, np.float32))

    def compare(first: int, last: int) -> tuple[Motion, _Likeness]:
        motion = motion_between(region, first, last)
        progress(last / count)
        return motion, _likeness(region, first, last, motion.back)

    compared = region.workers.map(lambda pair: compare(*pair), list(itertools.pairwise(shown)))
    neighbours = dict(zip(shown[1:], compared, strict=True))
    shots.frames.append(list(range(shown[0] + 1 if shown else 0)))
    for previous, frame in itertools.pairwise(shown):
        motion, likeness = neighbours.pop(frame)
        if likeness.is_same_shot:
            _join(shots, shots.frames[-1], list(range(previous + 1, frame + 1)), motion, likeness)
            continue
        for shot in shots.frames[-2 : -_SHOTS_BACK - 1 : -1]:
            motion, likeness = compare(shot[-1], frame)
            if likeness.is_same_shot:
                shots.frames.remove(shot)
                _join(shots, shot, [frame], motion, likeness)
                break
        else:
            shot = [frame]
        shots.frames[-1].extend(range(previous + 1, frame))
        shots.frames.append(shot)
    shots.frames[-1].extend(range(shown[-1] + 1 if shown else 0, count))
    return shots


def _join(shots: Shots, shot: list[int], new: list[int], motion: Motion, likeness: _Likeness) -> None:
    """Add frames to a shot, and share the change up to the last of them evenly."""
    last = shot[-1]
    shots.flows[1][new], shots.flows[-1][[last, *new[:-1]]] = motion.back / len(new), motion.ahead / len(new)
    shots.contrast[new] = shots.contrast[last] * likeness.gain ** (np.arange(1, len(new) + 1) / len(new))
    shots.level[new] = np.linspace(
        shots.level[last], likeness.gain * shots.level[last] + likeness.offset, len(new) + 1
    )[1:]
    shots.noise[new], shots.noise[last] = likeness.noise, max(shots.noise[last], likeness.noise)
    shot += new


def _likeness(region: StackRegion, first: int, last: int, flow: np.ndarray) -> _Likeness:
    """Compare the `last` frame with the `first`, moved along the `flow` that leads there."""
    height, width = region.hole.shape[1:]
    down, across = np.moveaxis(np.rint(flow).astype(int).repeat(NODE, 0).repeat(NODE, 1)[:height, :width], -1, 0)
    rows, columns = np.arange(height)[:, None] + down, np.arange(width) + across
    places = rows.clip(0, height - 1), columns.clip(0, width - 1)
    both = region.known[last] & region.known[first][places] & (rows == places[0]) & (columns == places[1])
    if not both.any():
        return _Likeness(True, 1.0, np.zeros(region.pixels.shape[3]), np.inf)
    layers = np.array([grey_of(region.pixels[first])[places], grey_of(region.pixels[last]), both], np.float32)
    is_same_shot, gain, noise = _compare_detail(layers)
    gain = 1.0 if region.channels == "labels" else gain
    some = tuple(axis[::_COLOUR_STEP] for axis in np.nonzero(both))
    colours = region.pixels[last][some], gain * region.pixels[first][places[0][some], places[1][some]]
    changes = colours[0] - colours[1]
    # Flat areas have no detail to compare, but at a cut their colours change each in its own way.
    is_same_shot &= _deviation(changes) <= _OTHER_COLOURS_SHARE * max(map(_deviation, colours)) + _COLOUR_LEVELS
    return _Likeness(is_same_shot, gain, np.median(changes, axis=0), noise)


def _compare_detail(layers: np.ndarray) -> tuple[bool, float, float]:
    """Return whether two grey frames show the same, the second's gain, and their noise. A third layer says where."""
    side = _TILE_NODES * NODE
    rows, columns = layers.shape[1] // side, layers.shape[2] // side
    tiles = layers[:, : rows * side, : columns * side].reshape(3, rows, side, columns, side).swapaxes(2, 3)
    tiles = tiles[:2, tiles[2].all(axis=(2, 3))]
    if not tiles.size:
        return True, 1.0, np.inf
    tiles -= tiles.mean(axis=(2, 3), keepdims=True)
    nodes = tiles.reshape(2, -1, _TILE_NODES, NODE, _TILE_NODES, NODE).mean(axis=(3, 5))
    spreads = nodes.std(axis=(2, 3))
    is_alike = (nodes[0] * nodes[1]).mean(axis=(1, 2)) > _ALIKE * spreads[0] * spreads[1]
    is_alike &= spreads.min(axis=0) > _FAINT_LEVELS
    has_content = spreads.max(axis=0) > _FLAT_LEVELS
    gain = float(np.median(spreads[1, is_alike] / spreads[0, is_alike])) if is_alike.any() else 1.0
    is_same = np.count_nonzero(is_alike & has_content) >= _LEAST_ALIKE_SHARE * np.count_nonzero(has_content)
    return bool(is_same), gain, float(np.median(np.abs(tiles[1] - gain * tiles[0])))


def _deviation(colours: np.ndarray) -> float:
    return float(np.abs(colours - np.median(colours, axis=0)).mean())
