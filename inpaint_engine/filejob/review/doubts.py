"""Ranking marks by how likely each is to have harmed the picture: large changes that the search doubted."""

from typing import NamedTuple

import numpy as np

from ...core.boxes import Box, padded
from ...core.patch import PixelSet
from ...defects.scored import ScoredMarks

_DOUBT_RATE = 4.0  # Doubt falls by this many factors of e for each unit of sensitivity by which a mark was sure.
_LEAST_DOUBT = 0.03
_SMALLEST_CROP, _LARGEST_CROP = 120, 220


class Spot(NamedTuple):
    suspicion: float
    box: Box  # A square around it
    centre: tuple[int, int]  # One of its pixels near its middle, as row and column
    radius: int  # Of a ring around that pixel which leaves the mark in sight
    pixels: int


def sureness_of(marks: PixelSet, scored: ScoredMarks, sensitivity: float) -> np.ndarray | None:
    """Return for each marked pixel by how much the sensitivity could have been lower, or None without a search."""
    if not len(scored):
        return None
    found = np.searchsorted(scored.numbers, marks.numbers).clip(0, len(scored) - 1)
    return np.asarray((sensitivity - scored.needed[found]).clip(0) * (scored.numbers[found] == marks.numbers))


def likely_mistakes(marks: PixelSet, changes: np.ndarray, margins: np.ndarray | None, count: int) -> list[Spot]:
    """Return the most suspect marks of one plane, the worst first.

    For each of its pixels, `changes` says by how many grey levels it changed, and `margins` is from `sureness_of`.
    """
    parts = marks.parts()
    if not len(parts):
        return []
    sureness = np.zeros(parts.max() + 1)
    if margins is not None:
        sureness = np.bincount(parts, margins * (changes + 1)) / np.bincount(parts, changes + 1)
    suspicions = np.sqrt(np.bincount(parts, np.square(changes))) * (np.exp(-_DOUBT_RATE * sureness) + _LEAST_DOUBT)
    places, spots = marks.coordinates, []
    for part in np.argsort(-suspicions, kind="stable")[:count]:
        own = np.flatnonzero(parts == part)
        middle = np.average(places[own], axis=0, weights=changes[own] + 1)
        row, column = places[own[np.square(places[own] - middle).sum(axis=1).argmin()]].tolist()
        extent = int(np.ptp(places[own], axis=0).max())
        side = min(max(extent + 60, _SMALLEST_CROP), _LARGEST_CROP)
        top, left = (
            max(min(at - side // 2, size - side), 0) for at, size in zip((row, column), marks.shape, strict=True)
        )
        box = padded((slice(top, top + side), slice(left, left + side)), 0, marks.shape)
        spots.append(Spot(float(suspicions[part]), box, (row, column), min(extent + 24, side - 8) // 2, len(own)))
    return spots
