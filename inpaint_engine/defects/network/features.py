"""What the network is shown of a picture.

The kernels add whole numbers and divide in 64 bits, so a block gets the same features in any piece of the picture.
"""

import numpy as np
from numpy.typing import NDArray

from ...compiling.jit import inline, kernel
from ...core.morphology import around
from .convolutions import ONE
from .layout import CHANNELS_IN, HINT, NO_HINT

_NARROW_RADIUS, _WIDE_RADIUS = 1, 4  # The radii of the top-hats, in blocks
FEATURE_REACH = 4 * _WIDE_RADIUS  # In pixels
_WHITE = 2**15  # The whole number that stands for 1
_BLUR_SUM = 81


def features_of(rgb: NDArray[np.float32]) -> NDArray[np.int16]:
    """Describe (3, H, W) values from 0 to 1 as (16, H / 2, W / 2) features times `ONE`, for each block of 2×2 pixels.

    Each pixel gives its fine detail, and that detail relative to the grain around it, which does not depend on the
    scan's exposure. Each block adds its brightness, its colour, its grain, and how opaque a white or a black mark
    would have to be to stand out as it does.
    """
    brightness, blocks = _whole_numbers(np.ascontiguousarray(rgb))
    detail, roots = _fine_detail(brightness, _blurred(brightness))
    features = np.empty((CHANNELS_IN, *roots.shape), np.int16)
    _describe_detail(detail, _blurred(roots), features)
    nearness = blocks.min(axis=0), _WHITE - blocks.max(axis=0)  # To white, and to black
    grounds = [
        around(around(each, np.minimum, radius), np.maximum, radius)
        for radius in (_WIDE_RADIUS, _NARROW_RADIUS)
        for each in nearness
    ]
    _describe_blocks(blocks, np.stack([*nearness, *grounds]), features)
    features[HINT] = ONE * NO_HINT
    return features


@kernel
def _whole_numbers(rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return four times the brightness of each pixel, and the mean colour of each block."""
    _, height, width = rgb.shape
    brightness, blocks = np.zeros((height, width), np.int32), np.empty((3, height // 2, width // 2), np.uint16)
    sums = np.empty(width, np.int32)
    for channel in range(3):
        for y in range(height):
            for x in range(width):
                value = np.int32(rgb[channel, y, x] * np.float32(_WHITE))
                brightness[y, x] += value << (channel % 2)
                sums[x] = value + sums[x] * (y % 2)
            for x in range(width // 2 * (y % 2)):
                blocks[channel, y // 2, x] = (sums[np.uintp(2 * x)] + sums[np.uintp(2 * x + 1)] + 2) >> 2
    return brightness, blocks


@kernel
def _blurred(plane: np.ndarray) -> np.ndarray:
    """Return a weighted sum over 7×7 values. The plane is mirrored at its border."""
    height, width = plane.shape
    blurred, line = np.zeros_like(plane), np.empty(width + 6, np.int32)
    for y in range(height):
        line[:] = 0
        for tap in range(-3, 4):
            row, own = plane[min(max(y + tap, -1 - y - tap), 2 * height - 1 - y - tap)], line[3:]
            for x in range(width):
                own[x] += row[x] << (abs(tap) == 1)
        for x in range(3):
            line[2 - x], line[width + 3 + x] = line[3 + x], line[width + 2 - x]
        for tap in range(-3, 4):
            row, own = line[3 + tap :], blurred[y]
            for x in range(width):
                own[x] += row[x] << (abs(tap) == 1)
    return blurred


@kernel
def _fine_detail(brightness: np.ndarray, blurred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the detail of each block's four pixels, and the sum of its roots, in which a speck cannot hide itself."""
    height, width = len(brightness) // 2, brightness.shape[1] // 2
    detail, roots = np.empty((4, height, width), np.int32), np.zeros((height, width), np.int32)
    for y in range(height):
        for phase in range(4):
            own, usual = brightness[2 * y + phase // 2, phase % 2 :], blurred[2 * y + phase // 2, phase % 2 :]
            for x in range(width):
                detail[phase, y, x] = _BLUR_SUM * own[np.uintp(2 * x)] - usual[np.uintp(2 * x)]
            for x in range(width):
                roots[y, x] += np.int32(_WHITE * np.sqrt(abs(detail[phase, y, x] / (4 * _BLUR_SUM * _WHITE))) + 0.4999)
    return detail, roots


@inline
def _rounded(value: float) -> np.int16:
    return np.int16(np.floor(ONE * value + 0.4999))  # No ratio of small numbers lies on this step.


@inline
def _share(total: int) -> float:
    return total / (4 * _BLUR_SUM * _WHITE)


@kernel
def _describe_detail(detail: np.ndarray, roots: np.ndarray, features: np.ndarray) -> None:
    for y in range(len(roots)):
        for phase in range(4):
            for x in range(roots.shape[1]):
                own, grain = _share(detail[phase, y, x]), _share(roots[y, x]) ** 2
                features[4 + phase, y, x] = _rounded(6 * own / (abs(own) + 0.25))
                features[8 + phase, y, x] = _rounded(6 * own / (abs(own) + 16 * grain + 0.006))
        for x in range(roots.shape[1]):
            grain = _share(roots[y, x]) ** 2
            features[14, y, x] = _rounded(3 * grain / (grain + 0.012) - 1)


@inline
def _opacity(nearness: int, ground: int) -> float:
    """Return the top-hat of the nearness to white or to black, as a share of the way that is left to go."""
    return 4 * (np.float64(nearness) - ground) / (1.1 * _WHITE - ground)


@kernel
def _describe_blocks(blocks: np.ndarray, hats: np.ndarray, features: np.ndarray) -> None:
    """`hats` holds the nearness to white and to black, then the wide openings of both, then the narrow ones."""
    for y in range(blocks.shape[1]):
        for side in range(2):
            for x in range(blocks.shape[2]):
                level = (2.0 * blocks[1, y, x] + blocks[0, y, x] + blocks[2, y, x]) / (4 * _WHITE)
                tint = blocks[2 * side, y, x] / _WHITE - level
                features[0, y, x] = _rounded(2 * level - 1)
                features[12 + side, y, x] = _rounded(2 * tint / (abs(tint) + 0.2))
            for x in range(blocks.shape[2]):
                features[1 + side, y, x] = _rounded(_opacity(hats[side, y, x], hats[2 + side, y, x]))
        for x in range(blocks.shape[2]):
            features[3, y, x] = _rounded(
                _opacity(hats[0, y, x], hats[4, y, x]) - _opacity(hats[1, y, x], hats[5, y, x])
            )
