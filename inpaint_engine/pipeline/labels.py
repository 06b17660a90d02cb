"""Images whose values are names and not amounts, such as class maps. They are copied and never blended."""

from dataclasses import dataclass

import numpy as np

_SHADED_STEP_SHARE = 0.7  # In a shaded drawing, neighbours differ by less than this share of what any two colours do.


@dataclass(frozen=True)
class Codes:
    """The colour that stands for each label while it is filled: its own in a drawing, or else one far
    from the others.
    """

    labels: np.ndarray  # (L, C) in the image's dtype
    colours: np.ndarray  # (L, 4)
    has_alpha: bool = False

    def restore(self, values: np.ndarray) -> np.ndarray:
        from scipy.spatial import KDTree

        return np.asarray(self.labels[KDTree(self.colours).query(values)[1]])

    def code(self, pixels: np.ndarray) -> np.ndarray:
        """Return the colours of (H, W, C) pixels. One that holds no label of these gets NaN."""
        from scipy.spatial import KDTree

        distances, numbers = KDTree(self.labels).query(np.nan_to_num(pixels))
        return np.where(distances[..., None] == 0, self.colours[numbers], np.float32(np.nan))


def coded(pixels: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, Codes]:
    """Return (H, W, C) labels in the form of `Region.pixels`, and the codes that turn them back."""
    values = np.ascontiguousarray(pixels[known])
    keys = values[:, 0] if values.shape[1] == 1 else values.view(f"V{values[0].nbytes}")[:, 0]
    _, first, numbers, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    colours = _own_colours(values[first]) if _is_shaded(pixels, known) else _far_apart(counts)
    working = np.zeros((*known.shape, 4), np.float32)
    working[known] = colours[numbers]
    return working, Codes(values[first], colours)


def _far_apart(counts: np.ndarray) -> np.ndarray:
    """Return a colour for each label, such that none lies between two others.

    `counts` has the labels' numbers of pixels.
    """
    directions = np.random.default_rng(0).normal(size=(len(counts), 4))
    simplex = np.vstack([np.eye(4) - 0.138, [-0.447] * 4])  # The five commonest are equally far apart.
    commonest = np.argsort(-counts, kind="stable")[: len(simplex)]
    directions[commonest] = simplex[: len(commonest)]
    return np.asarray(127.5 + 127.5 * directions / np.linalg.norm(directions, axis=1, keepdims=True), np.float32)


def _own_colours(labels: np.ndarray) -> np.ndarray:
    return np.pad(labels * (255 / labels.max()), ((0, 0), (0, 4 - labels.shape[1]))).astype(np.float32)


def _is_shaded(pixels: np.ndarray, known: np.ndarray) -> bool:
    """Return whether neighbouring colours are more alike than others, as in pixel art and unlike in a map's legend."""
    if pixels.shape[2] not in (3, 4) or pixels.dtype not in (np.uint8, np.uint16):
        return False
    differs = _differs_below(pixels, known)
    above, below = pixels[:-1][differs].astype(np.int64), pixels[1:][differs]
    strangers = np.random.default_rng(0).permutation(below)
    return bool(np.abs(above - below).sum() < _SHADED_STEP_SHARE * np.abs(above - strangers).sum())


def _differs_below(pixels: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the known pixels that have another known value below them."""
    return np.asarray((pixels[1:] != pixels[:-1]).any(axis=2) & known[1:] & known[:-1])
