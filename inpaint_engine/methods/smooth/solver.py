"""Conjugate gradients on a thin plate's energy, preconditioned by a pyramid of splines (Bramble, Pasciak and Xu)."""

import math
from collections.abc import Iterator

import numpy as np

from ...boxes import bounding_box, padded
from ...kernels.plate import dot, gather, plate_force, spread
from ..base import Filled, Region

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
