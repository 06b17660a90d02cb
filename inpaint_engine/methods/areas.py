"""Filling images that consist of separate parts: labelled objects, surfaces with steps between them, and mosaics."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .background.level_and_noise import fill_with_background
from .base import Filled, Region
from .partly import nothing_filled


def connected_areas(values: np.ndarray, known: np.ndarray, step: float) -> np.ndarray:
    """Number the areas of (H, W, C) values in which neighbours differ by `step` at most. Unknown pixels get zero."""
    from scipy.ndimage import label

    links = np.zeros((2 * known.shape[0] - 1, 2 * known.shape[1] - 1), bool)  # The pixels, and the links between them
    links[::2, ::2] = known
    links[1::2, ::2] = known[1:] & known[:-1] & (np.abs(np.diff(values, axis=0)).max(axis=-1) <= step)
    links[::2, 1::2] = known[:, 1:] & known[:, :-1] & (np.abs(np.diff(values, axis=1)).max(axis=-1) <= step)
    return np.asarray(label(links)[0][::2, ::2])


def fill_from_nearest(region: Region) -> Filled:
    from scipy.ndimage import distance_transform_edt

    sources = distance_transform_edt(~region.known, return_distances=False, return_indices=True)[:, region.hole]
    return Filled(region.pixels[tuple(sources)], sources.T, copied=True)


def fill_each_area(region: Region, areas: np.ndarray, patches: Callable[[Region], Filled]) -> Filled:
    """Let patches say to which of the numbered areas each pixel belongs, and continue each area's own surface."""
    source = areas > 0
    filled = patches(replace(region, pixels=region.pixels.copy(), source=source))
    if filled.sources is None:
        return filled
    owners = areas[tuple(filled.sources.T)]
    for number in np.unique(owners[owners > 0]):
        known = areas == number
        own = fill_with_background(replace(region, known=known, source=known))
        filled.values[owners == number] = own.values[owners == number]
    return filled


def fill_each_colour(region: Region, fill: Callable[[Region], Filled]) -> Filled:
    """Fill a camera's raw mosaic, in which each pixel of every square of four has a colour of its own."""
    filled, (rows, columns) = nothing_filled(region), np.nonzero(region.hole)
    assert filled.sources is not None
    for top, left in np.ndindex(2, 2):
        own = (rows % 2 == top) & (columns % 2 == left)
        if own.any():
            pixels, hole, known = (each[top::2, left::2].copy() for each in (region.pixels, region.hole, region.known))
            colour = fill(replace(region, pixels=pixels, hole=hole, known=known, source=known))
            filled.values[own] = colour.values
            if colour.sources is not None:
                filled.sources[own] = np.where(colour.sources < 0, -1, 2 * colour.sources + (top, left))
    return filled
