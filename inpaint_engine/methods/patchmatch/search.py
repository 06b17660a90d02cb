"""Finding a good source for each target patch (Barnes et al.'s PatchMatch)."""

from typing import Any, NamedTuple

import numpy as np

from ...compiling.jit import inline, kernel
from ...compiling.vectors import (
    LANES,
    ROW,
    blank,
    clamp,
    fold,
    load,
    load_row,
    load_row_weights,
    pair_products,
    store,
    store_row,
    total,
)
from .lanes import PAD

_ROW_SIZE = ROW * LANES
_WRONG_LABEL = np.float32(1e9)


class Grid(NamedTuple):
    """Where the target patches lie. `slots` holds each one's index plus one, and has an empty border."""

    targets: np.ndarray
    slots: np.ndarray
    top: int
    left: int
    step: int
    radius: int


class Field(NamedTuple):
    """What each target patch is matched with."""

    offsets: np.ndarray  # (N, 2) int32, from the target to its source
    shifts: np.ndarray  # (N, LANES) float32, added to the source's features
    costs: np.ndarray  # (N,) float32, the mean squared difference


class Sources(NamedTuple):
    """Where patches may come from."""

    usable: np.ndarray  # uint8: zero where a patch may not be centred, else one more than the uses nearby
    pool: np.ndarray  # (N, 2) a sample of usable places
    spans: np.ndarray  # (labels + 1, 2) each guide label's part of the pool; the first is for no label
    labels: np.ndarray  # uint8, read only if there are labels
    copies_from: int  # Rows from here on are mirrored, turned or scaled copies of the region.


class Costs(NamedTuple):
    """The terms of cost = (mean squared difference after the shift + floor) × (1 + far × d / (d + near)) × (1 + reuse ×
    uses).
    """

    shift_limit: np.ndarray  # For each lane, how far a source's mean may move towards the target's
    floor: float
    far: float
    near: float
    reuse: float
    change: float  # A random try must be this many times better than a neighbour's offset.


class Effort(NamedTuple):
    """The random tries of one pass."""

    jumps: int  # Tries within `jump_reach` of the target
    jump_reach: int
    reach: int  # Tries around the best so far start this far away, each a third of the last.
    seed: int
    settled: float = 0.0  # A target whose last cost was below this is left alone.


@inline
def scramble(state: Any) -> Any:
    """Return a random number, mixed as in SplitMix64.

    Randomness comes from seed, pass and patch, never from the thread.
    """
    state = (np.uint64(state) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return state ^ (state >> np.uint64(31))


@inline
def _below(bits: Any, count: int) -> Any:
    return np.int64(((bits & np.uint64(0xFFFFFF)) * np.uint64(count)) >> np.uint64(24))


@inline
def _nudge(bits: Any, reach: int) -> tuple[int, int]:
    return _below(bits, 2 * reach + 1) - reach, _below(bits >> np.uint64(36), 2 * reach + 1) - reach


@inline
def compare(features: np.ndarray, at: int, rows: np.ndarray, patch: np.ndarray) -> tuple[Any, Any]:
    """Return the weighted sums of squared differences, and of differences, between `patch` and the source at `at`."""
    difference = load_row(patch, 0) - load_row(features, at + rows[0])
    sums = difference * load_row(patch, _ROW_SIZE)
    squares = pair_products(difference, sums)
    for row in range(1, len(rows)):
        difference = load_row(patch, 2 * row * _ROW_SIZE) - load_row(features, at + rows[row])
        weighted = difference * load_row(patch, (2 * row + 1) * _ROW_SIZE)
        squares += pair_products(difference, weighted)
        sums += weighted
    return fold(squares), fold(sums)


@inline
def take_patch(
    features: np.ndarray, trust: np.ndarray, at: int, rows: np.ndarray, within: np.ndarray, patch: np.ndarray
) -> np.float32:
    """Copy the rows of pixels of a target patch, with their weights, into `patch`. Return 1 over their total weight."""
    summed = load_row(within, 0) * 0
    for row in range(len(rows)):
        weights = load_row_weights(trust, at + rows[row] // LANES) * load_row(within, row * _ROW_SIZE)
        store_row(patch, 2 * row * _ROW_SIZE, load_row(features, at * LANES + rows[row]))
        store_row(patch, (2 * row + 1) * _ROW_SIZE, weights)
        summed += weights
    return np.float32(LANES) / max(total(fold(summed)), np.float32(1))


@inline
def fits(usable: np.ndarray, radius: int, y: int, x: int, dy: int, dx: int) -> bool:
    """Return whether a target may use an offset. The part of it that lies in the image needs a source in the image."""
    bottom, right = usable.shape[0] - PAD - 1, usable.shape[1] - PAD - 1
    inside = (max(y - radius, PAD) + dy >= PAD) & (min(y + radius, bottom) + dy <= bottom)
    inside &= (max(x - radius, PAD) + dx >= PAD) & (min(x + radius, right) + dx <= right)
    return inside & (usable[np.uint64((y + dy) * inside), np.uint64((x + dx) * inside)] != 0)


@kernel
def patch_rows(radius: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each load of a patch starts, from its centre, and which lanes of that load lie within the patch."""
    size = 2 * radius + 1
    loads = (size + ROW - 1) // ROW
    rows, within = np.empty(size * loads, np.int64), np.empty((size * loads, _ROW_SIZE), np.int16)
    for row in range(len(rows)):
        rows[row] = ((row // loads - radius) * stride + row % loads * ROW - radius) * LANES
        for lane in range(_ROW_SIZE):
            within[row, lane] = row % loads * ROW + lane // LANES < size
    return rows, within


@kernel
def search(
    features: np.ndarray,
    trust: np.ndarray,
    sources: Sources,
    grid: Grid,
    rows: np.ndarray,
    within: np.ndarray,
    earlier: np.ndarray,
    field: Field,
    costs: Costs,
    effort: Effort,
    start: int,
    stop: int,
) -> int:
    """Improve the matches of some targets, and count the comparisons. Each ends with a source that it may use.

    Neighbours outside start..stop are read from `earlier`, so runs are independent. Tries are listed first and
    compared after, which lets the processor overlap comparisons instead of waiting for each verdict.
    """
    usable, pool, spans, labels, copies_from = sources
    targets, slots, top, left, step, radius = grid
    stride, offsets = usable.shape[1], field.offsets
    buffer = np.empty((2 * len(rows) + 1) * _ROW_SIZE, np.int16)
    patch = buffer[(-buffer.ctypes.data & 63) // 2 :]
    tries = np.empty((effort.jumps + 32, 2), np.int64)
    limit, one = load(costs.shift_limit, 0), np.float32(1)
    floor, far, near, reuse = (
        np.float32(costs.floor),
        np.float32(costs.far),
        np.float32(costs.near),
        np.float32(costs.reuse),
    )
    compared = 0
    for count in range(start, stop):
        index = start + stop - 1 - count if effort.seed & 1 else count
        if field.costs[index] < effort.settled:
            continue
        y, x = np.int64(targets[index, 0]), np.int64(targets[index, 1])
        scale = take_patch(features, trust, y * stride + x, rows, within, patch)
        label = labels[y, x] if len(spans) > 1 else 0
        row, column = (y - top) >> (step - 1), (x - left) >> (step - 1)
        listed = 0
        for down, across in ((0, 0), (0, -1), (0, 1), (-1, 0), (1, 0)):
            other = slots[np.uint64(row + down), np.uint64(column + across)] - 1
            if start <= other < stop:
                dy, dx = offsets[other, 0], offsets[other, 1]
            else:
                dy, dx = earlier[max(other, 0), 0], earlier[max(other, 0), 1]
            new = (other >= 0) & fits(usable, radius, y, x, dy, dx)
            for before in range(listed):
                new &= (tries[before, 0] != dy) | (tries[before, 1] != dx)
            tries[listed, 0], tries[listed, 1] = dy, dx
            listed += new
        best, best_error, best_shift, best_y, best_x = np.float32(np.inf), one, blank(), 0, 0
        bits = scramble(effort.seed * 0x100000001 + index)
        for stage in range(2):
            if stage:
                listed = 0
                for _ in range(effort.jumps + (4 if best >= _WRONG_LABEL else 0)):
                    bits = scramble(bits)
                    dy, dx = _nudge(bits, effort.jump_reach)
                    if label or not fits(usable, radius, y, x, dy, dx):
                        pick = spans[label, 0] + _below(bits >> np.uint64(12), spans[label, 1] - spans[label, 0])
                        dy, dx = pool[pick, 0] - y, pool[pick, 1] - x
                    tries[listed, 0], tries[listed, 1] = dy, dx
                    listed += 1
                span = effort.reach
                while span:
                    bits = scramble(bits)
                    dy, dx = _nudge(bits, span)
                    tries[listed, 0], tries[listed, 1] = best_y + dy, best_x + dx
                    listed += fits(usable, radius, y, x, best_y + dy, best_x + dx) & ((dy | dx) != 0)
                    span = (span + 1) // 3
                best /= np.float32(costs.change)
            compared += listed
            for attempt in range(listed):
                dy, dx = tries[attempt, 0], tries[attempt, 1]
                from_y, from_x = np.uint64(y + dy), np.uint64(x + dx)
                squares, sums = compare(features, ((y + dy) * stride + x + dx) * LANES, rows, patch)
                mean = sums * scale
                shift = clamp(mean, limit)
                error = max(total(squares * scale + shift * (shift - mean - mean)), np.float32(0)) + floor
                distance = np.sqrt(np.float32(dy * dy + dx * dx)) if y + dy < copies_from else near
                toll = (one + far * distance / (distance + near)) * (
                    one + reuse * np.float32(usable[from_y, from_x] - 1)
                )
                if label and labels[from_y, from_x] != label:
                    toll *= _WRONG_LABEL
                if error * toll < best:
                    best, best_error, best_shift, best_y, best_x = error * toll, error, shift, dy, dx
        offsets[index, 0], offsets[index, 1], field.costs[index] = best_y, best_x, best_error
        store(field.shifts, index * LANES, best_shift)
    return compared


@kernel
def inherit(coarse_grid: Grid, coarse: Field, grid: Grid, field: Field, start: int, stop: int) -> None:
    """Start some targets from the nearest target of the level above. One without any gets an offset of zero."""
    slots = coarse_grid.slots
    for index in range(start, stop):
        y, x = (grid.targets[index, 0] + PAD) >> 1, (grid.targets[index, 1] + PAD) >> 1
        row = min(max((y - coarse_grid.top) >> (coarse_grid.step - 1), 0), slots.shape[0] - 1)
        column = min(max((x - coarse_grid.left) >> (coarse_grid.step - 1), 0), slots.shape[1] - 1)
        parent = slots[row, column] - 1
        if parent >= 0:
            field.offsets[index, 0] = 2 * coarse.offsets[parent, 0]
            field.offsets[index, 1] = 2 * coarse.offsets[parent, 1]
            field.costs[index] = coarse.costs[parent]
            store(field.shifts, index * LANES, load(coarse.shifts, parent * LANES))


@kernel
def count_uses(targets: np.ndarray, offsets: np.ndarray, counting: bool, usable: np.ndarray) -> None:
    """Count a use at the usable places around each target's source, or clear those counts again."""
    for index in range(len(targets)):
        y, x = targets[index, 0] + offsets[index, 0], targets[index, 1] + offsets[index, 1]
        for row in range(y - 1, y + 2):
            for column in range(x - 1, x + 2):
                uses = usable[np.uint64(row), np.uint64(column)]
                usable[np.uint64(row), np.uint64(column)] = (min(uses + 1, 255) if counting else 1) * (uses > 0)
