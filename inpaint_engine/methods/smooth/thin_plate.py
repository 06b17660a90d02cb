"""A thin plate under tension, solved by conjugate gradients with a pyramid of splines (Bramble, Pasciak and Xu)."""

import math
from collections.abc import Iterator

import numpy as np

from ...compiling.jit import inline, kernel
from ...core.boxes import bounding_box, padded
from ..base import Filled, Region

# Pieces of a multilevel conjugate-gradient solver for a thin plate under tension.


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


# Conjugate gradients on a thin plate's energy, preconditioned by a pyramid of splines (Bramble, Pasciak and Xu).

_LEAST_TENSION = 1e-9  # Settles the slope where too few pixels are known to give one.
_MOST_STEPS = 400
_TOLERANCE = 1e-13  # Of the squared residual, against its first value


def fill_smoothly(region: Region, tension: float) -> Filled:
    box = padded(bounding_box(region.hole), 2, region.hole.shape)
    hole, known = np.pad(region.hole[box], 2), np.pad(region.known[box], 2)
    if not known.any():
        return Filled(np.tile(region.pixels[region.known].mean(0), (int(hole.sum()), 1)))
    plate = _Plate(hole, known, max(tension, _LEAST_TENSION))
    done = [0.0] * region.pixels.shape[2]

    def solve(channel: int) -> np.ndarray:
        surface = np.pad(region.pixels[(*box, channel)], 2).astype(np.float64)
        for done[channel] in plate.relax(surface):
            region.observer.progress(sum(done) / len(done))
        return surface[hole].astype(np.float32)

    return Filled(np.stack(region.workers.map(solve, range(len(done))), axis=1))


class _Plate:
    def __init__(self, hole: np.ndarray, known: np.ndarray, tension: float) -> None:
        self.hole, self.known, self.valid, self.tension = hole, known, hole | known, tension
        # A coarse spline may move only if it touches no known pixel.
        self.free = [hole]
        fixed = known
        while max(fixed.shape) > 2:
            touched = np.zeros([(size + 1) // 2 for size in fixed.shape])
            gather(fixed.astype(np.float64), touched)
            fixed = touched > 0
            if fixed.all():
                break
            self.free.append(~fixed)
        # One over the energy of a single spline on each level
        self.gains = [1 / (20 * (1 - tension) + 4 * tension)]
        self.gains += [1 / (8.6 * (1 - tension) / 4**level + 1.1 * tension) for level in range(1, len(self.free))]

    def relax(self, surface: np.ndarray) -> Iterator[float]:
        """Solve for `surface` in the hole, yielding the share of the work done after each step."""
        surface -= (level := surface[self.known].mean())
        surface[self.hole] = 0
        residual = -self._force(surface)
        direction = self._precondition(residual)
        first = size = dot(residual, direction)
        for _ in range(_MOST_STEPS):
            if size <= _TOLERANCE * first:
                break
            force = self._force(direction)
            step = size / max(dot(direction, force), 1e-300)
            surface += step * direction
            residual -= step * force
            improved = self._precondition(residual)
            size, previous = dot(residual, improved), size
            direction = improved + size / previous * direction
            yield min(max(math.log(size / first + _TOLERANCE, _TOLERANCE), 0.0), 1.0)
        surface += level

    def _force(self, surface: np.ndarray) -> np.ndarray:
        force = np.zeros_like(surface)
        plate_force(surface, self.valid, self.hole, self.tension, force)
        return force

    def _precondition(self, residual: np.ndarray, level: int = 0) -> np.ndarray:
        coarse = np.zeros([(size + 1) // 2 for size in residual.shape])
        if level + 1 < len(self.free):
            gather(residual, coarse)
            coarse = self._precondition(coarse, level + 1)
        correction = np.zeros_like(residual)
        spread(coarse, residual, self.free[level], self.gains[level], correction)
        return correction
