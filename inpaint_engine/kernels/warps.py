"""Comparing and reading a picture at shifted and warped places. NaN stands for a pixel that may not be read."""

import numpy as np

from .jit import inline, kernel


@kernel
def shifted_sums(
    values: np.ndarray, present: np.ndarray, starts: np.ndarray, wanted: np.ndarray, sums: np.ndarray
) -> None:
    """Sum, for every shift of some samples over a flattened plane, how many are present and their
    errors and squares.
    """
    counts, errors, squares = sums[0], sums[1], sums[2]
    for sample in range(len(starts)):
        found, weights, value = values[starts[sample] :], present[starts[sample] :], wanted[sample]
        for shift in range(len(counts)):
            error = (found[shift] - value) * weights[shift]
            counts[shift] += weights[shift]
            errors[shift] += error
            squares[shift] += error * error


@kernel
def read_linear(picture: np.ndarray, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
    """Interpolate (H, W, C) pixels linearly at N places, into (C, N) `values`."""
    height, width, channels = picture.shape
    for index in range(len(rows)):
        y, x = rows[index], columns[index]
        is_inside = y >= 0 and x >= 0 and y < height - 1 and x < width - 1
        top, left = np.uint32(y if is_inside else 0), np.uint32(x if is_inside else 0)
        down, across = y - np.float32(top), x - np.float32(left) if is_inside else np.float32(np.nan)
        below, beside = np.uint32(min(top + 1, height - 1)), np.uint32(min(left + 1, width - 1))
        for channel in range(channels):
            upper, lower = picture[top, left, channel], picture[below, left, channel]
            upper += (picture[top, beside, channel] - upper) * across
            lower += (picture[below, beside, channel] - lower) * across
            values[channel, index] = upper + (lower - upper) * down


@kernel
def read_cubic(
    picture: np.ndarray, usable: np.ndarray, rows: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> None:
    """Interpolate (H, W, C) pixels at N places, and add them to (N, C) `values`. It is sharper than `read_linear`."""
    height, width, channels = picture.shape
    for index in range(len(rows)):
        y, x = rows[index], columns[index]
        if not (y >= 1 and x >= 1 and y < height - 2 and x < width - 2):
            values[index, 0] = np.nan
            continue
        for row in range(int(y) - 1, int(y) + 3):
            down = _cubic(abs(y - row))
            for column in range(int(x) - 1, int(x) + 3):
                weight = down * _cubic(abs(x - column)) if usable[row, column] else np.nan
                for channel in range(channels):
                    values[index, channel] += weight * picture[row, column, channel]


@inline
def _cubic(distance: float) -> float:
    """Return Keys's cubic kernel with a = -0.75, which keeps more grain than the usual -0.5."""
    if distance < 1:
        return (1.25 * distance - 2.25) * distance * distance + 1
    return ((-0.75 * distance + 3.75) * distance - 6) * distance + 3


@kernel
def row_products(left: np.ndarray, right: np.ndarray, products: np.ndarray) -> None:
    """Compute `left @ right.mT` for stacks of matrices.

    BLAS would start threads of its own, and may round by their number.
    """
    for matrix in range(len(left)):
        for row in range(left.shape[1]):
            one = left[matrix, row]
            for column in range(right.shape[1]):
                other, total = right[matrix, column], np.float32(0)
                for index in range(len(one)):
                    total += one[index] * other[index]
                products[matrix, row, column] = total
