"""Ranking a page's marks by how likely each is to have harmed the picture: large changes that the search doubted."""

from typing import NamedTuple

import numpy as np

from ...boxes import Box, padded
from ...patch import PixelSet

_DOUBT_RATE = 4.0  # Doubt falls by this many factors of e for each unit of sensitivity by which a mark was sure.
_LEAST_DOUBT = 0.03
_SMALLEST_CROP, _LARGEST_CROP = 120, 220


class Spot(NamedTuple):
    suspicion: float
    box: Box  # A square around it


def likely_mistakes(marks: PixelSet, changes: np.ndarray, margins: np.ndarray | None, count: int) -> list[Spot]:
    """Return the most suspect marks of one plane, the worst first.

    For each of its pixels, `changes` says by how many grey levels it changed, and `margins` by how much the
    sensitivity could have been lower for the search still to mark it.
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
        side = int(np.clip(np.ptp(places[own], axis=0).max() + 60, _SMALLEST_CROP, _LARGEST_CROP))
        spots.append(
            Spot(float(suspicions[part]), padded((slice(row, row), slice(column, column)), side // 2, marks.shape))
        )
    return spots
