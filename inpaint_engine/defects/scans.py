"""Dust and scratches on scanned prints, film and documents: from the network's outputs to a score for each pixel."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..boxes import Box, aligned, corner, padded, sizes, within
from ..kernels.evidence import add_enlarged, spread_scores
from ..kernels.network import ONE
from ..morphology import around
from .network.exposure import as_rgb, exposed, whites_of
from .network.layout import DAMAGE, DUST, LIGHT, SCRATCH
from .network.pyramid import LEVELS, logits_by_level
from .options import SCAN_GRID, Wanted
from .prior import CELL_PIXELS, PRIOR_REACH, penalties

# All in logits
_SURE_LOGIT = 1.65  # What a mark must reach somewhere, at the usual sensitivity
_EDGE_LOGIT = -1.05  # Where such a mark ends. This moves half as far with the sensitivity.
_SENSITIVITY_SPAN = 4.0  # How far the first threshold falls from the lowest sensitivity to the highest
_FINE_BONUS, _COARSE_BONUS = 0.25, 0.75  # Added to the mean of the two finer levels, and of the two coarser ones
_MOST_COARSE_LEAD = 3.25  # Over the full size, at which a cigarette is plainly no speck although it is one from afar
# Above these a pixel is of that kind, even if it is more plainly of the other. A long hair is both.
_DUST_LOGIT, _SCRATCH_LOGIT = -2.5, 1.0

_WIDE_PIXELS = 40  # With a larger `max_size`, the user says that marks are too wide for the full size to judge.
_SPREAD_PIXELS = 64  # How far along a mark its best score counts
NO_MARK = np.iinfo(np.int16).min


def threshold_at(sensitivity: float) -> int:
    """Return the score from which a pixel is marked."""
    return round(ONE * (_SURE_LOGIT - _SENSITIVITY_SPAN * (sensitivity - 0.5)))


def sensitivity_for(scores: np.ndarray) -> NDArray[np.float32]:
    """Return the lowest sensitivity at which each score is marked."""
    return np.asarray(0.5 + (_SURE_LOGIT - (scores + np.float32(0.5)) / ONE) / _SENSITIVITY_SPAN, np.float32)


def scores_on_scan(pixels: np.ndarray, box: Box, wanted: Wanted) -> NDArray[np.int16]:
    """Score a box of (H, W, C) pixels whose corner lies on the grid. Scores under the threshold mean nothing."""
    margin = _SPREAD_PIXELS + 1 + (wanted.max_size + 8 if wanted.max_size else 0)
    seen = padded(aligned(padded(box, margin, pixels.shape[:2]), CELL_PIXELS), PRIOR_REACH, pixels.shape[:2])
    logits, is_wanted = _evidence(pixels, seen, wanted)
    if wanted.max_size:
        logits[_wider_than(logits > 0, wanted.max_size)] = NO_MARK
    plane = np.pad(logits, 1, constant_values=NO_MARK)
    limits = np.maximum(2 * plane.clip(-15_000, 15_000) + np.int16((_SURE_LOGIT - 2 * _EDGE_LOGIT) * ONE), plane)
    places = np.flatnonzero(limits >= threshold_at(wanted.sensitivity))
    spread_scores(plane.ravel(), limits.ravel(), places, plane.shape[1], _SPREAD_PIXELS)
    scores = np.where(is_wanted, plane[1:-1, 1:-1], np.int16(NO_MARK))
    cores = np.minimum(scores, logits)  # Pixels that are sure by themselves give a mark one pixel of margin.
    return np.maximum(scores, around(cores, np.maximum))[within(box, seen)]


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
    fine = (full >> 1) + (half >> 1) + np.int16(_FINE_BONUS * ONE)
    coarse = (half >> 1) + (quarter >> 1) + np.int16(_COARSE_BONUS * ONE)
    if wanted.max_size <= _WIDE_PIXELS:
        coarse = np.minimum(coarse, full + np.int16(_MOST_COARSE_LEAD * ONE))
    logits = np.maximum(np.maximum(full, fine), coarse)
    logits -= penalties(logits, exposed(rgb[1][box][::2, ::2], white))
    return logits, np.asarray((votes >= 0).all(axis=0))


def _votes(outputs: NDArray[np.int16], wanted: Wanted) -> Iterator[NDArray[np.int16]]:
    """Yield logits that damage is of the wanted kind, and of the wanted shade, weighted by how likely damage is."""
    weights = (outputs[DAMAGE] / np.float32(4 * ONE) + 0.5).clip(0.02, 1)
    if len(wanted.kinds) == 1:
        order, least = (
            ([DUST, SCRATCH], _DUST_LOGIT) if wanted.kinds == ("dust",) else ([SCRATCH, DUST], _SCRATCH_LOGIT)
        )
        own, other = outputs[order].clip(-4 * ONE, 4 * ONE)
        yield np.ceil((own - np.minimum(other, least * ONE)) * weights).astype(np.int16)
    if wanted.shade != "both":
        light = outputs[LIGHT].clip(-4 * ONE, 4 * ONE) * weights
        yield (light if wanted.shade == "light" else -light).astype(np.int16)


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 4) if cores.any() else cores
