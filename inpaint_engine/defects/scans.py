"""Dust and scratches on scanned prints, film and documents: from the network's outputs to a score for each pixel."""

import numpy as np
from numpy.typing import NDArray

from ..core.boxes import Box, padded, within
from ..core.morphology import around
from .evidence import spread_scores
from .filters import mean
from .network.cells import at_pixels
from .network.convolutions import ONE
from .network.exposure import as_rgb, whites_of
from .network.layout import DAMAGE, DUST, LIGHT, OUTPUTS, SCRATCH
from .network.negatives import logits_on_film
from .options import SCAN_GRID, Wanted
from .speckles import one_bit_evidence

# All in logits
_SURE_LOGIT = 1.5  # What a mark must reach somewhere, at the usual sensitivity
_EDGE_LOGIT = -1.0  # Where such a mark ends. This moves half as far with the sensitivity.
_SENSITIVITY_SPAN = 4.0  # How far the first threshold falls from the lowest sensitivity to the highest
# Each kind's output, the other kind's, and the logit above which a pixel is of the first anyhow. A long hair is both.
_KIND_OUTPUTS = {"dust": (DUST, SCRATCH, -2.5), "scratches": (SCRATCH, DUST, 1.0)}

_VOTE_RADIUS = 12  # In pixels: how far around a pixel the damage has a say in its kind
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
    seen = padded(box, margin, pixels.shape[:2])
    rgb = as_rgb(pixels)
    outputs = _outputs(rgb, pixels.dtype, seen, finds_wide=wanted.max_size > _WIDE_PIXELS)
    logits = outputs[DAMAGE]
    has_halo = logits > 0
    if (evidence := one_bit_evidence(rgb[1], seen)) is not None:
        logits[:] = (logits + ONE * evidence).clip(-30_000, 30_000)
    if wanted.max_size:
        logits[_wider_than(logits > 0, wanted.max_size)] = NO_MARK
    plane = np.pad(logits, 1, constant_values=NO_MARK)
    limits = np.maximum(2 * plane.clip(-15_000, 15_000) + np.int16((_SURE_LOGIT - 2 * _EDGE_LOGIT) * ONE), plane)
    places = np.flatnonzero(limits >= threshold_at(wanted.sensitivity))
    spread_scores(plane.ravel(), limits.ravel(), places, plane.shape[1], _SPREAD_PIXELS)
    scores = np.where(_is_wanted(outputs, wanted), plane[1:-1, 1:-1], np.int16(NO_MARK))
    # Where damage is likelier than not, a mark gets one pixel of margin. Sharpening leaves a halo there.
    cores = np.where(has_halo, scores, np.minimum(scores, np.minimum(logits, 0)))
    return np.maximum(scores, around(cores, np.maximum))[within(box, seen)]


def _outputs(rgb: np.ndarray, dtype: np.dtype, box: Box, finds_wide: bool) -> NDArray[np.int16]:
    """Return the network's outputs for a box. Each cell of the grid is scaled by its own white level."""
    whites = at_pixels(whites_of(rgb, dtype), box)
    outputs = np.empty((len(OUTPUTS), *whites.shape), np.int16)
    for white in np.union1d(whites[::SCAN_GRID], whites[-1]):  # These rows cross every cell.
        np.copyto(outputs, logits_on_film(rgb, white, box, finds_wide), where=whites == white)
    return outputs


def _is_wanted(outputs: NDArray[np.int16], wanted: Wanted) -> np.ndarray:
    """Return where damage, if there is any, is of the wanted kind and shade."""
    is_wanted = np.array(True)
    if len(wanted.kinds) == 1:
        own, other, least = _KIND_OUTPUTS[wanted.kinds[0]]
        lead = outputs[own].clip(-4 * ONE, 4 * ONE) - outputs[other].clip(-4 * ONE, round(least * ONE))
        # The damage nearby votes, since the end of a scratch looks like a speck.
        weights = (outputs[DAMAGE] / np.float32(4 * ONE) + 0.5).clip(1e-3, 1)
        is_wanted = mean(lead * weights, _VOTE_RADIUS) >= 0
    return is_wanted if wanted.shade == "both" else is_wanted & ((outputs[LIGHT] > 0) == (wanted.shade == "light"))


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 4) if cores.any() else cores
