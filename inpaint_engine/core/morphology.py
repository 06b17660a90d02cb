"""Dilation and erosion by a square, in time that hardly grows with its size, dilation by a disc, and local means."""

import math

import numpy as np

_BAND_BYTES = 2**18  # Two bands stay in the processor's cache.


def around(plane: np.ndarray, combine: np.ufunc, radius: int = 1) -> np.ndarray:
    """Apply `combine`, such as np.maximum, over the square around each pixel."""
    if not plane.size:
        return plane.copy()
    (height, width), result = plane.shape, np.empty(plane.shape, plane.dtype)
    down, across = min(radius, height - 1), min(radius, width - 1)
    stride = width + 2 * across
    rows = min(max(_BAND_BYTES // (stride * plane.itemsize), 6 * down, 1), height)
    buffers = np.empty((2, (rows + 2 * down) * stride), plane.dtype)
    for top in range(0, height, rows):
        bottom = min(top + rows, height)
        band = buffers[0, : (bottom - top + 2 * down) * stride].reshape(-1, stride)
        above, below = max(down - top, 0), len(band) - max(bottom + down - height, 0)
        inside = band[above:below]
        inside[:, across : across + width] = plane[max(top - down, 0) : bottom + down]
        inside[:, :across], inside[:, across + width :] = inside[:, across, None], inside[:, across + width - 1, None]
        band[:above], band[below:] = inside[0], inside[-1]
        source, target, length = *buffers, band.size
        for shift in (*_doublings(down, stride), *_doublings(across, 1)):
            length -= shift
            combine(source[:length], source[shift : shift + length], out=target[:length])
            source, target = target, source
        result[top:bottom] = source[: (bottom - top) * stride].reshape(-1, stride)[:, :width]
    return result


def local_means(plane: np.ndarray, known: np.ndarray, side: int) -> np.ndarray:
    """Return the mean of the known values in the square around each pixel, as float32. It is zero if there are none."""
    from scipy.ndimage import uniform_filter

    sums, shares = (
        uniform_filter(each.astype(np.float32), side, mode="constant", axes=(-2, -1)) for each in (plane * known, known)
    )
    return np.divide(sums, shares, out=np.zeros_like(sums), where=shares > 0.5 / side**2)


def grown(mask: np.ndarray, radius: int) -> np.ndarray:
    """Return the largest value within the disc of the option `grow` around each pixel. It keeps a feathered edge."""
    if not radius:
        return mask
    result, widened, reach = mask.copy(), mask.copy(), 0
    for rise in range(min(radius, len(mask) - 1), -1, -1):
        while reach < min(math.isqrt(radius**2 + radius - rise**2), mask.shape[1] - 1):
            reach += 1
            np.maximum(widened[:, reach:], mask[:, :-reach], out=widened[:, reach:])
            np.maximum(widened[:, :-reach], mask[:, reach:], out=widened[:, :-reach])
        rest = len(mask) - rise
        np.maximum(result[rise:], widened[:rest], out=result[rise:])
        np.maximum(result[:rest], widened[rise:], out=result[:rest])
    return result


def _doublings(radius: int, step: int) -> list[int]:
    """Return the shifts by which a run of one value grows to a run of 2 * radius + 1."""
    span = 2 * radius + 1
    return [step * min(2**power, span - 2**power) for power in range((span - 1).bit_length())]
