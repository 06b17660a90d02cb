"""Dust and scratches on scanned prints, film and documents: from the network's outputs to a score for each pixel."""

import numpy as np
from numpy.typing import NDArray

from ..boxes import Box, corner, padded, sizes, within
from ..kernels.evidence import add_enlarged, spread_scores
from ..kernels.network import ONE
from ..morphology import around
from .network.exposure import as_rgb, whites_of
from .network.layout import DAMAGE, DUST, LIGHT, SCRATCH
from .network.pyramid import LEVELS, logits_by_level
from .options import SCAN_GRID, Wanted

# All in logits
_SURE = 1.0  # What a mark must reach somewhere, at the usual sensitivity
_SENSITIVITY_SPAN = 4.0  # How far that threshold falls from the lowest sensitivity to the highest
_EDGE = 1.5  # How far below the threshold a mark's edge lies
_OF_KIND = 1.0  # Above this a pixel is of a kind, even if it is more plainly of the other.

_SPREAD_PIXELS = 32  # How far along a mark its best score counts
NO_MARK = np.iinfo(np.int16).min


def threshold_at(sensitivity: float) -> int:
    """Return the score from which a pixel is marked."""
    return round(ONE * (_SURE - _SENSITIVITY_SPAN * (sensitivity - 0.5)))


def sensitivity_for(scores: np.ndarray) -> NDArray[np.float32]:
    """Return the lowest sensitivity at which each score is marked."""
    return np.asarray(0.5 + (_SURE - (scores + np.float32(0.5)) / ONE) / _SENSITIVITY_SPAN, np.float32)


def scores_on_scan(pixels: np.ndarray, box: Box, wanted: Wanted) -> NDArray[np.int16]:
    """Score a box of (H, W, C) pixels whose corner lies on the grid. Scores under the threshold mean nothing."""
    seen = padded(box, _SPREAD_PIXELS + 1 + (wanted.max_size + 8 if wanted.max_size else 0), pixels.shape[:2])
    logits = _evidence(pixels, seen, wanted)
    if wanted.max_size:
        logits[_wider_than(logits > 0, wanted.max_size)] = NO_MARK
    plane = np.pad(logits, 1, constant_values=NO_MARK)
    limits = np.minimum(plane, 30_000) + np.int16(_EDGE * ONE)
    places = np.flatnonzero(limits >= threshold_at(wanted.sensitivity))
    spread_scores(plane.ravel(), limits.ravel(), places, plane.shape[1], _SPREAD_PIXELS)
    return around(plane[1:-1, 1:-1], np.maximum)[within(box, seen)]


def _evidence(pixels: np.ndarray, box: Box, wanted: Wanted) -> NDArray[np.int16]:
    """Return the logits that the pixels of a box are damage of the wanted kinds and shade."""
    rgb = as_rgb(pixels)
    cells = np.ix_(*(np.arange(part.start, part.stop) // SCAN_GRID for part in box))
    whites = whites_of(rgb, pixels.dtype)
    present = np.unique(whites[np.ix_(*map(np.unique, cells))])
    logits = _from_pyramid(rgb, present[0], box, wanted)
    for white in present[1:]:
        np.copyto(logits, _from_pyramid(rgb, white, box, wanted), where=whites[cells] == white)
    return logits


def _from_pyramid(rgb: np.ndarray, white: float, box: Box, wanted: Wanted) -> NDArray[np.int16]:
    planes = np.zeros((LEVELS, *sizes(box)), np.int16)
    for level, (outputs, own) in enumerate(logits_by_level(rgb, white, box)):
        top, left = (start - (first << level) for start, first in zip(corner(box), corner(own), strict=True))
        add_enlarged(_of_wanted_damage(outputs, wanted), 2**level, top, left, planes[level])
    full, half, quarter = planes
    return np.maximum(np.maximum(full, (full >> 1) + (half >> 1)), (half >> 1) + (quarter >> 1) - np.int16(ONE))


def _of_wanted_damage(outputs: NDArray[np.int16], wanted: Wanted) -> NDArray[np.int16]:
    """Return the logits of damage, lowered where the network takes it for another kind or the other shade."""
    logits = outputs[DAMAGE]
    if len(wanted.kinds) == 1:
        own, other = outputs[[DUST, SCRATCH] if wanted.kinds == ("dust",) else [SCRATCH, DUST]]
        logits = np.where(own > np.minimum(other, _OF_KIND * ONE), logits, np.minimum(logits, -8 * ONE))
    if wanted.shade != "both":
        logits = np.where((outputs[LIGHT] > 0) == (wanted.shade == "light"), logits, np.minimum(logits, -8 * ONE))
    return logits


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 4) if cores.any() else cores
