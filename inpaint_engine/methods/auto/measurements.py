"""Telling a measurement of separate objects from a photograph or a texture, by the pixels around a hole."""

from typing import NamedTuple

import numpy as np

from ...core.boxes import sizes
from ...core.morphology import around, local_means
from ..base import Region
from ..rim import Rim
from .thresholds import THRESHOLDS as T

_SAMPLES = 20_000
_SIDES = (3, 9, 41)  # Of the squares whose means part grain, small objects, large objects and the ground


class Objects(NamedTuple):
    """One kind of object in a measurement."""

    channel: int
    sign: int  # 1 for bright, and -1 for dark
    least_height: float  # Anything lower is texture.


def objects_around(region: Region, rim: Rim) -> list[Objects]:
    """Return the kinds of object around a hole that is wide enough to take one in. A photograph has none."""
    is_colour = region.channels in ("rgb", "rgba")
    if rim.thickness < T.thinnest_for_objects or (is_colour and _is_natural_colour(rim.some(256)[..., :3])):
        return []
    return [
        Objects(channel, sign, height)
        for channel in range(region.pixels.shape[2] - (region.channels in ("rgba", "grey-alpha")))
        for sign, height in _signs_of_objects(region.pixels[..., channel], region.known)
    ]


def _is_natural_colour(runs: np.ndarray) -> bool:
    """Return whether red, green and blue vary together along (N, L, 3) runs, unlike stains, and are not grey."""
    if not runs.size:
        return True
    changes = (runs - runs.mean(axis=1, keepdims=True)).reshape(-1, 3)
    products = np.square(changes).sum(axis=0), (changes * np.roll(changes, 1, axis=1)).sum(axis=0)
    likeness = products[1] / np.sqrt(products[0] * np.roll(products[0], 1) + 1e-6)
    return bool(np.median(likeness) > T.colour_likeness and np.ptp(runs, axis=2).any())


def _signs_of_objects(values: np.ndarray, known: np.ndarray) -> list[tuple[int, float]]:
    """Return the sign and the least height of the objects in one channel, if it looks like a measurement of some."""
    inner = np.flatnonzero(~around(~known, np.maximum, 1))
    if len(inner) < T.fewest_pixels_for_objects:
        return []
    inner = inner[:: len(inner) // _SAMPLES | 1]
    own = values.ravel()[inner]
    fine, small, broad = (local_means(values, known, side).ravel()[inner] for side in _SIDES)
    grain, detail = np.abs(own - fine), np.abs(fine - small)
    # The optics of an instrument blur its objects, so that its finest detail is weak, or is nothing but noise.
    strongest = np.percentile(grain, 99.5)
    is_soft = strongest < max(T.soft_detail * np.percentile(detail, 99.5), T.noise_reach * grain.mean())
    low, lower, middle, upper, high = np.percentile(fine - broad, (0.3, 25, 50, 75, 99.7))
    bright_share = (high - middle) / max(high - low, 1e-6)
    is_one_sided = abs(bright_share - 0.5) > T.one_sided
    is_sparse = high - low > T.sparse_range * (upper - lower)
    if not (is_soft and (is_one_sided or is_sparse)) and not _is_strewn_ground(values, known, fine):
        return []
    height = T.object_height * float(np.median(detail)) + 0.5
    return [(sign, height) for sign in (1, -1) if sign * (bright_share - 0.5) > -T.one_sided]


def _is_strewn_ground(values: np.ndarray, known: np.ndarray, samples: np.ndarray) -> bool:
    """Return whether most values lie at one end of their range, and the others in several compact particles."""
    low, middle, high = np.percentile(samples, (1, 50, 99))
    if min(middle - low, high - middle) >= T.flat_ground_share * (high - low):
        return False
    from scipy.ndimage import find_objects, label

    things, count = label(known & (np.abs(values - middle) > (high - low) / 3))
    areas, lengths = np.bincount(things.ravel())[1:], np.array([max(sizes(box)) for box in find_objects(things)])
    is_compact = (areas > T.compact_share * lengths**2) & (lengths < min(known.shape) / 2)
    return bool(count >= T.fewest_particles and 2 * areas[is_compact].sum() > areas.sum())
