"""What the network is shown of a picture."""

import numpy as np
from numpy.typing import NDArray

from ...core.morphology import around
from .layout import CHANNELS_IN, HINT, NO_HINT

_NARROW_RADIUS, _WIDE_RADIUS = 1, 4  # The radii of the top-hats, in blocks
FEATURE_REACH = 4 * _WIDE_RADIUS  # In pixels
_Plane = NDArray[np.float32]


def features_of(rgb: _Plane) -> _Plane:
    """Describe (3, H, W) values from 0 to 1 as (16, H / 2, W / 2) features, one set for each block of 2×2 pixels.

    Each pixel gives its fine detail, and that detail relative to the grain around it, which does not depend on the
    scan's exposure. Each block adds its brightness, its colour, its grain, and how opaque a white or a black mark
    would have to be to stand out as it does.
    """
    red, green, blue = rgb
    brightness = np.float32(0.25) * (red + blue) + np.float32(0.5) * green
    detail = _phases(brightness - _blurred(brightness))
    size, level, blocks = np.abs(detail), block_means(brightness), [block_means(plane) for plane in rgb]
    roots = np.sqrt(size)  # They keep a speck from hiding itself in the grain.
    grain = np.square(_blurred(((roots[0] + roots[1]) + (roots[2] + roots[3])) * np.float32(0.25)))
    whiteness, blackness = np.minimum.reduce(blocks), 1 - np.maximum.reduce(blocks)
    features = np.empty((CHANNELS_IN, *level.shape), np.float32)
    features[0] = 2 * level - 1
    features[1], features[2] = _opacity(whiteness, _WIDE_RADIUS), _opacity(blackness, _WIDE_RADIUS)
    features[3] = _opacity(whiteness, _NARROW_RADIUS) - _opacity(blackness, _NARROW_RADIUS)
    features[4:8] = 6 * detail / (size + np.float32(0.25))
    features[8:12] = 6 * detail / (size + (16 * grain + np.float32(0.006)))
    for channel, plane in ((12, blocks[0]), (13, blocks[2])):
        features[channel] = 2 * (plane - level) / (np.abs(plane - level) + np.float32(0.2))
    features[14] = 3 * grain / (grain + np.float32(0.012)) - 1
    features[HINT] = NO_HINT
    return features


def _phases(plane: _Plane) -> _Plane:
    return np.stack([plane[row::2, column::2] for row in (0, 1) for column in (0, 1)])


def block_means(plane: _Plane) -> _Plane:
    pairs = plane[::2] + plane[1::2]
    return (pairs[:, ::2] + pairs[:, 1::2]) * np.float32(0.25)


def _opacity(nearness: _Plane, radius: int) -> _Plane:
    """Return the top-hat of the nearness to white or to black, as a share of the way that is left to go."""
    ground = around(around(nearness, np.minimum, radius), np.maximum, radius)
    return np.asarray(4 * (nearness - ground) / (np.float32(1.1) - ground))


def _blurred(plane: _Plane) -> _Plane:
    """Return a weighted mean over 7×7 values."""
    blurred = np.pad(plane, 3, "symmetric")
    for step in (1, 1, 2, 2):
        blurred = (blurred[: -2 * step] + blurred[step:-step] + blurred[2 * step :]).T
    return blurred * np.float32(1 / 81)
