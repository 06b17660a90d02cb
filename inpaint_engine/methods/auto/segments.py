"""Holes in a segmentation, where each object has a label of its own. A patch would bring in one from elsewhere."""

import numpy as np

from ...morphology import around
from ..base import Filled, Region
from .rim import Rim

_MOST_CLASSES = 10
_MOST_AREAS = 10  # For each label. Classes and colours come again and again; objects do not.
_FLAT_SHARE = 0.7


def is_segmentation(region: Region, rim: Rim) -> bool:
    first = rim.profiles[..., 0]
    if not first.size or np.mean(first[:, 1:] == first[:, :-1]) < _FLAT_SHARE:
        return False
    labels = np.where(region.known, region.pixels[..., 0], np.float32(np.nan))
    # The greys at the edges of smoothed type or lines have no inside, and are no objects.
    count = len(np.unique(labels[around(labels, np.minimum) == around(labels, np.maximum)]))
    return count > _MOST_CLASSES and _count_areas(labels) < _MOST_AREAS * count


def _count_areas(labels: np.ndarray) -> int:
    """Of one label each, with NaN for none. They are joined on a finer grid that has the links between the pixels."""
    from scipy.ndimage import label

    links = np.zeros((2 * labels.shape[0] - 1, 2 * labels.shape[1] - 1), bool)
    links[::2, ::2] = ~np.isnan(labels)
    links[1::2, ::2], links[::2, 1::2] = labels[1:] == labels[:-1], labels[:, 1:] == labels[:, :-1]
    return int(label(links)[1])


def fill_from_nearest(region: Region) -> Filled:
    from scipy.ndimage import distance_transform_edt

    sources = distance_transform_edt(~region.known, return_distances=False, return_indices=True)[:, region.hole]
    return Filled(region.pixels[tuple(sources)], sources.T, copied=True)
