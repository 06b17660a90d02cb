"""Finding a good source for each target patch (Barnes et al.'s PatchMatch)."""

from typing import Any, NamedTuple

import numpy as np

from ..jit import inline, kernel
from ..simd import (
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
from . import PAD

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


class Costs(NamedTuple):
    """cost = (mean squared difference after the shift + floor) × (1 + far × d / (d + near))"""

    shift_share: np.ndarray  # For each lane, how far a source's mean moves to the target's
    shift_limit: np.ndarray
    floor: float
    far: float
    near: float
    change: float  # A random try must be this many times better than a neighbour's offset.


@inline
def scramble(state: Any) -> Any:
    """One step of SplitMix64. Randomness comes from seed, pass and patch, never from the thread."""
    state = (np.uint64(state) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return state ^ (state >> np.uint64(31))


@inline
def _below(bits: Any, count: int) -> int:
    return np.int64(((bits & np.uint64(0xFFFFFF)) * np.uint64(count)) >> np.uint64(24))


@inline
def compare(features: np.ndarray, at: int, rows: np.ndarray, patch: np.ndarray) -> tuple[Any, Any]:
    """The weighted sums of squared differences, and of differences, between `patch` and the source at `at`."""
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
    """Copy a target's rows and their weights into `patch`. Returns one over the total weight."""
    weight = blank()
    for row in range(len(rows)):
        weights = load_row_weights(trust, at + rows[row] // LANES) * load_row(within, row * _ROW_SIZE)
        store_row(patch, 2 * row * _ROW_SIZE, load_row(features, at * LANES + rows[row]))
        store_row(patch, (2 * row + 1) * _ROW_SIZE, weights)
        weight += fold(weights)
    return np.float32(LANES) / max(total(weight), np.float32(1))


@kernel
def patch_rows(radius: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each load of a patch starts, from its centre, and which lanes of that load lie within the patch."""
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
    usable: np.ndarray,
    labels: np.ndarray,
    pool: np.ndarray,
    spans: np.ndarray,
    grid: Grid,
    rows: np.ndarray,
    within: np.ndarray,
    earlier: np.ndarray,
    field: Field,
    costs: Costs,
    reach: int,
    jumps: int,
    seed: int,
    backwards: bool,
    start: int,
    stop: int,
) -> int:
    """Improve the matches of some targets, and count the comparisons.

    Each tries its neighbours' offsets, `jumps` sources from its label's span of `pool`, then places ever nearer its
    best, from `reach` pixels down. Neighbours outside start..stop are read from `earlier`, so runs are independent.
    """
    height, stride = usable.shape
    targets, slots, radius, offsets = grid.targets, grid.slots, grid.radius, field.offsets
    buffer = np.empty((2 * len(rows) + 1) * _ROW_SIZE, np.int16)
    patch = buffer[(-buffer.ctypes.data & 63) // 2 :]
    tried = np.empty(5, np.int64)
    share, limit = load(costs.shift_share, 0), load(costs.shift_limit, 0)
    floor, far, near = np.float32(costs.floor), np.float32(costs.far), np.float32(costs.near)
    compared = 0
    for count in range(start, stop):
        index = start + stop - 1 - count if backwards else count
        y, x = targets[index, 0], targets[index, 1]
        at = y * stride + x
        scale = take_patch(features, trust, at, rows, within, patch)
        label = labels[y, x] if len(spans) > 1 else 0
        # The part of the target that lies in the image must have its source in the image too.
        least_y, most_y = PAD - max(y - radius, PAD), height - PAD - min(y + radius + 1, height - PAD)
        least_x, most_x = PAD - max(x - radius, PAD), stride - PAD - min(x + radius + 1, stride - PAD)
        row, column = (y - grid.top) >> (grid.step - 1), (x - grid.left) >> (grid.step - 1)
        best, best_error, best_shift = np.float32(np.inf), np.float32(0), blank()
        best_y, best_x = np.int64(offsets[index, 0]), np.int64(offsets[index, 1])
        bits = scramble(seed * 0x100000001 + index)
        attempt, span, handicap = -1, reach, np.float32(1)
        while True:
            attempt += 1
            if attempt < 5:
                other = index
                if attempt:
                    side = 2 * (attempt & 1) - 1
                    other = slots[row + side * (attempt > 2), column + side * (attempt <= 2)] - 1
                tried[attempt] = 0
                if other < 0:
                    continue
                if start <= other < stop:
                    dy, dx = np.int64(offsets[other, 0]), np.int64(offsets[other, 1])
                else:
                    dy, dx = np.int64(earlier[other, 0]), np.int64(earlier[other, 1])
                repeated = False
                for before in range(attempt):
                    repeated |= tried[before] == dy * stride + dx
                if repeated:
                    continue
                tried[attempt] = dy * stride + dx
            else:
                bits, handicap = scramble(bits), np.float32(costs.change)
                if attempt < 5 + jumps or best >= _WRONG_LABEL and attempt < 9 + jumps:
                    pick = spans[label, 0] + _below(bits, spans[label, 1] - spans[label, 0])
                    dy, dx = pool[pick, 0] - y, pool[pick, 1] - x
                elif span:
                    dy = best_y + _below(bits, 2 * span + 1) - span
                    dx = best_x + _below(bits >> np.uint64(32), 2 * span + 1) - span
                    span >>= 1
                else:
                    break
            if not (least_y <= dy <= most_y and least_x <= dx <= most_x and usable[y + dy, x + dx]):
                continue
            squares, sums = compare(features, (at + dy * stride + dx) * LANES, rows, patch)
            compared += 1
            shift = clamp(sums * share * scale, limit)
            error = max(total(squares * scale + shift * (shift - sums * (2 * scale))), np.float32(0)) + floor
            distance = np.sqrt(np.float32(dy * dy + dx * dx))
            cost = error * (np.float32(1) + far * distance / (distance + near))
            if label and labels[y + dy, x + dx] != label:
                cost = (cost + np.float32(1)) * _WRONG_LABEL
            if cost * handicap < best:
                best, best_error, best_shift, best_y, best_x = cost, error, shift, dy, dx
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
