"""The smoothest values that join a hole's rim in 3-D, by conjugate gradients with a pyramid of splines."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from ..base import Filled, Spacing, StackRegion
from .levels import around_hole, axes_to_halve

_LEAST_TENSION = 1e-7  # Settles the slope where too few voxels are known to give one.
_MOST_STEPS = 400
_LOOSENESS_LIMIT = 0.01
_BEND = {-1: 1.0, 0: -2.0, 1: 1.0}


def fill_smoothly(region: StackRegion, tension: float) -> Filled:
    return Filled(
        interpolate(region.pixels, region.hole, region.known, region.spacing, tension, 1e-12, region.observer.progress)
    )


def interpolate(
    pixels: np.ndarray,
    hole: np.ndarray,
    known: np.ndarray,
    spacing: Spacing,
    tension: float,
    tolerance: float,
    progress: Callable[[float], None],
) -> np.ndarray:
    """Return (N, C) values for the hole. `tolerance` is for the squared residual, against its first value."""
    box = around_hole(hole, 2)
    rim = pixels[box][known[box]] if known[box].any() else pixels[known]
    level = rim.mean(axis=0, dtype=np.float64)
    matrix, residual = _equations(pixels[box], hole[box], known[box], level, spacing, max(tension, _LEAST_TENSION))
    precondition = _Splines(matrix, np.argwhere(hole[box]), spacing, lambda: progress(0.0))
    values = np.zeros_like(residual)
    direction = precondition(residual)
    first = size = _dots(residual, direction) + 1e-300
    for _ in range(_MOST_STEPS):
        left = float((size / first).max())
        if left <= tolerance or size.max() < 1e-200:
            break
        progress(max(math.log(left, tolerance), 0.0))
        force = matrix @ direction
        step = size / np.maximum(_dots(direction, force), 1e-300)
        values += step * direction
        residual -= step * force
        improved = precondition(residual)
        size, previous = _dots(residual, improved), size
        direction = improved + size / np.maximum(previous, 1e-300) * direction
    return (values + level).astype(np.float32)


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return each channel's dot product, summed in one fixed order, which a threaded BLAS does not promise."""
    return (a * b).sum(axis=0)


def _equations(
    pixels: np.ndarray, hole: np.ndarray, known: np.ndarray, level: np.ndarray, spacing: Spacing, tension: float
) -> tuple[csr_array, np.ndarray]:
    """Return the equations that minimise the first and second differences along each axis, where all their voxels are
    usable.
    """
    places = np.argwhere(hole)
    count = len(places)
    number = np.zeros(hole.shape, np.int32)
    number[hole] = np.arange(count)
    valid = np.pad(hole | known, 2)
    columns, entries, pull = [], [], np.zeros((count, pixels.shape[-1]))
    for axis, unit in enumerate(np.eye(3, dtype=np.int64)):
        counts = {step: valid[tuple((places + 2 + step * unit).T)] for step in range(-2, 3)}
        weights = {step: np.zeros(count) for step in counts}
        for centre, own in _BEND.items():
            whole = counts[centre - 1] & counts[centre] & counts[centre + 1]
            for step, factor in _BEND.items():
                weights[centre + step] += whole * (own * factor * (1 - tension) / spacing[axis] ** 4)
        for step in (-1, 1):
            weights[0] += counts[step] * (tension / spacing[axis] ** 2)
            weights[step] -= counts[step] * (tension / spacing[axis] ** 2)
        for step, weight in weights.items():
            other = tuple(np.clip(places + step * unit, 0, np.array(hole.shape) - 1).T)
            pull -= (weight * known[other])[:, None] * (pixels[other] - level)
            columns.append(number[other])
            entries.append(weight * hole[other])
    starts = np.arange(count + 1) * len(entries)
    matrix = csr_array((np.stack(entries, 1).ravel(), np.stack(columns, 1).ravel(), starts), shape=(count, count))
    matrix.eliminate_zeros()
    return matrix, pull


class _Splines:
    """A preconditioner that corrects a residual on every scale at once (Bramble, Pasciak and Xu)."""

    def __init__(self, matrix: csr_array, places: np.ndarray, spacing: Spacing, alive: Callable[[], None]) -> None:
        self.enlargers: list[csr_array] = []
        self.gains = [_gain(matrix)]
        sizes = np.array(spacing)
        while (extent := places.max(axis=0) + 1).max() > 2 and _has_loose_nodes(matrix):
            alive()
            axes = axes_to_halve(sizes, extent > 2)
            enlarger, coarse = _enlarger(places, axes)
            if len(coarse) > 0.9 * len(places):
                break
            matrix, places = enlarger.T.tocsr() @ (matrix @ enlarger), coarse
            sizes[axes] *= 2
            self.enlargers.append(enlarger)
            self.gains.append(_gain(matrix))

    def __call__(self, residual: np.ndarray, level: int = 0) -> np.ndarray:
        correction = self.gains[level] * residual
        if level < len(self.enlargers):
            correction += self.enlargers[level] @ self(self.enlargers[level].T @ residual, level + 1)
        return correction


def _has_loose_nodes(matrix: csr_array) -> bool:
    """Return whether some nodes lie so far from the rim that they move together freely.

    If not, no coarser scale helps.
    """
    return bool((np.abs(matrix.sum(axis=1)) < _LOOSENESS_LIMIT * matrix.diagonal()).mean() > 0.001)


def _gain(matrix: csr_array) -> np.ndarray:
    diagonal = matrix.diagonal()[:, None]
    return np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 1e-20)


def _enlarger(places: np.ndarray, axes: list[int]) -> tuple[csr_array, np.ndarray]:
    """Return the matrix of linear interpolation from a grid that is half as fine along `axes`, and that
    grid's places.
    """
    product = None
    for axis in axes:
        count = len(places)
        parents = np.repeat(places, 2, axis=0)
        parents[:, axis] //= 2
        last = places[:, axis].max() // 2
        parents[1::2, axis] = np.clip(parents[1::2, axis] + 2 * (places[:, axis] % 2) - 1, 0, last)
        shape = parents.max(axis=0) + 1
        coarse, column = np.unique(np.ravel_multi_index(tuple(parents.T), shape), return_inverse=True)
        step = csr_array((np.tile([0.75, 0.25], count), column, 2 * np.arange(count + 1)), shape=(count, len(coarse)))
        product = step if product is None else product @ step
        places = np.column_stack(np.unravel_index(coarse, shape))
    return product, places
