"""Pieces of a multilevel conjugate-gradient solver for a thin plate under tension."""

import numpy as np

from .jit import inline, kernel


@kernel
def plate_force(u: np.ndarray, valid: np.ndarray, hole: np.ndarray, tension: float, force: np.ndarray) -> None:
    """Write the energy's gradient in the hole. A difference counts only where all its pixels are `valid`.

    The arrays have a frame two pixels wide that is not valid.
    """
    for y in range(2, u.shape[0] - 2):
        for x in range(2, u.shape[1] - 2):
            if not hole[y, x]:
                continue
            bend = pull = 0.0
            here = u[y, x]
            for dy, dx in ((0, 1), (1, 0), (0, -1), (-1, 0)):
                if not valid[y + dy, x + dx]:
                    continue
                near = u[y + dy, x + dx]
                pull += here - near
                if valid[y + 2 * dy, x + 2 * dx]:
                    bend += here - 2 * near + u[y + 2 * dy, x + 2 * dx]
                if valid[y - dy, x - dx]:
                    bend += 2 * here - near - u[y - dy, x - dx]
                if valid[y + dx, x - dy] and valid[y + dy + dx, x + dx - dy]:
                    bend += 2 * (here - near - u[y + dx, x - dy] + u[y + dy + dx, x + dx - dy])
            force[y, x] = (1 - tension) * bend + tension * pull


@inline
def _parents(index: int, count: int) -> tuple[int, int]:
    """Return the coarse cells that give three quarters and one quarter of a fine one."""
    return index // 2, min(max(index // 2 + 2 * (index % 2) - 1, 0), count - 1)


@kernel
def gather(fine: np.ndarray, coarse: np.ndarray) -> None:
    """Add the transpose of `spread` to `coarse`."""
    for y in range(fine.shape[0]):
        y0, y1 = _parents(y, coarse.shape[0])
        for x in range(fine.shape[1]):
            value = fine[y, x] / 16
            if value != 0:
                x0, x1 = _parents(x, coarse.shape[1])
                coarse[y0, x0] += 9 * value
                coarse[y0, x1] += 3 * value
                coarse[y1, x0] += 3 * value
                coarse[y1, x1] += value


@kernel
def spread(coarse: np.ndarray, residual: np.ndarray, free: np.ndarray, gain: float, fine: np.ndarray) -> None:
    """Write `gain` × `residual` plus the bilinear enlargement of `coarse` into `fine`, where it is `free`."""
    for y in range(fine.shape[0]):
        y0, y1 = _parents(y, coarse.shape[0])
        for x in range(fine.shape[1]):
            if free[y, x]:
                x0, x1 = _parents(x, coarse.shape[1])
                enlarged = (9 * coarse[y0, x0] + 3 * (coarse[y0, x1] + coarse[y1, x0]) + coarse[y1, x1]) / 16
                fine[y, x] = gain * residual[y, x] + enlarged


@kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Return the dot product, summed in one fixed order, which a threaded BLAS does not promise."""
    total = 0.0
    for y in range(a.shape[0]):
        for x in range(a.shape[1]):
            total += a[y, x] * b[y, x]
    return total
