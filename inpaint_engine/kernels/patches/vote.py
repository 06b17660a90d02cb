"""Making the hole's pixels from the patches that cover them."""

import numpy as np

from ..jit import inline, kernel
from ..simd import LANES, blank, clamp, load, store
from . import COLOUR, FEATURE_LIMIT
from .search import Field, Grid, fits

_NOT_LABELS = np.array([1, 1, 1, 1, 1, 1, 0, 0], np.float32)
_WRONG_LABEL = np.float32(1e-9)
_FALLOFF = 0.1  # How much a patch loses for each squared pixel from its centre


@kernel
def weigh(
    usable: np.ndarray,
    depth: np.ndarray,
    by_depth: np.ndarray,
    grid: Grid,
    field: Field,
    weights: np.ndarray,
    jumps: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set some targets' voting weights, zero for one without a source, and their offsets as flat `jumps`.

    Both arrays are laid out as `grid.slots` counts, from one.
    """
    for index in range(start, stop):
        y, x = np.int64(grid.targets[index, 0]), np.int64(grid.targets[index, 1])
        dy, dx = field.offsets[index, 0], field.offsets[index, 1]
        if fits(usable, grid.radius, y, x, dy, dx):
            weights[index + 1] = by_depth[depth[y, x]] / (field.costs[index] + np.float32(1))
            jumps[index + 1] = (dy * usable.shape[1] + dx) * LANES
        else:
            weights[index + 1], jumps[index + 1] = 0, 0


@inline
def _covering(position: int, origin: int, step: int, radius: int) -> tuple[int, int]:
    """Return the range of grid lines within `radius` of a position."""
    return (position - radius - origin + step - 1) >> (step - 1), ((position + radius - origin) >> (step - 1)) + 1


@kernel
def vote(
    features: np.ndarray,
    holes: np.ndarray,
    grid: Grid,
    shifts: np.ndarray,
    weights: np.ndarray,
    jumps: np.ndarray,
    labels: np.ndarray,
    guess: np.ndarray,
    pull: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set some hole pixels to the weighted mean of the patches that cover them, then pull them towards `guess`.

    `pull` has each pixel's share for colour, and for the other lanes.
    Sources lie outside the hole, so writing in place races with nothing.
    """
    stride, slots, radius = features.shape[1], grid.slots, grid.radius
    limit, colour = blank() + FEATURE_LIMIT, load(COLOUR, 0)
    rest, flat_labels = blank() + 1 - colour, labels.reshape(-1)
    voted = load(_NOT_LABELS, 0) if len(labels) else blank() + 1
    for index in range(start, stop):
        y, x = holes[index, 0], holes[index, 1]
        at = (y * stride + x) * LANES
        first_row, last_row = _covering(y, grid.top, grid.step, radius)
        first, last = _covering(x, grid.left, grid.step, radius)
        summed, weight = blank(), np.float32(0)
        label = labels[y, x] if len(labels) else np.uint8(0)
        for row in range(first_row, last_row):
            # Every patch that covers a hole pixel is a target, so their slots run on without a gap.
            slot = np.uint64(slots[row, first])
            line = blank()
            for _ in range(last - first):
                value = load(features, at + jumps[slot]) + load(shifts, (np.int64(slot) - 1) * LANES)
                share = weights[slot]
                if label and flat_labels[(at + jumps[slot]) // LANES] != label:
                    share *= _WRONG_LABEL
                line += value * share
                weight += share
                slot += np.uint64(1)
            summed += line
        old = load(features, at)
        value = summed * (np.float32(1) / weight) if weight > 0 else old
        if len(guess):
            value += (load(guess, index * LANES) - value) * (colour * pull[index, 0] + rest * pull[index, 1])
        store(features, at, clamp(old + (value - old) * voted, limit))


@kernel
def choose(
    holes: np.ndarray,
    grid: Grid,
    weights: np.ndarray,
    offsets: np.ndarray,
    labels: np.ndarray,
    chosen: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Give some hole pixels the offset of the weightiest patch that holds them and their four neighbours."""
    radius = grid.radius - 1
    for index in range(start, stop):
        y, x = holes[index, 0], holes[index, 1]
        first_row, last_row = _covering(y, grid.top, grid.step, radius)
        first, last = _covering(x, grid.left, grid.step, radius)
        label = labels[y, x] if len(labels) else np.uint8(0)
        best, best_slot = -1.0, 0
        for row in range(first_row, last_row):
            for column in range(first, last):
                slot = grid.slots[row, column]
                away = (grid.top + row * grid.step - y) ** 2 + (grid.left + column * grid.step - x) ** 2
                weight = weights[slot] / (1 + _FALLOFF * away)
                if label and labels[y + offsets[slot - 1, 0], x + offsets[slot - 1, 1]] == label:
                    weight *= 1e30
                if weight > best:
                    best, best_slot = weight, slot
        chosen[index, 0], chosen[index, 1] = offsets[best_slot - 1, 0], offsets[best_slot - 1, 1]
