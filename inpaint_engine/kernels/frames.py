"""Following hidden pixels from frame to frame, and reading them where they can be seen."""

import numpy as np

from .flow import NODE
from .jit import inline, kernel

_SHARPNESS = -0.75  # Of the cubic kernel. Catmull and Rom's -0.5 loses more grain.


@inline
def _between(grid: np.ndarray, y: float, x: float, channel: int) -> float:
    """Return a grid's value by bilinear interpolation. It is constant beyond the edges."""
    y, x = min(max(y, 0.0), grid.shape[0] - 1), min(max(x, 0.0), grid.shape[1] - 1)
    y0, x0 = int(y), int(x)
    y1, x1 = min(y0 + 1, grid.shape[0] - 1), min(x0 + 1, grid.shape[1] - 1)
    above = grid[y0, x0, channel] + (x - x0) * (grid[y0, x1, channel] - grid[y0, x0, channel])
    below = grid[y1, x0, channel] + (x - x0) * (grid[y1, x1, channel] - grid[y1, x0, channel])
    return above + (y - y0) * (below - above)


@kernel
def halve(fine: np.ndarray, coarse: np.ndarray) -> None:
    """Add the mean of each 2×2 pixels of `fine` to `coarse`. Both are (H, W, K)."""
    for y in range(fine.shape[0]):
        for x in range(fine.shape[1]):
            for channel in range(fine.shape[2]):
                coarse[y // 2, x // 2, channel] += fine[y, x, channel] / 4


@kernel
def add_enlarged(coarse: np.ndarray, share: np.ndarray, fine: np.ndarray) -> None:
    """Add `share` (H, W) of `coarse`, enlarged twice, to `fine`."""
    for y in range(fine.shape[0]):
        for x in range(fine.shape[1]):
            if share[y, x] != 0:
                for channel in range(fine.shape[2]):
                    fine[y, x, channel] += share[y, x] * _between(coarse, y / 2 - 0.25, x / 2 - 0.25, channel)


@kernel
def carry(
    before: np.ndarray, flow: np.ndarray, usable: np.ndarray, clear: np.ndarray, frame: int, links: np.ndarray
) -> None:
    """Link each pixel of a frame to (frame, y, x) where its content is `usable`, or to frame -1.

    `before` holds the links of the frame that `flow` leads to. A `clear` pixel links to itself. Places are carried
    and not values, so that content is resampled once however far it travels.
    """
    height, width = clear.shape
    middle = (NODE - 1) / 2
    for y in range(height):
        for x in range(width):
            links[y, x, 0], links[y, x, 1], links[y, x, 2] = frame if usable[frame, y, x] else -1, y, x
            if clear[y, x]:
                continue
            to_y = y + _between(flow, (y - middle) / NODE, (x - middle) / NODE, 0)
            to_x = x + _between(flow, (y - middle) / NODE, (x - middle) / NODE, 1)
            near_y, near_x = int(np.floor(to_y + 0.5)), int(np.floor(to_x + 0.5))
            for corner in range(4):  # The nearest first. The others let content in that moves slowly.
                row = near_y + (corner // 2) * (1 if to_y > near_y else -1)
                column = near_x + (corner % 2) * (1 if to_x > near_x else -1)
                if not (0 <= row < height and 0 <= column < width) or before[row, column, 0] < 0:
                    continue
                seen = int(before[row, column, 0])
                at_y = np.float32(before[row, column, 1] + to_y - row)
                at_x = np.float32(before[row, column, 2] + to_x - column)
                seen_y, seen_x = int(np.rint(at_y)), int(np.rint(at_x))
                if 0 <= seen_y < height and 0 <= seen_x < width and usable[seen, seen_y, seen_x]:
                    links[y, x, 0], links[y, x, 1], links[y, x, 2] = seen, at_y, at_x
                    break


@inline
def _cubic(distance: float) -> float:
    distance = abs(distance)
    if distance <= 1:
        return ((_SHARPNESS + 2) * distance - _SHARPNESS - 3) * distance * distance + 1
    return _SHARPNESS * (((distance - 5) * distance + 8) * distance - 4)


@kernel
def sample(pixels: np.ndarray, usable: np.ndarray, links: np.ndarray, values: np.ndarray) -> None:
    """Add the cubic interpolation at each of (N, 3) links. The nearest pixel stands in for those not usable."""
    _, height, width, channels = pixels.shape
    for index in range(len(links)):
        frame, y, x = int(links[index, 0]), links[index, 1], links[index, 2]
        if frame < 0:
            continue
        top, left = int(np.floor(y)) - 1, int(np.floor(x)) - 1
        for row in range(top, top + 4):
            for column in range(left, left + 4):
                weight = _cubic(row - y) * _cubic(column - x)
                seen = 0 <= row < height and 0 <= column < width and usable[frame, row, column]
                at_y, at_x = (row, column) if seen else (int(np.rint(y)), int(np.rint(x)))
                for channel in range(channels):
                    values[index, channel] += weight * pixels[frame, at_y, at_x, channel]
