"""Holes in a segmentation, where each object has a label of its own. A patch would bring in one from elsewhere."""

import numpy as np

from ..base import Filled, Region
from .rim import Rim

_MOST_CLASSES = 10
_FLAT_SHARE = 0.7


def is_segmentation(region: Region, rim: Rim) -> bool:
    first = rim.profiles[..., 0]
    if not first.size or np.mean(first[:, 1:] == first[:, :-1]) < _FLAT_SHARE:
        return False
    return len(np.unique(region.pixels[::2, ::2, 0][region.known[::2, ::2]])) > _MOST_CLASSES


def fill_from_nearest(region: Region) -> Filled:
    from scipy.ndimage import distance_transform_edt

    sources = distance_transform_edt(~region.known, return_distances=False, return_indices=True)[:, region.hole]
    return Filled(region.pixels[tuple(sources)], sources.T, copied=True)
