"""The pyramids and mask measurements that the papers' methods share."""

import numpy as np

from .jit import kernel


@kernel
def mark_whole_squares(mask: np.ndarray, size: int, corners: np.ndarray) -> None:
    """Set `corners` at the top left of each square of that size that lies wholly within `mask`."""
    height, width = mask.shape
    wide_rows = np.zeros(width, np.int32)
    for y in range(height):
        run = 0
        for x in range(width):
            run = run + 1 if mask[y, x] else 0
            wide_rows[x] = wide_rows[x] + 1 if run >= size else 0
            if wide_rows[x] >= size:
                corners[y - size + 1, x - size + 1] = True


@kernel
def measure_depth(known: np.ndarray, diagonal: float, depth: np.ndarray) -> None:
    """Write each pixel's distance from a known one into `depth`, in straight steps of 1 and diagonal ones of the given
    length.
    """
    height, width = known.shape
    for y in range(height):
        for x in range(width):
            depth[y, x] = 0 if known[y, x] else height + width
    for step in (1, -1):
        for row in range(height):
            y = row if step > 0 else height - 1 - row
            before = min(max(y - step, 0), height - 1)
            for column in range(width):
                x = column if step > 0 else width - 1 - column
                if known[y, x]:
                    continue
                left, right = max(x - 1, 0), min(x + 1, width - 1)
                straight = min(depth[before, x], depth[y, left if step > 0 else right]) + 1.0
                depth[y, x] = min(depth[y, x], straight, min(depth[before, left], depth[before, right]) + diagonal)


@kernel
def halve_rows(pixels: np.ndarray, known: np.ndarray, start: int, stop: int, halved: np.ndarray) -> None:
    """Write the means of the known pixels in 2×2 blocks into rows of `halved`, which holds zeros."""
    height, width, channels = pixels.shape
    for y in range(start, stop):
        for x in range(halved.shape[1]):
            count = 0
            for row in range(2 * y, min(2 * y + 2, height)):
                for column in range(2 * x, min(2 * x + 2, width)):
                    if known[row, column]:
                        count += 1
                        for channel in range(channels):
                            halved[y, x, channel] += pixels[row, column, channel]
            for channel in range(channels):
                halved[y, x, channel] /= max(count, 1)
