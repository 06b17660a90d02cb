"""Telling built things from natural ones: their edges run straight."""

import numpy as np

from ...boxes import padded
from ..base import Region
from ..rim import Rim
from .thresholds import THRESHOLDS

_SQUARE_SIDE = 8  # Of the squares in which edges should agree
_FAINT_SQUARED_SLOPE = 60.0  # A squared slope that is half way between grain and an edge


def straightness(region: Region, rim: Rim) -> float:
    """Return the coherence of the structure tensor around the hole, from 0 to 1, where there are edges."""
    step = max(round(rim.thickness / 50), 1)
    rows, columns = padded(rim.box, round(0.7 * rim.thickness), region.hole.shape)
    box = np.s_[rows.start : rows.stop : step, columns.start : columns.stop : step]
    grey = np.where(region.known[box], region.pixels[box][..., region.pixels.shape[2] // 3], np.float32(np.nan))
    if _is_mostly_dark_ground(grey[::4, ::4]):
        return 0.0
    falling, rising = grey[1:, 1:] - grey[:-1, :-1], grey[:-1, 1:] - grey[1:, :-1]
    falling, rising = (each[1:, 1:] + each[:-1, :-1] + each[1:, :-1] + each[:-1, 1:] for each in (falling, rising))
    height, width = (size // _SQUARE_SIDE for size in falling.shape)

    def means(values: np.ndarray) -> np.ndarray:
        strips = (
            values[: height * _SQUARE_SIDE, : width * _SQUARE_SIDE]
            .reshape(height, _SQUARE_SIDE, width * _SQUARE_SIDE)
            .sum(axis=1)
        )
        return strips.reshape(height, width, _SQUARE_SIDE).sum(axis=2) / (4 * _SQUARE_SIDE) ** 2

    first, second, mixed = means(falling * falling), means(rising * rising), means(falling * rising)
    whole = first + second > 0
    energy = (first + second)[whole]
    coherence = (np.square(first - second) + 4 * np.square(mixed))[whole] / np.square(energy)
    weights = energy / (energy + _FAINT_SQUARED_SLOPE)
    return float((coherence * weights).sum() / (weights.sum() + 1))


def _is_mostly_dark_ground(grey: np.ndarray) -> bool:
    """Return whether the ground is mostly dark, as around nuclei or stars.

    A shift that fits the rim would copy others in there.
    """
    known = grey[~np.isnan(grey)]
    if not len(known):
        return True
    darkest, usual, brightest = np.percentile(known, (2, 55, 99.5))
    return bool(usual - darkest < THRESHOLDS.dark_ground_share * (brightest - darkest))
