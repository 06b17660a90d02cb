"""Motion between two frames with holes, measured on a grid of patches and smoothed across the holes."""

from typing import Any

import numpy as np

from .jit import inline, kernel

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
