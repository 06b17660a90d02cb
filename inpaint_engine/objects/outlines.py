"""Turning the model's logits into a mask that can be filled as it is."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.boxes import Box, bounding_box, corner, moved, padded, sizes
from .views import enlarged

_MARGIN_PIXELS, _MARGIN_SHARE = 2, 0.06  # The second is of the square root of the thing's area.
_CRUMB_SHARE = 0.04  # A separate part or a gap with less than this share of the area is dropped.
_LONGEST_EXACT_SIDE = 700  # A larger thing's margin is measured on a coarser grid.


class Outline(NamedTuple):
    """A mask, cut to the box around it."""

    box: Box
    mask: np.ndarray

    def in_picture(self, shape: tuple[int, ...]) -> np.ndarray:
        whole = np.zeros(shape[:2], bool)
        whole[self.box] = self.mask
        return whole


def without_crumbs(logits: np.ndarray, clicked: np.ndarray) -> np.ndarray:
    """Return the logits without small separate parts and small gaps. Parts at the (N, 2) `clicked` cells stay."""
    logits = logits.copy()
    least = _CRUMB_SHARE * np.count_nonzero(logits > 0)
    for sign in (1, -1):
        parts = ndimage.label(sign * logits > 0, np.ones((3, 3)))[0]
        is_small = np.bincount(parts.ravel()) < least
        is_small[[0, *(parts[tuple(clicked.T)] if sign > 0 else ())]] = False
        logits[is_small[parts]] *= -1
    return logits


def box_of(logits: np.ndarray, covered: Box) -> Box:
    """Return the pixels that the positive logits span, if their grid spans the box `covered`."""
    rows, columns = (
        slice(part.start * size // cells, -(-part.stop * size // cells))
        for part, size, cells in zip(bounding_box(logits > 0), sizes(covered), logits.shape, strict=True)
    )
    return moved((rows, columns), covered)


def with_margin(logits: np.ndarray, covered: Box, shape: tuple[int, ...]) -> Outline:
    """Return the thing at the picture's resolution, widened to take in its fringe and the model's error."""
    inner = box_of(logits, covered)
    thing = enlarged(logits, covered, inner) > 0
    margin = _MARGIN_PIXELS + _MARGIN_SHARE * math.sqrt(np.count_nonzero(thing))
    box = padded(inner, math.ceil(margin), shape)
    before = np.subtract(corner(inner), corner(box))
    thing = np.pad(thing, list(zip(before, sizes(box) - before - thing.shape, strict=True)))
    if not thing.any():
        return Outline(box, thing)
    step = max(thing.shape) // _LONGEST_EXACT_SIDE + 1
    distances = step * ndimage.distance_transform_edt(~thing[step // 2 :: step, step // 2 :: step])
    return Outline(box, thing | ((enlarged(distances, box, box) if step > 1 else distances) <= margin))
