"""Dust and scratches on scanned prints, film and documents: from the network's outputs to a score for each pixel."""

from collections.abc import Iterator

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
_SURE_LOGIT = 1.0  # What a mark must reach somewhere, at the usual sensitivity
_SENSITIVITY_SPAN = 4.0  # How far that threshold falls from the lowest sensitivity to the highest
_EDGE_LOGITS = 1.5  # How far below the threshold a mark's edge lies
_KIND_LOGIT = 1.0  # Above this a pixel is of a kind, even if it is more plainly of the other.

_SPREAD_PIXELS = 32  # How far along a mark its best score counts
NO_MARK = np.iinfo(np.int16).min


def threshold_at(sensitivity: float) -> int:
    """Return the score from which a pixel is marked."""
    return round(ONE * (_SURE_LOGIT - _SENSITIVITY_SPAN * (sensitivity - 0.5)))


def sensitivity_for(scores: np.ndarray) -> NDArray[np.float32]:
    """Return the lowest sensitivity at which each score is marked."""
    return np.asarray(0.5 + (_SURE_LOGIT - (scores + np.float32(0.5)) / ONE) / _SENSITIVITY_SPAN, np.float32)


def scores_on_scan(pixels: np.ndarray, box: Box, wanted: Wanted) -> NDArray[np.int16]:
    """Score a box of (H, W, C) pixels whose corner lies on the grid. Scores under the threshold mean nothing."""
    seen = padded(box, _SPREAD_PIXELS + 1 + (wanted.max_size + 8 if wanted.max_size else 0), pixels.shape[:2])
    logits, is_wanted = _evidence(pixels, seen, wanted)
    if wanted.max_size:
        logits[_wider_than(logits > 0, wanted.max_size)] = NO_MARK
    plane = np.pad(logits, 1, constant_values=NO_MARK)
    limits = np.minimum(plane, 30_000) + np.int16(_EDGE_LOGITS * ONE)
    places = np.flatnonzero(limits >= threshold_at(wanted.sensitivity))
    spread_scores(plane.ravel(), limits.ravel(), places, plane.shape[1], _SPREAD_PIXELS)
    return around(np.where(is_wanted, plane[1:-1, 1:-1], np.int16(NO_MARK)), np.maximum)[within(box, seen)]


def _evidence(pixels: np.ndarray, box: Box, wanted: Wanted) -> tuple[NDArray[np.int16], np.ndarray]:
    """Return the logits that the pixels of a box are damage, and whether it is of the wanted kind and shade."""
    rgb = as_rgb(pixels)
    cells = np.ix_(*(np.arange(part.start, part.stop) // SCAN_GRID for part in box))
    whites = whites_of(rgb, pixels.dtype)
    present = np.unique(whites[np.ix_(*map(np.unique, cells))])
    logits, is_wanted = _from_pyramid(rgb, present[0], box, wanted)
    for white in present[1:]:
        for target, own in zip((logits, is_wanted), _from_pyramid(rgb, white, box, wanted), strict=True):
            np.copyto(target, own, where=whites[cells] == white)
    return logits, is_wanted


def _from_pyramid(rgb: np.ndarray, white: float, box: Box, wanted: Wanted) -> tuple[NDArray[np.int16], np.ndarray]:
    planes = np.zeros((LEVELS, *sizes(box)), np.int16)
    votes = np.zeros(((len(wanted.kinds) == 1) + (wanted.shade != "both"), *sizes(box)), np.int16)
    for level, (outputs, own) in enumerate(logits_by_level(rgb, white, box)):
        top, left = (start - (first << level) for start, first in zip(corner(box), corner(own), strict=True))
        add_enlarged(outputs[DAMAGE], 2**level, top, left, planes[level])
        for vote, total in zip(_votes(outputs, wanted), votes, strict=True) if len(votes) else ():
            add_enlarged(vote, 2**level, top, left, total)
    full, half, quarter = planes
    logits = np.maximum(np.maximum(full, (full >> 1) + (half >> 1)), (half >> 1) + (quarter >> 1) - np.int16(ONE))
    return logits, np.asarray((votes >= 0).all(axis=0))


def _votes(outputs: NDArray[np.int16], wanted: Wanted) -> Iterator[NDArray[np.int16]]:
    """Yield logits that damage is of the wanted kind, and of the wanted shade, weighted by how likely damage is."""
    weights = (outputs[DAMAGE] / np.float32(4 * ONE) + 0.5).clip(0.02, 1)
    if len(wanted.kinds) == 1:
        own, other = outputs[[DUST, SCRATCH] if wanted.kinds == ("dust",) else [SCRATCH, DUST]].clip(-4 * ONE, 4 * ONE)
        yield np.ceil((own - np.minimum(other, _KIND_LOGIT * ONE)) * weights).astype(np.int16)
    if wanted.shade != "both":
        light = outputs[LIGHT].clip(-4 * ONE, 4 * ONE) * weights
        yield (light if wanted.shade == "light" else -light).astype(np.int16)


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 4) if cores.any() else cores
