"""Telling from an image's own values whether they are labels, or the few colours of a posterised picture."""

from typing import NamedTuple

import numpy as np

from ..base import Palette
from .thresholds import THRESHOLDS as T

_SAMPLED_ROWS, _SAMPLED_COLUMNS = 12, 400  # Of the quick test that rules out nearly every photograph
_BYTE_STEPS = {1: 1, 2: 257}  # One level of an 8-bit picture, by the size of the integers that it is stored in
_PIXELS_SEARCHED = (400, 30_000)  # For a palette. The first few rule out most pictures.


class _Changes(NamedTuple):
    """Statistics of the differences between neighbouring known pixels."""

    pairs: int
    sizes: np.ndarray  # Of the differences that are not zero
    soft: int  # How many of those are part of a slope


def looks_like_labels(pixels: np.ndarray, known: np.ndarray) -> bool:
    """Return whether there are few values, or hard steps between flat areas, other than those of a gradient."""
    some = _sample(pixels, known)
    if np.count_nonzero(some[1:] == some[:-1]) < T.flat_share * len(some) and len(np.unique(some)) > T.few_labels:
        return False
    down, across = _changes(pixels, known), _changes(pixels.swapaxes(0, 1), known.T)
    sizes = np.concatenate([down.sizes, across.sizes])
    if not len(sizes):
        return False
    level = 1 / 255 if pixels.dtype.kind == "f" else _BYTE_STEPS.get(pixels.itemsize, 1)
    levels = [np.unique(pixels[..., channel][known]).astype(np.float64) for channel in range(pixels.shape[2])]
    most, gaps = max(map(len, levels)), np.concatenate([np.diff(each) for each in levels])
    is_dense = gaps.max() < 1.01 * gaps.min() and (most > 5 or gaps.min() in (1, level) or gaps.min() < 1.01 / 255)
    is_staircase = np.mean(sizes < 1.01 * gaps.min()) > 0.5 and gaps.min() < 1.01 * level
    if (is_dense and sizes.max() < 1.01 * gaps.min()) or (is_staircase and _longest_run(levels) > T.gradient_levels):
        return False
    is_flat = len(sizes) < (1 - T.flat_share) * (down.pairs + across.pairs)
    has_hard_steps = is_flat and down.soft + across.soft < T.soft_share * len(sizes)
    is_picture = pixels.shape[2] > 1 and (is_staircase or sizes.max() < 8 * level)
    return bool(not is_picture and (has_hard_steps or (most <= T.few_labels and np.median(gaps) > 1.5 * min(level, 1))))


def _longest_run(levels: list[np.ndarray]) -> int:
    """Return the most values in a channel that follow one another at its smallest gap."""
    return max(int(np.sum(np.diff(each) < 1.01 * np.diff(each).min())) for each in levels if len(each) > 1)


def palette_of(pixels: np.ndarray, known: np.ndarray) -> Palette | None:
    """Return the palette of (H, W, C) pixels, if their values are whole numbers, few and far apart."""
    if pixels.dtype.kind not in "iu" or pixels.itemsize > 4:
        return None
    gaps = np.diff(np.unique(_sample(pixels, known)).astype(np.int64))
    if not 1 < len(gaps) < T.most_palette_colours or np.count_nonzero(gaps == 1) > len(gaps) / 2:
        return None
    some = pixels[known]
    if pixels.shape[2] == 1:
        levels = np.unique(some).astype(np.int64)
        step = np.diff(levels).min()
        if step > 1 and not (np.diff(levels) % step).any() and np.ptp(levels) < 4 * T.most_palette_colours * step:
            return Palette(np.arange(levels[0], levels[-1] + 1, step).astype(pixels.dtype)[:, None], True)
    for count in _PIXELS_SEARCHED:
        colours = np.unique(some[:: len(some) // count + 1], axis=0)
        if len(colours) > T.most_palette_colours:
            return None
    return Palette(colours, False)


def _sample(pixels: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the first channel's known values along a few rows."""
    rows = np.s_[len(known) // (2 * _SAMPLED_ROWS) :: len(known) // _SAMPLED_ROWS + 1, :_SAMPLED_COLUMNS]
    return np.asarray(pixels[rows][..., 0][known[rows]])


def _changes(pixels: np.ndarray, known: np.ndarray) -> _Changes:
    """Compare each pixel with the one below it."""
    both = known[1:] & known[:-1]
    differs = (pixels[1:] != pixels[:-1]).any(axis=2) & both
    slopes = differs[1:] & differs[:-1] & (pixels[2:] != pixels[:-2]).any(axis=2)
    sizes = np.abs(pixels[1:][differs].astype(np.float64) - pixels[:-1][differs]).max(axis=1, initial=0)
    return _Changes(int(both.sum()), sizes, 2 * int(slopes.sum()))
