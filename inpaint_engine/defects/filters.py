"""Local statistics of a float32 plane. Each depends on its window alone, and mirrors the plane at its border."""

from collections.abc import Callable, Sequence

import numpy as np

from ..compiling.jit import kernel
from ..compiling.vectors import LANES, blank, load, store

_RUN_LENGTH = 256  # Results worked on at once: their taps stay in the first-level cache.
_BAND_ROWS = 32  # So many stay in the cache.


def _slide(plane: np.ndarray, offsets: Sequence[tuple[int, int]], apply: Callable[..., None]) -> np.ndarray:
    """Run a kernel over the pixels at `offsets`, which are symmetric about (0, 0), from each pixel."""
    rows, columns = np.transpose(offsets)
    down, across = int(rows.max()), int(columns.max())
    padded = np.pad(plane, ((down, down), (across, across)), "reflect").ravel()
    stride = plane.shape[1] + 2 * across
    result = np.empty((len(plane), stride), np.float32)
    apply(padded, (rows + down) * stride + columns + across, result.ravel()[: result.size - 2 * across])
    return result[:, : plane.shape[1]]


def median_of(plane: np.ndarray, offsets: Sequence[tuple[int, int]]) -> np.ndarray:
    return _slide(plane, offsets, lambda values, taps, result: rank_taps(values, taps, len(taps) // 2, result))


def rank_planes(planes: np.ndarray, rank: int) -> np.ndarray:
    """Return the `rank`-th smallest value, counted from zero, at each pixel of (N, H, W) planes."""
    result = np.empty(planes.shape[1:], np.float32)
    rank_taps(planes.ravel(), np.arange(len(planes)) * result.size, rank, result.ravel())
    return result


def mean(plane: np.ndarray, radius: int) -> np.ndarray:
    span = range(-radius, radius + 1)
    sums = _slide(plane / np.float32(len(span) ** 2), [(0, x) for x in span], sum_taps)
    return _slide(sums, [(y, 0) for y in span], sum_taps)


def halved(planes: np.ndarray) -> np.ndarray:
    """Return the float32 means of blocks of 2×2 pixels in (N, H, W) planes. An odd last row or column counts twice."""
    count, height, width = planes.shape
    half = np.empty((count, -(-height // 2), -(-width // 2)), np.float32)
    for top in range(0, height, _BAND_ROWS):
        band, own = planes[:, top : top + _BAND_ROWS], half[:, top // 2 : (top + _BAND_ROWS) // 2]
        band = np.pad(band, ((0, 0), (0, 1), (0, 0)), "edge") if band.shape[1] % 2 else band
        pairs = np.add(band[:, ::2], band[:, 1::2], dtype=np.float32)
        own[..., -1] = 2 * pairs[..., -1]
        np.add(pairs[..., : width - 1 : 2], pairs[..., 1::2], out=own[..., : width // 2])
        own *= np.float32(0.25)
    return half


def background(plane: np.ndarray, size: int, taps: int = 6) -> np.ndarray:
    """Return the plane with its edges but without marks up to `size` wide: a sparse median along rows, then along
    columns.

    It has `taps` on each side, and with 6 of them reads at most 1.5 * size + 5 pixels away.
    """
    spacing = -(-size // 4)
    span = [spacing * tap for tap in range(-taps, taps + 1)]
    return median_of(median_of(plane, [(0, x) for x in span]), [(y, 0) for y in span])


def noise(relief: np.ndarray, floor: np.ndarray | float, radius: int) -> np.ndarray:
    """Return the spread of `relief`, as a standard deviation that a few outliers hardly raise.

    It reads 2 * radius away.

    It is never under `floor`, so that rounding in a flat area is not taken for a defect.
    """
    size = np.abs(relief)
    return np.maximum(1.3 * mean(np.minimum(size, 3 * mean(size, radius)), radius), floor)


@kernel
def sum_taps(values: np.ndarray, taps: np.ndarray, sums: np.ndarray) -> None:
    """Sum the taps in a fixed order. Each running sum is a local variable, so that it stays in a register."""
    in_runs = len(sums) - len(sums) % (4 * LANES)
    for start in range(0, in_runs, 4 * LANES):
        first = second = third = fourth = blank()
        for tap in taps:
            first += load(values, start + tap)
            second += load(values, start + tap + LANES)
            third += load(values, start + tap + 2 * LANES)
            fourth += load(values, start + tap + 3 * LANES)
        store(sums, start, first)
        store(sums, start + LANES, second)
        store(sums, start + 2 * LANES, third)
        store(sums, start + 3 * LANES, fourth)
    for index in range(in_runs, len(sums)):
        sums[index] = 0
    for tap in taps:
        for index in range(in_runs, len(sums)):
            sums[index] += values[index + tap]


@kernel
def rank_taps(values: np.ndarray, taps: np.ndarray, rank: int, ranked: np.ndarray) -> None:
    """Write the `rank`-th smallest tap, from zero.

    It is an insertion sort without branches, which the compiler vectorises.
    """
    smallest = np.empty((rank + 1, _RUN_LENGTH), np.float32)
    carried = np.empty(_RUN_LENGTH, np.float32)
    for start in range(0, len(ranked), _RUN_LENGTH):
        run = ranked[start : start + _RUN_LENGTH]
        for count in range(len(taps)):
            shifted = values[start + taps[count] :]
            for index in range(len(run)):
                carried[index] = shifted[index]
            for place in range(min(count, rank + 1)):
                row = smallest[place]
                for index in range(len(run)):
                    held, new = row[index], carried[index]
                    row[index] = held if held < new else new
                    carried[index] = new if held < new else held
            if count <= rank:
                for index in range(len(run)):
                    smallest[count, index] = carried[index]
        for index in range(len(run)):
            run[index] = smallest[rank, index]
