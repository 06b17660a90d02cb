"""Searching a linear scan of a negative, by developing it into the positive that the network knows.

Such a scan is dim and has more than 8 bits. If it also has the orange base of colour film, only its positive is
searched. Without that base it could be any dark picture, so it is searched both as it is and developed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.boxes import Box, aligned, bounding_box, moved, padded, sizes, within
from ...core.morphology import around
from ..options import SCAN_GRID
from .cells import at_pixels, by_cell, interpolated, mean_nearby
from .exposure import exposed
from .layout import DAMAGE, LIGHT, OUTPUTS
from .pyramid import PYRAMID_REACH, logits_from_pyramid

_SAMPLE_STEP = 4  # In pixels
_DIM_LEVEL = 0.35  # The share of white that a negative's mean stays under
_ORANGE_RATIOS = (0.25, 0.8)  # The range of the base's green over its red, and of its blue over its green
_ORANGE_SHARE = 0.8  # Of the cells far around. A warm subject in a positive covers less.
_POWER, _SPAN, _BLACK = 0.3, 0.8, 0.06  # Of the curve that develops the film
_WHITE = 65535


class _Film(NamedTuple):
    """What the values nearby say of each cell of the grid."""

    bases: np.ndarray  # (3, rows, columns): the light that passes the clearest film, as a share of white
    may_be_negative: np.ndarray
    is_orange: np.ndarray


def logits_on_film(rgb: np.ndarray, white: float, box: Box, finds_wide: bool) -> NDArray[np.int16]:
    """Return the network's outputs for a box of (3, H, W) values, which may be a positive or a negative."""
    if white < 0 or rgb.dtype == np.uint8:
        seen = padded(aligned(box, SCAN_GRID), PYRAMID_REACH, rgb.shape[1:])
        rows, columns = within(box, seen)
        return logits_from_pyramid(rgb[:, seen[0], seen[1]], white, (rows, columns), finds_wide)
    film = _film_of(exposed(rgb[:, ::_SAMPLE_STEP, ::_SAMPLE_STEP], white))
    is_orange, is_doubtful = (at_pixels(film.may_be_negative & each, box) for each in (film.is_orange, ~film.is_orange))
    outputs = np.empty((len(OUTPUTS), *sizes(box)), np.int16)
    if not is_orange.all():
        rows, columns = own = bounding_box(~is_orange)
        outputs[:, rows, columns] = logits_from_pyramid(rgb, white, moved(own, box), finds_wide)

    def on_positive(where: np.ndarray) -> NDArray[np.int16]:
        rows, columns = own = bounding_box(where)
        positive, part = _developed(rgb, white, film.bases, moved(own, box))
        found = np.zeros_like(outputs)
        found[:, rows, columns] = logits_from_pyramid(positive, _WHITE, part, finds_wide)
        found[LIGHT] *= -1
        return found

    if is_orange.any():
        np.copyto(outputs, on_positive(is_orange), where=is_orange)
    if is_doubtful.any():
        second = on_positive(is_doubtful)
        second[DAMAGE] = (second[DAMAGE] >> 1) + (outputs[DAMAGE] >> 1)
        # Dirt on film blocks the light, so the second look adds only dark marks.
        np.copyto(outputs, second, where=is_doubtful & (second[DAMAGE] > outputs[DAMAGE]) & (second[LIGHT] < 0))
    return outputs


def _film_of(sample: NDArray[np.float32]) -> _Film:
    side, levels = SCAN_GRID // _SAMPLE_STEP, 255 * sample[1]
    has_many_bits = mean_nearby(np.abs(levels - np.rint(levels)) > 0.05, side, 3) > 0.1
    is_dim = mean_nearby(sample.mean(axis=0), side, 3) < _DIM_LEVEL
    bases = mean_nearby(np.stack([around(each, np.maximum, 2) for each in by_cell(sample, np.maximum, side)]), 1, 1)
    bases = bases.clip(1e-4).astype(np.float32)
    ratios = bases[1:] / bases[:-1]
    is_orange = np.all((ratios > _ORANGE_RATIOS[0]) & (ratios < _ORANGE_RATIOS[1]), axis=0)
    return _Film(bases, has_many_bits & is_dim, mean_nearby(is_orange, 1, 8) > _ORANGE_SHARE)


def _developed(rgb: np.ndarray, white: float, bases: np.ndarray, box: Box) -> tuple[NDArray[np.uint16], Box]:
    """Return the positive of as much of the picture as the network reads for a box, and the box within it."""
    seen = padded(aligned(box, SCAN_GRID), PYRAMID_REACH, rgb.shape[1:])
    positive = np.empty((3, *sizes(seen)), np.uint16)
    for channel, plane in enumerate(positive):
        passed = exposed(rgb[channel][seen], white) / interpolated(bases[channel], seen)
        plane[:] = _WHITE * (_BLACK + (1 - passed**_POWER) / _SPAN).clip(0, 1)
    rows, columns = within(box, seen)
    return positive, (rows, columns)
