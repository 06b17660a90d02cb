"""The shifts at which the band beside the hole comes again, refined into homographies by Gauss-Newton steps."""

from itertools import repeat

import numpy as np

from ...compiling.jit import inline, kernel
from ...compiling.vectors import LANES, blank, load, store
from ...core.boxes import places_of
from ...core.morphology import around
from .outline import Outline, Part, place_in, some, value_at

# The shifts, plain or mirrored, at which the band beside a part of the hole comes again.

_SHIFT_SAMPLES = 96
_LEAST_VARIANCE = 30.0  # A band with less variance matches anywhere.
_MOST_SHIFT_MISFIT = 0.85  # Misfits are shares of the band's variance.
_MIRROR_FACTOR = 1.3  # Mirroring must fit this much better.
ABSENT = 0.8  # The misfit of a sample whose source is not known
TINT = 0.7  # The share of a difference in mean colour that is forgiven


@kernel
def rate_shifts(
    planes: np.ndarray, band: np.ndarray, wanted: np.ndarray, inside: np.ndarray, variance: float, misfits: np.ndarray
) -> None:
    """Write how badly the band fits at each shift. `band` and `inside` are flat places in `Outline.framed`."""
    values, present, width = planes[0], planes[1], misfits.shape[1]
    sums = np.empty((4, width + LANES), np.float32)
    for row in range(len(misfits)):
        for column in range(0, width, LANES):
            at = row * planes.shape[2] + column
            counts = errors = squares = covered = blank()
            for sample in range(len(band)):
                weight = load(present, at + band[sample])
                error = (load(values, at + band[sample]) - wanted[sample]) * weight
                counts, errors, squares = counts + weight, errors + error, squares + error * error
            for sample in range(len(inside)):
                covered += load(present, at + inside[sample])
            for part, summed in enumerate((counts, errors, squares, covered)):
                store(sums, part * sums.shape[1] + column, summed)
        for column in range(width):
            count, share = sums[0, column], sums[3, column] / len(inside)
            misfit = (sums[2, column] - TINT * sums[1, column] ** 2 / max(count, 1)) / variance
            misfit = (misfit + ABSENT * (len(band) - count)) / len(band) + 0.2 * (1 - share)
            misfits[row, column] = np.inf if share < 0.5 else misfit


def best_shifts(outline: Outline, part: Part) -> list[np.ndarray]:
    """Return the shifts that best repeat a part's rim, as 3×3 matrices for the region's (row, column, 1)."""
    band, inside = some(part.band, _SHIFT_SAMPLES), some(part.inside, 12)
    wanted = outline.grey[tuple(band.T)]
    variance = float(wanted.var())
    if variance < _LEAST_VARIANCE:
        return []
    centre = np.rint(inside.mean(axis=0)).astype(int)
    found: list[tuple[float, int, int, int]] = []
    (planes, reach), misfits = outline.framed, np.empty(outline.grey.shape, np.float32)
    for flip, factor in ((1, 1.0), (-1, _MIRROR_FACTOR)):
        band_at, inside_at = (((cells - centre) * (1, flip) + reach) @ (planes.shape[2], 1) for cells in (band, inside))
        rate_shifts(planes, band_at, wanted, inside_at, variance, misfits)
        if misfits.min() * factor < _MOST_SHIFT_MISFIT:
            is_best = (misfits < _MOST_SHIFT_MISFIT / factor) & (misfits == around(misfits, np.minimum, 2))
            rows, columns = places_of(is_best)
            found += zip((misfits[rows, columns] * factor).tolist(), rows.tolist(), columns.tolist(), repeat(flip))
    matrices = []
    for _, row, column, flip in sorted(found)[: outline.effort.shifts]:
        (top, left), (down, across) = outline.centres(np.array([centre, (row, column)]))
        matrices.append(np.array([[1, 0, down - top], [0, flip, across - flip * left], [0, 0, 1]]))
    return matrices


# Refining shifts into homographies by Gauss-Newton steps, from blurred to sharp, all at once.

_SAMPLES = 256
_STIFFNESS = 0.02 * np.array([1, 1, 0.1, 1, 1, 0.1, 4, 4])  # Pulls each entry towards a plain shift.
_MOST_MISFIT, _MOST_DISTORTION = 0.5, 0.45
_OUTLIER_SHARE = 0.15  # A squared error of this share of the variance counts half.
_LEAST_DEPTH = np.float32(1e-3)
_STEP_FACTOR = 1.3  # The weights make each step too short.


def mapped(homography: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Map places by a 3×3 matrix."""
    down, across, depth = (line[0] * rows + line[1] * columns + line[2] for line in homography.astype(np.float32))
    depth = np.maximum(depth, _LEAST_DEPTH)
    return down / depth, across / depth


@inline
def map_place(matrix: np.ndarray, y: np.float32, x: np.float32) -> tuple[np.float32, np.float32, np.float32]:
    """Map one place by a float32 matrix. One over its depth comes third."""
    nearness = np.float32(1) / max(matrix[2, 0] * y + matrix[2, 1] * x + matrix[2, 2], _LEAST_DEPTH)
    down, across = (
        matrix[0, 0] * y + matrix[0, 1] * x + matrix[0, 2],
        matrix[1, 0] * y + matrix[1, 1] * x + matrix[1, 2],
    )
    return down * nearness, across * nearness, nearness


def refined(outline: Outline, starts: list[tuple[Part, np.ndarray]]) -> np.ndarray:
    """Return (K, 3, 3) refined homographies, without those that fit badly or distort much."""
    places = np.stack([outline.scattered(part.band, _SAMPLES) for part, _ in starts])
    centres = places.mean(axis=1)
    # Steps are taken in coordinates that run from about -1 to 1 over each part.
    frames = np.tile(np.eye(3), (len(starts), 1, 1))
    sizes = places.std(axis=1).max(axis=1) * 1.5
    frames[:, 0, 0], frames[:, 1, 1], frames[:, :2, 2] = sizes, sizes, centres
    targets = np.stack([shift for _, shift in starts]) @ frames
    own = np.ascontiguousarray(((places - centres[:, None]) / sizes[:, None, None]).swapaxes(1, 2))
    warps = np.tile(np.eye(3), (len(starts), 1, 1))
    for level, steps in zip(outline.levels[::-1], outline.effort.steps, strict=False):
        wanted, misfits = level.slopes.read(places[..., 0], places[..., 1])[0], np.empty(len(warps))
        refine(level.slopes.colours, level.block, own, wanted, targets, steps, warps, misfits)
        kept = (misfits < _MOST_MISFIT) & (np.abs(warps - np.eye(3))[:, :, :2].max(axis=(1, 2)) < _MOST_DISTORTION)
        places, own, frames, targets, warps = (each[kept] for each in (places, own, frames, targets, warps))
        if not len(warps):
            break
    return targets @ warps @ np.linalg.inv(frames)


@kernel
def refine(
    slopes: np.ndarray,
    block: int,
    own: np.ndarray,
    wanted: np.ndarray,
    targets: np.ndarray,
    steps: int,
    warps: np.ndarray,
    misfits: np.ndarray,
) -> None:
    """Improve the `warps` of (K, 2, N) places. `misfits` gets the errors before the last step, over the variance."""
    count = own.shape[2]
    warp, system = np.empty((3, 3), np.float32), np.empty((8, 9))
    terms, readings = np.empty((9, count), np.float32), np.empty((6, count), np.float32)
    for number in range(len(warps)):
        ys, xs = own[number, 0], own[number, 1]
        for _ in range(steps):
            for entry in range(9):
                warp[entry // 3, entry % 3] = warps[number, entry // 3, entry % 3]
            present = _read_warped(slopes, block, ys, xs, wanted[number], targets[number], warp, readings)
            misfit = _weighted_terms(ys, xs, readings, max(present, 1), terms)
            misfits[number] = misfit if present > 0.3 * count else np.inf
            for row in range(8):
                for column in range(row, 9):
                    one, other, summed = terms[row], terms[column], np.float32(0)
                    for index in range(count):
                        summed += one[index] * other[index]
                    system[row, column] = summed
                system[row, row] += _STIFFNESS[row]
                system[row, 8] -= _STIFFNESS[row] * (warps[number, row // 3, row % 3] - (row % 4 == 0))
            _solve(system)
            for entry in range(8):
                warps[number, entry // 3, entry % 3] += _STEP_FACTOR * system[entry, 8]


@inline
def _read_warped(
    slopes: np.ndarray,
    block: int,
    ys: np.ndarray,
    xs: np.ndarray,
    wanted: np.ndarray,
    target: np.ndarray,
    warp: np.ndarray,
    readings: np.ndarray,
) -> int:
    """Count the samples that are there. For each, write 1, its value, its error, and how that changes with the warp's
    three rows. The others get zeros.
    """
    height, width = np.float32(target[0, 0]), np.float32(target[1, 1])
    top, left, present = np.float32(target[0, 2]), np.float32(target[1, 2]), 0
    for index in range(len(ys)):
        down, across, nearness = map_place(warp, ys[index], xs[index])
        place = place_in(slopes, block, down * height + top, across * width + left)
        error = wanted[index] - value_at(slopes, place, 0)
        if np.isnan(error):
            for part in range(6):
                readings[part, index] = 0
            continue
        along_y, along_x = value_at(slopes, place, 1) * height * nearness, value_at(slopes, place, 2) * width * nearness
        readings[0, index], readings[1, index], readings[2, index] = 1, wanted[index], error
        readings[3, index], readings[4, index], readings[5, index] = (
            along_y,
            along_x,
            -along_y * down - along_x * across,
        )
        present += 1
    return present


@inline
def _weighted_terms(ys: np.ndarray, xs: np.ndarray, readings: np.ndarray, present: int, terms: np.ndarray) -> float:
    """Write the eight slopes and the error of each sample, weighted against outliers, and return the misfit."""
    mean = offset = variance = misfit = np.float32(0)
    share = np.float32(1 / present)
    for index in range(len(ys)):
        mean, offset = mean + readings[1, index] * share, offset + readings[2, index] * share
    for index in range(len(ys)):
        variance += readings[0, index] * (readings[1, index] - mean) ** 2 * share
    variance += np.float32(1)
    for index in range(len(ys)):
        error = (readings[2, index] - offset) * readings[0, index]
        misfit += error * error
        terms[8, index] = np.sqrt(share / (variance + error * error / np.float32(_OUTLIER_SHARE)))
    for entry in range(8):
        along, factor = readings[3 + entry // 3], (ys, xs, readings[0])[entry % 3]
        for index in range(len(ys)):
            terms[entry, index] = along[index] * factor[index] * terms[8, index]
    for index in range(len(ys)):
        terms[8, index] *= (readings[2, index] - offset) * readings[0, index]
    return float(misfit * share / variance)


@inline
def _solve(system: np.ndarray) -> None:
    """Solve positive definite equations of which the upper triangle is given. The answer replaces the last column."""
    size = len(system)
    for pivot in range(size):
        for row in range(pivot + 1, size):
            factor = system[pivot, row] / system[pivot, pivot]
            for column in range(row, size + 1):
                system[row, column] -= factor * system[pivot, column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            system[row, size] -= system[row, column] * system[column, size]
        system[row, size] /= system[row, row]
