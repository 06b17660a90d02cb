"""Local sums, means and medians, and quantiles. NumPy's and SciPy's own would take longer than a small fill."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..compiling.jit import kernel

_SORTED_AT_ONCE = 1 << 18


@kernel
def square_means(values: np.ndarray, known: np.ndarray, radius: int, means: np.ndarray) -> None:
    """Write the mean of the known values within `radius` of each pixel of (Z, H, W) planes, or zero without any."""
    height, width = values.shape[1:]
    sums, counts = np.empty(width), np.empty(width)
    running = np.zeros((2, width + 2 * radius + 1))
    for plane in range(len(values)):
        for x in range(width):
            sums[x] = counts[x] = 0
        for y in range(-radius, height):
            for row, sign in ((y + radius, 1), (y - radius - 1, -1)):
                if 0 <= row < height:
                    line, flags = values[plane, row], known[plane, row]
                    for x in range(width):
                        sums[x] += sign * np.float64(line[x]) if flags[x] else 0
                        counts[x] += sign if flags[x] else 0
            if y < 0:
                continue
            summed = count = 0.0
            summed_to, counted_to = running[0, radius + 1 :], running[1, radius + 1 :]
            for x in range(width + radius):
                if x < width:
                    summed, count = summed + sums[x], count + counts[x]
                summed_to[x], counted_to[x] = summed, count
            line, summed_to, counted_to = means[plane, y], summed_to[radius:], counted_to[radius:]
            for x in range(width):
                count = counted_to[x] - running[1, x]
                line[x] = np.float32(summed_to[x] - running[0, x]) / np.float32(count) if count else 0


def local_means(values: np.ndarray, known: np.ndarray, side: int) -> np.ndarray:
    """Return the mean of the known values in the square around each pixel, as float32. It is zero if there are none."""
    means, shape = np.empty(values.shape, np.float32), (-1, *values.shape[-2:])
    planes = np.ascontiguousarray(values, np.float32).reshape(shape), np.ascontiguousarray(known).reshape(shape)
    square_means(*planes, side // 2, means.reshape(shape))
    return means


def local_medians(plane: np.ndarray, side: int) -> np.ndarray:
    """Return the median of the square around each pixel, with the edges repeated."""
    squares = sliding_window_view(np.pad(plane, side // 2, "edge"), (side, side))
    medians, rows = np.empty_like(plane), _SORTED_AT_ONCE // squares[0].size + 1
    for top in range(0, len(plane), rows):
        band = squares[top : top + rows].reshape(-1, plane.shape[1], side**2)
        medians[top : top + rows] = np.sort(band)[..., side**2 // 2]
    return medians


def block_sums(values: np.ndarray, side: int) -> np.ndarray:
    """Return the float32 sums of (H, W, C) values in square blocks, of which the last may be smaller."""
    rows = values[::side].astype(np.float32)
    for start in range(1, side):
        rows[: len(values[start::side])] += values[start::side]
    sums = rows[:, ::side].copy()
    for start in range(1, side):
        sums[:, : rows[:, start::side].shape[1]] += rows[:, start::side]
    return sums


def quantiles(values: np.ndarray, shares: Sequence[float]) -> list[float]:
    """Return the values below which those shares of a flat array lie."""
    ordered = np.sort(values)
    return [float(ordered[round(share * (len(ordered) - 1))]) for share in shares]


def median(values: np.ndarray) -> float:
    return quantiles(values.ravel(), (0.5,))[0]


def largest_size(values: np.ndarray) -> np.ndarray:
    """Return the largest absolute value along the last axis, along which NumPy's own reduction is slow."""
    largest = np.abs(values[..., 0])
    for channel in range(1, values.shape[-1]):
        largest = np.maximum(largest, np.abs(values[..., channel]))
    return np.asarray(largest)
