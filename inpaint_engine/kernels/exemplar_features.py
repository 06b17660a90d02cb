"""What exemplar searches compare, and where they may look."""

import numpy as np

from .jit import inline, kernel

# Features are whole numbers within this limit. Four squared differences then add up exactly in float32, so equal
# patches have equal errors in whatever order the compiler sums them.
FEATURE_LIMIT = 1023
FEATURES_PER_LEVEL = 4  # On the working scale of 0..255
FEATURES_PER_LAB_UNIT = 10


@inline
def _whole(value: float) -> float:
    return np.rint(min(max(value, -FEATURE_LIMIT), FEATURE_LIMIT))


@inline
def _linear(level: float) -> float:
    share = level / 255
    return share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4


@inline
def _lab_curve(share: float) -> float:
    return share ** (1 / 3) if share > 0.008856 else 7.787 * share + 16 / 116


@kernel
def describe_rows(pixels: np.ndarray, is_colour: bool, start: int, stop: int, features: np.ndarray) -> None:
    """Write rows of (H, W, C) pixels into (C, H, W) features. Colour becomes CIE Lab, read as sRGB."""
    linear = np.empty(256)
    for level in range(256):
        linear[level] = _linear(level)
    light = np.empty(3)
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            for channel in range(3 if is_colour else 0, pixels.shape[2]):
                features[channel, y, x] = _whole((pixels[y, x, channel] - 128.0) * FEATURES_PER_LEVEL)
            if not is_colour:
                continue
            for channel in range(3):
                value = pixels[y, x, channel]
                light[channel] = linear[int(value)] if 0 <= value <= 255 and value == int(value) else _linear(value)
            fx = _lab_curve((0.412453 * light[0] + 0.357580 * light[1] + 0.180423 * light[2]) / 0.95047)
            fy = _lab_curve(0.212671 * light[0] + 0.715160 * light[1] + 0.072169 * light[2])
            fz = _lab_curve((0.019334 * light[0] + 0.119193 * light[1] + 0.950227 * light[2]) / 1.08883)
            features[0, y, x] = _whole((116 * fy - 16 - 50) * FEATURES_PER_LAB_UNIT)
            features[1, y, x] = _whole(500 * (fx - fy) * FEATURES_PER_LAB_UNIT)
            features[2, y, x] = _whole(200 * (fy - fz) * FEATURES_PER_LAB_UNIT)


@kernel
def flatten_gradients(patch: np.ndarray, known: np.ndarray) -> None:
    """Give the unknown pixels of a square patch the values whose gradients are least, by over-relaxation."""
    size = len(patch)
    overshoot = 2 / (1 + 1.5 / size)
    for _ in range(40 * size):
        largest = 0.0
        for y in range(size):
            for x in range(size):
                if known[y, x]:
                    continue
                # A neighbour beyond the patch is the pixel itself, which adds no gradient.
                around = patch[max(y - 1, 0), x] + patch[min(y + 1, size - 1), x]
                around += patch[y, max(x - 1, 0)] + patch[y, min(x + 1, size - 1)]
                change = around / 4 - patch[y, x]
                patch[y, x] += overshoot * change
                largest = max(largest, abs(change))
        if largest < 0.05 / (size * size):
            return
