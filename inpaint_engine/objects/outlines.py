"""Turning the model's logits into a mask that can be filled as it is."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.boxes import Box, bounding_box, moved, overlap, padded, sizes, within
from .views import enlarged

_MARGIN_PIXELS, _MARGIN_SHARE = 2, 0.06  # The second is of the square root of the thing's area.
_CRUMB_SHARE = 0.04  # A separate part or a gap with less than this share of the area is dropped.
_LONGEST_EXACT_SIDE = 700  # A larger thing's margin is measured on a coarser grid.
_FRINGE_PIXELS, _FRINGE_CELLS = 2, 0.7  # What is left of the margin on a neighbour. The cells are the logits'.
_NEIGHBOUR_LOGIT = -1  # Below zero, since the model leaves a gap between two things that touch.


class Outline(NamedTuple):
    """A mask, cut to the box around it."""

    box: Box
    mask: np.ndarray
    spared: "Outline | None" = None  # The neighbours at which the margin stopped. The fill should avoid them.

    def on(self, box: Box, step: int = 1) -> np.ndarray:
        """Return the mask at every so many pixels of any box of the picture."""
        mask, shared = np.zeros(sizes(box), bool), overlap(self.box, box)
        if min(sizes(shared)) > 0:
            mask[within(shared, box)] = self.mask[within(shared, self.box)]
        return mask[::step, ::step]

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


def without_margin(logits: np.ndarray, covered: Box) -> Outline:
    box = box_of(logits, covered)
    return Outline(box, enlarged(logits, covered, box) > 0)


def margin_for(area: float | np.integer) -> float:
    return _MARGIN_PIXELS + _MARGIN_SHARE * math.sqrt(area)


def less_margin(mask: np.ndarray) -> Outline:
    """Return about the thing that a mask with a margin was made from. The mask spans the picture, and is not empty."""
    box = bounding_box(mask)
    step = max(sizes(box)) // _LONGEST_EXACT_SIDE + 1
    depths = step * ndimage.distance_transform_edt(np.pad(mask[box][::step, ::step], 1))[1:-1, 1:-1]
    area = np.count_nonzero(depths > margin_for(np.count_nonzero(depths) * step**2)) * step**2
    thing = mask[box] & (enlarged(depths, box, box) >= min(margin_for(area) + 0.5, depths.max() / 2))
    inner = bounding_box(thing)
    return Outline(moved(inner, box), thing[inner])


def with_margin(
    logits: np.ndarray, covered: Box, shape: tuple[int, ...], neighbours: np.ndarray | None = None
) -> Outline:
    """Return the thing at the picture's resolution, widened to take in its fringe and the model's error.

    `neighbours` are logits on the same grid. On those, the margin is no wider than the fringe.
    """
    bare = without_margin(logits, covered)
    margin = margin_for(np.count_nonzero(bare.mask))
    box = padded(bare.box, math.ceil(margin), shape)
    thing = bare.on(box)
    if not thing.any():
        return Outline(box, thing)
    step = max(thing.shape) // _LONGEST_EXACT_SIDE + 1
    distances = step * ndimage.distance_transform_edt(~thing[step // 2 :: step, step // 2 :: step])
    distances = enlarged(distances, box, box) if step > 1 else distances
    mask = thing | (distances <= margin)
    if neighbours is None:
        return Outline(box, mask)
    cell = max(sizes(covered)) / len(logits)
    is_clear = ndimage.gaussian_filter(distances, 1) > max(_FRINGE_PIXELS, _FRINGE_CELLS * cell)
    rows, columns = overlap(box, covered)
    shared = rows, columns
    is_neighbour = Outline(shared, enlarged(neighbours, covered, shared) > _NEIGHBOUR_LOGIT).on(box)
    outline = Outline(box, mask & ~(is_neighbour & is_clear & ~thing))
    fringed = without_margin(ndimage.maximum_filter(neighbours, 3) - _NEIGHBOUR_LOGIT, covered)
    return outline._replace(spared=Outline(fringed.box, fringed.mask & ~outline.on(fringed.box)))
