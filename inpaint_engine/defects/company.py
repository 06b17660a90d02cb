"""Deciding on suspected dirt by the company that it keeps.

Dirt is spread over a scan, and is all light or all dark. So the more sure marks of its shade lie around a suspect, the
less sure it need be itself. That finds faint dirt on a dirty scan, and leaves a clean one alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..boxes import places_of
from ..morphology import around

REACH = 170
_WITNESS, _WITNESS_RADIUS = 3.5, 6  # The logit of a sure mark, which is counted once in this radius
_NEEDED = {0: 4.0, 1: 3.5, 2: 2.0, 4: 0.5, 8: -0.3}  # The logit, by the number of witnesses
_LOWEST, _STEPS = -2.0, 8  # Scores count from this logit, in so many steps to a unit.
CERTAIN = 255


class Suspects(NamedTuple):
    """Those of a tile. Places are (N, 2) rows and columns of the whole image."""

    places: NDArray[np.int32]
    scores: NDArray[np.uint8]
    dark_witnesses: NDArray[np.int32]
    light_witnesses: NDArray[np.int32]

    @classmethod
    def of(cls, scores: np.ndarray, witnesses: np.ndarray, corner: Sequence[int]) -> "Suspects":
        """`witnesses` has 1 for a dark one and 2 for a light one."""
        places, dark, light = (in_image(mask, corner) for mask in (scores > 0, witnesses == 1, witnesses == 2))
        return cls(places, scores[scores > 0], dark, light)


def in_image(mask: np.ndarray, corner: Sequence[int]) -> NDArray[np.int32]:
    """The (N, 2) rows and columns that a tile's marks have in the whole image."""
    return np.asarray(np.column_stack(places_of(mask)) + corner, np.int32)


def scores_of(logits: np.ndarray, is_light: np.ndarray) -> NDArray[np.uint8]:
    """Bytes that rise with the logit, and are odd for light marks."""
    return np.asarray(((logits - _LOWEST) * _STEPS).clip(1, 127).astype(np.uint8) * 2 + is_light)


def is_witness(logits: np.ndarray) -> NDArray[np.bool_]:
    return np.asarray((logits > _WITNESS) & (logits == around(logits, np.maximum, _WITNESS_RADIUS)))


def are_dirt(tiles: Sequence[Suspects]) -> NDArray[np.bool_]:
    """For each suspect in the tiles of one plane."""
    dark, light = (np.concatenate([tile[field] for tile in tiles]) for field in (2, 3))
    found = []
    for places, scores, *_ in tiles:
        counts = np.where(scores % 2, _counts(light, places), _counts(dark, places))
        needed = np.interp(counts, list(_NEEDED), list(_NEEDED.values()))
        found.append(scores // 2 >= (needed - _LOWEST) * _STEPS)
    return np.concatenate(found)


def _counts(witnesses: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Within reach of each place, from a summed-area table that has only the witnesses' rows and columns."""
    if not len(places):
        return np.zeros(0, int)
    is_near = (witnesses >= places.min(axis=0) - REACH) & (witnesses <= places.max(axis=0) + REACH)
    (rows, y), (columns, x) = (np.unique(each, return_inverse=True) for each in witnesses[is_near.all(axis=1)].T)
    table = np.zeros((len(rows) + 1, len(columns) + 1), np.int32)
    table[y + 1, x + 1] = 1
    table = table.cumsum(axis=0).cumsum(axis=1)
    top, bottom = (np.searchsorted(rows, places[:, 0] + offset) for offset in (-REACH, REACH + 1))
    left, right = (np.searchsorted(columns, places[:, 1] + offset) for offset in (-REACH, REACH + 1))
    return np.asarray(table[bottom, right] - table[top, right] - table[bottom, left] + table[top, left])
