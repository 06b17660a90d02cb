"""Telling a measurement of separate objects from a photograph or a texture, by the pixels around a hole."""

from typing import NamedTuple

import numpy as np

from ...core.boxes import sizes
from ...core.morphology import around
from ..base import Region
from ..rim import Rim
from ..statistics import local_means, quantiles
from .thresholds import THRESHOLDS as T

_SAMPLES, _COLOUR_SAMPLES = 20_000, 700
_COLOUR_STEP = 2  # Pixels over which the changes of the channels are compared
_SIDES = (3, 9, 41)  # Of the squares whose means part grain, small objects, large objects and the ground


class Objects(NamedTuple):
    """One kind of object in a measurement."""

    channel: int
    sign: int  # 1 for bright, and -1 for dark
    least_height: float  # Anything lower is texture.


def objects_around(region: Region, rim: Rim) -> list[Objects]:
    """Return the kinds of object around a hole that is wide enough to take one in. A photograph has none."""
    is_colour = region.channels in ("rgb", "rgba")
    if rim.thickness < T.thinnest_for_objects or (is_colour and _is_natural_colour(region)):
        return []
    return [
        Objects(channel, sign, height)
        for channel in range(region.pixels.shape[2] - (region.channels in ("rgba", "grey-alpha")))
        for sign, height in _signs_of_objects(region.pixels[..., channel], region.known)
    ]


def _is_natural_colour(region: Region) -> bool:
    """Return whether red, green and blue change together, unlike stains, and are not grey.

    All the surroundings count, since in a blurred part of a photograph only noise changes.
    """
    step = max(int((region.known.size / _COLOUR_SAMPLES) ** 0.5), 1)
    here, there = np.s_[:-_COLOUR_STEP:step, :-_COLOUR_STEP:step], np.s_[_COLOUR_STEP::step, _COLOUR_STEP::step]
    is_pair = region.known[here] & region.known[there]
    colours = region.pixels[here][is_pair][:, :3]
    changes = colours - region.pixels[there][is_pair][:, :3]
    products = np.einsum("ni,nj->ij", changes, changes, dtype=np.float64)
    likeness = [
        products[one, one - 1] / (products[one, one] * products[one - 1, one - 1] + 1e-6) ** 0.5 for one in range(3)
    ]
    return not len(colours) or bool(sorted(likeness)[1] > T.colour_likeness and (colours != colours[:, :1]).any())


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
    strongest = quantiles(grain, (0.995,))[0]
    usual_detail, strongest_detail = quantiles(detail, (0.5, 0.995))
    is_soft = strongest < max(T.soft_detail * strongest_detail, T.noise_reach * grain.mean())
    low, lower, middle, upper, high = quantiles(fine - broad, (0.003, 0.25, 0.5, 0.75, 0.997))
    bright_share = (high - middle) / max(high - low, 1e-6)
    is_one_sided = abs(bright_share - 0.5) > T.one_sided
    is_sparse = high - low > T.sparse_range * (upper - lower)
    if not (is_soft and (is_one_sided or is_sparse)) and not _is_strewn_ground(values, known, fine):
        return []
    height = T.object_height * usual_detail + 0.5
    if strongest_detail < T.noise_detail * strongest:  # Shot noise grows with the level, and its peaks are no objects.
        height = max(height, T.noise_height * strongest_detail)
    return [(sign, height) for sign in (1, -1) if sign * (bright_share - 0.5) > -T.one_sided]


def _is_strewn_ground(values: np.ndarray, known: np.ndarray, samples: np.ndarray) -> bool:
    """Return whether most values lie at one end of their range, and the others in several compact particles."""
    low, middle, high = quantiles(samples, (0.01, 0.5, 0.99))
    if min(middle - low, high - middle) >= T.flat_ground_share * (high - low):
        return False
    from scipy.ndimage import find_objects, label

    things, count = label(known & (np.abs(values - middle) > (high - low) / 3))
    areas, lengths = np.bincount(things.ravel())[1:], np.array([max(sizes(box)) for box in find_objects(things)])
    is_compact = (areas > T.compact_share * lengths**2) & (lengths < min(known.shape) / 2)
    return bool(count >= T.fewest_particles and 2 * areas[is_compact].sum() > areas.sum())
