"""Images whose values are names and not amounts, such as class maps. They are copied and never blended."""

from dataclasses import dataclass
from typing import Any

import numpy as np

_ROWS, _COLUMNS = 12, 400  # That are looked at first
_FEW = 16
_ALIKE = 0.7
_FLAT_SHARE, _SOFT_SHARE = 0.7, 0.3
_BYTE_STEPS = {1: 1, 2: 257}  # One level of an 8-bit picture, by the size of the integers that it is stored in


@dataclass(frozen=True)
class Codes:
    """Each label works as a colour: its own in a drawing, or else one far from the others."""

    labels: np.ndarray  # (L, C) in the image's dtype
    colours: np.ndarray  # (L, 4)
    has_alpha: bool = False

    def restore(self, values: np.ndarray) -> np.ndarray:
        from scipy.spatial import KDTree

        return np.asarray(self.labels[KDTree(self.colours).query(values)[1]])


def coded(pixels: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, Codes]:
    """(H, W, C) pixels as `Region.pixels`."""
    values = np.ascontiguousarray(pixels[known])
    keys = values[:, 0] if values.shape[1] == 1 else values.view(f"V{values[0].nbytes}")[:, 0]
    _, first, numbers, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    colours = _own_colours(values[first]) if _is_shaded(pixels, known) else _far_apart(counts)
    working = np.zeros((*known.shape, 4), np.float32)
    working[known] = colours[numbers]
    return working, Codes(values[first], colours)


def _far_apart(counts: np.ndarray) -> np.ndarray:
    """Colours of which none lies between two others, for labels with these numbers of pixels."""
    directions = np.random.default_rng(0).normal(size=(len(counts), 4))
    simplex = np.vstack([np.eye(4) - 0.138, [-0.447] * 4])  # The five commonest are equally far apart.
    commonest = np.argsort(-counts, kind="stable")[: len(simplex)]
    directions[commonest] = simplex[: len(commonest)]
    return np.asarray(127.5 + 127.5 * directions / np.linalg.norm(directions, axis=1, keepdims=True), np.float32)


def _own_colours(labels: np.ndarray) -> np.ndarray:
    return np.pad(labels * (255 / labels.max()), ((0, 0), (0, 4 - labels.shape[1]))).astype(np.float32)


def _is_shaded(pixels: np.ndarray, known: np.ndarray) -> bool:
    """Whether neighbouring colours are more alike than others, as in pixel art and unlike in a map's legend."""
    if pixels.shape[2] not in (3, 4) or pixels.dtype not in (np.uint8, np.uint16):
        return False
    differs = _differs_below(pixels, known)
    above, below = pixels[:-1][differs].astype(np.int64), pixels[1:][differs]
    strangers = np.random.default_rng(0).permutation(below)
    return bool(np.abs(above - below).sum() < _ALIKE * np.abs(above - strangers).sum())


def glance(pixels: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The first channel's known values along a few rows."""
    rows = np.s_[len(known) // (2 * _ROWS) :: len(known) // _ROWS + 1, :_COLUMNS]
    return np.asarray(pixels[rows][..., 0][known[rows]])


def looks_like_labels(pixels: np.ndarray, known: np.ndarray) -> bool:
    """Whether there are few values, or hard steps between flat areas, other than those of a rounded gradient."""
    some = glance(pixels, known)
    if np.count_nonzero(some[1:] == some[:-1]) < _FLAT_SHARE * len(some) and len(np.unique(some)) > _FEW:
        return False  # Nearly every photograph ends here, cheaply.
    pairs = [_changes(pixels, known), _changes(pixels.swapaxes(0, 1), known.T)]
    changes, soft, count, largest = (np.array(each) for each in zip(*pairs, strict=True))
    level = 1 / 255 if pixels.dtype.kind == "f" else _BYTE_STEPS.get(pixels.itemsize, 1)
    levels = [np.unique(pixels[..., channel][known]).astype(np.float64) for channel in range(pixels.shape[2])]
    most, gaps = max(map(len, levels)), np.concatenate([np.diff(each) for each in levels])
    if not changes.any():
        return False
    is_dense = gaps.max() < 1.01 * gaps.min() and (most > 5 or gaps.min() in (1, level) or gaps.min() < 1.01 / 255)
    if is_dense and largest.max() < 1.01 * gaps.min():
        return False
    has_hard_steps = changes.sum() < (1 - _FLAT_SHARE) * count.sum() and soft.sum() < _SOFT_SHARE * changes.sum()
    is_picture = pixels.shape[2] > 1 and largest.max() < 8 * level
    return bool(not is_picture and (has_hard_steps or (most <= _FEW and np.median(gaps) > 1.5 * min(level, 1))))


def _changes(pixels: np.ndarray, known: np.ndarray) -> tuple[Any, ...]:
    """Down the columns: how many neighbours differ, how many of those begin a slope, of how many, and by how much."""
    both, differs = known[1:] & known[:-1], _differs_below(pixels, known)
    slopes = differs[1:] & differs[:-1] & (pixels[2:] != pixels[:-2]).any(axis=2)
    largest = np.abs(pixels[1:][differs].astype(np.float64) - pixels[:-1][differs]).max(initial=0)
    return np.count_nonzero(differs), 2 * np.count_nonzero(slopes), np.count_nonzero(both), float(largest)


def _differs_below(pixels: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The known pixels that have another known value below them."""
    return np.asarray((pixels[1:] != pixels[:-1]).any(axis=2) & known[1:] & known[:-1])
