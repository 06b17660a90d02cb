"""Motion between two frames with holes, and following hidden pixels along it."""

from typing import Any

import numpy as np

from ...compiling.jit import inline, kernel

NODE = 4  # Pixels between the grid's nodes. A node's patch is twice as wide.
_LEAST_PIXELS = 20
_MISMATCH_FLOOR = 2.0  # A floor under a patch's mean squared mismatch
_STIFFNESS = 1.0
_MOTION_EDGE_PIXELS = 0.2  # Neighbouring nodes that differ by more pixels than this begin to let go of each other.
_OVERRELAX = 1.7


@inline
def _fit(here: np.ndarray, there: np.ndarray, top: int, left: int, down: float, across: float) -> tuple[Any, ...]:
    """Return a moved patch's mismatch, its normal equations (yy, yx, xx) and their right side (y, x), all less the
    mean.

    Frames are (H, W, 4): value, slope down, slope across, and 1 where these and the next pixels are known.
    """
    height, width = here.shape[:2]
    dy, dx = int(np.floor(down)), int(np.floor(across))
    fy, fx = np.float32(down - dy), np.float32(across - dx)
    count = e = gy = gx = ee = yy = yx = xx = ey = ex = np.float32(0)
    for y in range(max(top, 0, -dy), min(top + 2 * NODE, height, height - 1 - dy)):
        own, upper, lower = here[y], there[y + dy], there[y + dy + 1]
        for x in range(max(left, 0, -dx), min(left + 2 * NODE, width, width - 1 - dx)):
            at, to, beside = np.uint64(x), np.uint64(x + dx), np.uint64(x + dx + 1)
            weight = own[at, 3] * upper[to, 3]
            above = upper[to, 0] + fx * (upper[beside, 0] - upper[to, 0])
            below = lower[to, 0] + fx * (lower[beside, 0] - lower[to, 0])
            error = weight * (own[at, 0] - above - fy * (below - above))
            sy, sx = weight * own[at, 1], weight * own[at, 2]
            count, e, gy, gx = count + weight, e + error, gy + sy, gx + sx
            ee, ey, ex = ee + error * error, ey + error * sy, ex + error * sx
            yy, yx, xx = yy + sy * sy, yx + sy * sx, xx + sx * sx
    if count < _LEAST_PIXELS:
        return np.inf, 0.0, 0.0, 0.0, 0.0, 0.0
    area = 4.0 * NODE * NODE
    return (
        # A small overlap matches by chance, and a change of brightness is only a little suspect.
        max(float(ee - 0.9 * e * e / count), 0.0) / count * area / count,
        (yy - gy * gy / count) / area,
        (yx - gy * gx / count) / area,
        (xx - gx * gx / count) / area,
        (ey - e * gy / count) / area,
        (ex - e * gx / count) / area,
    )


@kernel
def overall_shift(here: np.ndarray, there: np.ndarray, reach: int) -> tuple[int, int]:
    """Return the whole-pixel move that fits best, with a slight liking for small ones."""
    height, width = here.shape[:2]
    least, best = np.inf, (0, 0)
    for dy in range(-reach, reach + 1):
        for dx in range(-reach, reach + 1):
            count = total = squares = 0.0
            for y in range(max(0, -dy), min(height, height - dy)):
                for x in range(max(0, -dx), min(width, width - dx)):
                    weight = here[y, x, 3] * there[y + dy, x + dx, 3]
                    error = here[y, x, 0] - there[y + dy, x + dx, 0]
                    count, total, squares = count + weight, total + weight * error, squares + weight * error * error
            if count >= _LEAST_PIXELS:
                cost = ((squares - total * total / count) / count + 0.1) * (1 + (abs(dy) + abs(dx)) / (4 * reach + 1))
                if cost < least:
                    least, best = cost, (dy, dx)
    return best


@kernel
def match_nodes(here: np.ndarray, there: np.ndarray, active: np.ndarray, flow: np.ndarray, sure: np.ndarray) -> None:
    """Improve each active node's `flow`, and say in `sure` (yy, yx, xx) how firmly its patch fixes that."""
    rows, columns = active.shape
    for turn in range(2 * rows * columns):
        back = 1 if turn < rows * columns else -1
        row, column = divmod(turn if back == 1 else 2 * rows * columns - 1 - turn, columns)
        if not active[row, column]:
            continue
        top, left = row * NODE - NODE // 2, column * NODE - NODE // 2
        down, across = np.float64(flow[row, column, 0]), np.float64(flow[row, column, 1])
        least, yy, yx, xx, ey, ex = np.inf, 0.0, 0.0, 0.0, 0.0, 0.0
        for attempt in range(6):
            if attempt < 3:  # Its own motion, then two neighbours'
                y = min(max(row - back * (attempt == 1), 0), rows - 1)
                x = min(max(column - back * (attempt == 2), 0), columns - 1)
                v, u = np.float64(flow[y, x, 0]), np.float64(flow[y, x, 1])
                if attempt and abs(v - down) + abs(u - across) < 0.25:
                    continue
            else:  # Damped Gauss-Newton steps
                determinant = (yy + 0.5) * (xx + 0.5) - yx * yx
                v = down + min(max(((xx + 0.5) * ey - yx * ex) / determinant, -1.5), 1.5)
                u = across + min(max(((yy + 0.5) * ex - yx * ey) / determinant, -1.5), 1.5)
            fit = _fit(here, there, top, left, v, u)
            if fit[0] < least:
                down, across = v, u
                least, yy, yx, xx, ey, ex = fit
            elif attempt == 0 or attempt >= 3:  # What is hidden at its present motion must not settle for another.
                break
        flow[row, column, 0], flow[row, column, 1] = down, across
        trust = 1 / (least + _MISMATCH_FLOOR)
        sure[row, column, 0], sure[row, column, 1], sure[row, column, 2] = yy * trust, yx * trust, xx * trust


@kernel
def smooth_nodes(measured: np.ndarray, sure: np.ndarray, active: np.ndarray, flow: np.ndarray, sweeps: int) -> None:
    """Relax `flow` towards what was measured, as far as that is sure, and towards its neighbours."""
    rows, columns = active.shape
    for _ in range(sweeps):
        for row in range(rows):
            for column in range(columns):
                if not active[row, column]:
                    continue
                down, across = flow[row, column, 0], flow[row, column, 1]
                dy, dx = measured[row, column, 0] - down, measured[row, column, 1] - across
                belief = 1 / np.sqrt(1 + dy * dy + dx * dx)
                yy, yx, xx = sure[row, column, 0] * belief, sure[row, column, 1] * belief, sure[row, column, 2] * belief
                pull_y, pull_x = yy * dy + yx * dx, yx * dy + xx * dx
                for side in range(4):
                    y, x = row + (side == 0) - (side == 1), column + (side == 2) - (side == 3)
                    if 0 <= y < rows and 0 <= x < columns:
                        dy, dx = flow[y, x, 0] - down, flow[y, x, 1] - across
                        weight = _STIFFNESS / np.sqrt(
                            1 + (dy * dy + dx * dx) / (_MOTION_EDGE_PIXELS * _MOTION_EDGE_PIXELS)
                        )
                        pull_y, pull_x, yy, xx = pull_y + weight * dy, pull_x + weight * dx, yy + weight, xx + weight
                gain = _OVERRELAX / (yy * xx - yx * yx + 1e-9)
                flow[row, column, 0] += gain * (xx * pull_y - yx * pull_x)
                flow[row, column, 1] += gain * (yy * pull_x - yx * pull_y)


# Following hidden pixels from frame to frame, and reading them where they can be seen.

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


# Small operations on one frame or plane of a stack.


def halved(fine: np.ndarray) -> np.ndarray:
    coarse = np.zeros((-(-fine.shape[0] // 2), -(-fine.shape[1] // 2), fine.shape[2]), np.float32)
    halve(fine, coarse)
    return coarse


def enlarged(coarse: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    fine = np.zeros((*shape, coarse.shape[2]), np.float32)
    add_enlarged(coarse, np.ones(shape, np.float32), fine)
    return fine


def spread(weighted: np.ndarray) -> np.ndarray:
    """Return scattered values, spread smoothly over the frame.

    They must come multiplied by their weight, the last channel.
    """
    if max(weighted.shape[:2]) == 1:
        return weighted / np.maximum(weighted[..., -1:], np.float32(1e-12))
    coarse = spread(2 * halved(weighted))
    filled = weighted / np.maximum(weighted[..., -1:], 1)
    add_enlarged(coarse, 1 - filled[..., -1], filled)
    return filled
