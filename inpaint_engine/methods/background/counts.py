"""Grounds of so few photons that most pixels are dark, and each count would pass for an object."""

import numpy as np

from ...core.morphology import around, local_means

_LEAST_SKEW = 0.9  # That of Poisson noise with a mean of 1.2
_MOST_LIKENESS = 0.2  # The correlation of neighbours. Ink and objects have more.
_TILE, _OBJECT_SIDE, _OBJECT_SIGMAS, _OBJECT_COUNTS = 12, 5, 4.0, 3.0


def sparse_counts(pixels: np.ndarray, usable: np.ndarray, hole: np.ndarray) -> np.ndarray | None:
    """If the ground of (H, W, C) pixels is scattered counts, return the `usable` pixels that are clear of objects."""
    if not any(_is_scattered(pixels[..., channel], usable) for channel in range(pixels.shape[2])):
        return None
    rim = around(hole, np.maximum, _OBJECT_SIDE) & usable
    objects = np.any([_objects(pixels[..., channel], usable) for channel in range(pixels.shape[2])], axis=0)
    clear = usable & ~around(objects, np.maximum, 1)
    return clear if 2 * np.count_nonzero(clear & rim) > np.count_nonzero(rim) else None  # Else it lies on an object.


def _tiles(values: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Return the (N, side, side) squares that are wholly usable."""
    rows, columns = (size // _TILE for size in usable.shape)
    values, usable = (
        each[: rows * _TILE, : columns * _TILE].reshape(rows, _TILE, columns, _TILE).swapaxes(1, 2)
        for each in (values, usable)
    )
    return np.asarray(values[usable.all(axis=(2, 3))], np.float64)


def _is_scattered(values: np.ndarray, usable: np.ndarray) -> bool:
    """Return whether the usual square holds bright pixels that have nothing to do with their neighbours."""
    tiles = _tiles(values, usable)
    varied = tiles[np.ptp(tiles, axis=(1, 2)) > 0]
    if len(varied) < max(len(tiles) / 3, 3):
        return False
    varied -= varied.mean(axis=(1, 2), keepdims=True)
    varied /= varied.std(axis=(1, 2), keepdims=True)
    down, across = varied[:, 1:] * varied[:, :-1], varied[..., 1:] * varied[..., :-1]
    likeness = np.maximum(down.mean(axis=(1, 2)), across.mean(axis=(1, 2)))
    return bool(np.median(likeness) < _MOST_LIKENESS and np.median((varied**3).mean(axis=(1, 2))) > _LEAST_SKEW)


def _objects(values: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Return where more counts lie together than chance would bring, or one pixel is far brighter than counts are."""
    tiles = _tiles(values, usable)
    level, spread = np.median(tiles.mean(axis=(1, 2))), np.median(tiles.std(axis=(1, 2)))
    peaks = np.ptp(tiles, axis=(1, 2))
    count = np.median(peaks[peaks > 0]) if peaks.any() else 0
    allowed = _OBJECT_SIGMAS * spread / _OBJECT_SIDE + _OBJECT_COUNTS * count / _OBJECT_SIDE**2 + 1e-3
    is_crowded = local_means(values, usable, _OBJECT_SIDE) > level + allowed
    return np.asarray(usable & (is_crowded | (values > level + 2 * _OBJECT_COUNTS * count + 1e-3)))
