"""Refining shifts into homographies by Gauss-Newton steps, from blurred to sharp, all at once."""

import numpy as np

from .outline import Outline, Part, Reduced, products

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
