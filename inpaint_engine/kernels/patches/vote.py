"""Making the hole's pixels from the patches that cover them."""

import numpy as np

from ..jit import inline, kernel
from ..simd import LANES, blank, clamp, load, store
from . import FEATURE_LIMIT, PAD
from .search import Field, Grid


@kernel
def weigh(
    usable: np.ndarray,
    depth: np.ndarray,
    by_depth: np.ndarray,
    sharpness: float,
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
    height, stride = usable.shape
    radius = grid.radius
    for index in range(start, stop):
        y, x = grid.targets[index, 0], grid.targets[index, 1]
        dy, dx = field.offsets[index, 0], field.offsets[index, 1]
        inside = max(y - radius, PAD) + dy >= PAD and min(y + radius + 1, height - PAD) + dy <= height - PAD
        inside &= max(x - radius, PAD) + dx >= PAD and min(x + radius + 1, stride - PAD) + dx <= stride - PAD
        if inside and usable[y + dy, x + dx]:
            weights[index + 1] = by_depth[depth[y, x]] * (field.costs[index] + np.float32(1)) ** np.float32(-sharpness)
            jumps[index + 1] = (dy * stride + dx) * LANES
        else:
            weights[index + 1], jumps[index + 1] = 0, 0


@inline
def _covering(position: int, origin: int, step: int, radius: int) -> tuple[int, int]:
    """The range of grid lines within `radius` of a position."""
    return (position - radius - origin + step - 1) >> (step - 1), ((position + radius - origin) >> (step - 1)) + 1


@kernel
def vote(
    features: np.ndarray,
    holes: np.ndarray,
    grid: Grid,
    shifts: np.ndarray,
    weights: np.ndarray,
    jumps: np.ndarray,
    radius: int,
    guess: np.ndarray,
    pull: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set some hole pixels to the weighted mean of the patches within `radius`, then pull them towards `guess`.

    `pull` is a share for each lane. Sources lie outside the hole, so writing in place races with nothing.
    """
    stride, slots = features.shape[1], grid.slots
    limit, share = blank() + 2 * FEATURE_LIMIT, load(pull, 0)
    for index in range(start, stop):
        y, x = holes[index, 0], holes[index, 1]
        at = (y * stride + x) * LANES
        first_row, last_row = _covering(y, grid.top, grid.step, radius)
        first, last = _covering(x, grid.left, grid.step, radius)
        summed, weight = blank(), np.float32(0)
        for row in range(first_row, last_row):
            # Every patch that covers a hole pixel is a target, so their slots run on without a gap.
            slot = np.uint64(slots[row, first])
            line = blank()
            for _ in range(last - first):
                value = load(features, at + jumps[slot]) + load(shifts, (np.int64(slot) - 1) * LANES)
                line += value * weights[slot]
                weight += weights[slot]
                slot += np.uint64(1)
            summed += line
        value = summed * (np.float32(1) / weight) if weight > 0 else load(features, at)
        if len(guess):
            value += (load(guess, index * LANES) - value) * share
        store(features, at, clamp(value, limit))


@kernel
def choose(
    holes: np.ndarray,
    grid: Grid,
    weights: np.ndarray,
    offsets: np.ndarray,
    labels: np.ndarray,
    falloff: float,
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
        label = labels[y, x] if len(labels) else 0
        best, best_slot = -1.0, 0
        for row in range(first_row, last_row):
            for column in range(first, last):
                slot = grid.slots[row, column]
                away = (grid.top + row * grid.step - y) ** 2 + (grid.left + column * grid.step - x) ** 2
                weight = weights[slot] / (1 + falloff * away)
                if label and labels[y + offsets[slot - 1, 0], x + offsets[slot - 1, 1]] == label:
                    weight *= 1e30
                if weight > best:
                    best, best_slot = weight, slot
        chosen[index, 0], chosen[index, 1] = offsets[best_slot - 1, 0], offsets[best_slot - 1, 1]
