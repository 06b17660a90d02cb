"""The shifts at which the band beside the hole comes again, refined into homographies by Gauss-Newton steps."""

import numpy as np

from ...core.morphology import around
from .outline import Outline, Part, Reduced, products, shifted_sums, some

# The shifts, plain or mirrored, at which the band beside a part of the hole comes again.

_SHIFT_SAMPLES = 96
_LEAST_VARIANCE = 30.0  # A band with less variance matches anywhere.
_MOST_SHIFT_MISFIT = 0.85  # Misfits are shares of the band's variance.
_MIRROR_FACTOR = 1.3  # Mirroring must fit this much better.
ABSENT = 0.8  # The misfit of a sample whose source is not known
TINT = 0.7  # The share of a difference in mean colour that is forgiven


def best_shifts(outline: Outline, part: Part) -> list[np.ndarray]:
    """Return the shifts that best repeat a part's rim, as 3×3 matrices for the region's (row, column, 1)."""
    band, inside = some(part.band, _SHIFT_SAMPLES), some(part.inside, 12)
    wanted = outline.grey[tuple(band.T)]
    variance = wanted.var()
    if variance < _LEAST_VARIANCE:
        return []
    centre, found = np.rint(inside.mean(axis=0)).astype(int), []
    reach = np.abs(np.vstack([band, inside]) - centre).max(axis=0)
    height, width = outline.grey.shape
    framed = np.full((height + 2 * reach[0] + 1, width + reach[1]), np.nan, np.float32)
    framed[reach[0] : reach[0] + height, reach[1] :] = outline.grey
    stride, flat = framed.shape[1], np.append(framed, framed[0])
    present, values = (~np.isnan(flat)).astype(np.float32), np.nan_to_num(flat)
    for flip in (1, -1):
        sums = np.zeros((2, 3, height * stride), np.float32)
        for cells, own, known in ((band, sums[0], wanted), (inside, sums[1], wanted[:1].repeat(len(inside)))):
            shifted_sums(values, present, ((cells - centre) * (1, flip) + reach) @ (stride, 1), known, own)
        (counts, errors, squares), covered = sums[0], sums[1, 0] / len(inside)
        misfits = (squares - TINT * errors**2 / np.maximum(counts, 1)) / variance + ABSENT * (len(band) - counts)
        misfits = np.where(covered < 0.5, np.inf, misfits / len(band) + 0.2 * (1 - covered))
        misfits = misfits.reshape(height, stride)[:, :width] * (1 if flip > 0 else _MIRROR_FACTOR)
        if misfits.min() >= _MOST_SHIFT_MISFIT:
            continue
        for row, column in np.argwhere(
            (misfits < _MOST_SHIFT_MISFIT) & (misfits == around(misfits, np.minimum, 2))
        ).tolist():
            found.append((misfits[row, column], row, column, flip))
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
_STEP_FACTOR = 1.3  # The weights make each step too short.


def mapped(homography: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Map places by one 3×3 matrix, or by K of them for places of shape (K, N) or (N,)."""
    down, across, depth = _lifted(homography, rows, columns)
    return down / depth, across / depth


def refined(outline: Outline, starts: list[tuple[Part, np.ndarray]]) -> np.ndarray:
    """Return (K, 3, 3) refined homographies, without those that fit badly or distort much."""
    places = np.stack([outline.scattered(part.band, _SAMPLES) for part, _ in starts])
    centres = places.mean(axis=1)
    # Steps are taken in coordinates that run from about -1 to 1 over each part.
    frames = np.tile(np.eye(3), (len(starts), 1, 1))
    sizes = places.std(axis=1).max(axis=1) * 1.5
    frames[:, 0, 0], frames[:, 1, 1], frames[:, :2, 2] = sizes, sizes, centres
    targets = np.stack([shift for _, shift in starts]) @ frames
    own = (places - centres[:, None]) / sizes[:, None, None]
    warps = np.tile(np.eye(3), (len(starts), 1, 1))
    for level, steps in zip(outline.levels[::-1], outline.effort.steps, strict=False):
        slopes = level.slopes
        wanted = slopes.read(places[..., 0], places[..., 1])[0]
        for _ in range(steps):
            misfits = _step(slopes, own, wanted, targets, warps)
        kept = (misfits < _MOST_MISFIT) & (np.abs(warps - np.eye(3))[:, :, :2].max(axis=(1, 2)) < _MOST_DISTORTION)
        places, own, frames, targets, warps = (each[kept] for each in (places, own, frames, targets, warps))
        if not len(warps):
            break
    return targets @ warps @ np.linalg.inv(frames)


def _lifted(homography: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
    matrix = homography.astype(np.float32)[..., None]
    down, across, depth = (
        matrix[..., row, 0, :] * rows + matrix[..., row, 1, :] * columns + matrix[..., row, 2, :] for row in range(3)
    )
    return [down, across, np.maximum(depth, np.float32(1e-3))]


def _step(slopes: Reduced, own: np.ndarray, wanted: np.ndarray, targets: np.ndarray, warps: np.ndarray) -> np.ndarray:
    """Improve `warps`. Returns each one's error before, as a share of the band's variance."""
    y, x = own[..., 0], own[..., 1]
    down, across, depth = _lifted(warps, y, x)
    down, across = down / depth, across / depth
    scale, shift = (targets[:, (0, 1), columns].astype(np.float32).T[..., None] for columns in ((0, 1), 2))
    found, along_y, along_x = slopes.read(down * scale[0] + shift[0], across * scale[1] + shift[1])
    present = ~np.isnan(found + wanted)
    counts = np.maximum(present.sum(axis=1, keepdims=True), 1).astype(np.float32)

    def centred(values: np.ndarray) -> np.ndarray:
        values = np.where(present, values, 0)
        return (values - values.sum(axis=1, keepdims=True) / counts) * present

    errors, variance = centred(wanted - found), np.square(centred(wanted)).sum(axis=1, keepdims=True) / counts + 1
    weights = np.sqrt(present / (variance + np.square(errors) / np.float32(_OUTLIER_SHARE)) / counts)
    along_y, along_x = (
        np.where(present, each * size * weights / depth, 0)
        for each, size in zip((along_y, along_x), scale, strict=True)
    )
    along_depth = -(along_y * down + along_x * across)
    terms = np.stack(
        [
            along_y * y,
            along_y * x,
            along_y,
            along_x * y,
            along_x * x,
            along_x,
            along_depth * y,
            along_depth * x,
            errors * weights,
        ],
        axis=1,
    )
    normal = products(terms, terms).astype(np.float64)
    pull = _STIFFNESS * (warps - np.eye(3)).reshape(-1, 9)[:, :8]
    change = np.linalg.solve(normal[:, :8, :8] + np.diag(_STIFFNESS), normal[:, :8, 8:] - pull[..., None])
    warps.reshape(-1, 9)[:, :8] += _STEP_FACTOR * change[..., 0]
    misfits = np.square(errors).sum(axis=1) / (counts * variance)[:, 0]
    return np.where(counts[:, 0] > 0.3 * present.shape[1], misfits, np.inf)
