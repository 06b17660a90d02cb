"""Defects in a film scanner's infrared channel, to which dyes are nearly clear and dirt is not."""

import numpy as np

from ..morphology import around
from .filters import background, mean, noise
from .planes import plane_of

_CONTRAST = 4.5
_LEAST_DIMMING = 0.02
_MOST_LEAK = 0.4  # Of the red channel's detail, the largest share that shows in infrared
_OTHER_LEAK = 0.12  # Allowed for the other dyes, and for an error in the estimate
_RADIUS = 16


def find_infrared(pixels: np.ndarray, strictness: float, size: int) -> np.ndarray:
    """Dark marks in the last channel of (H, W, C) pixels that the picture in the others does not explain."""
    infrared = plane_of(pixels[..., -1])
    clear = background(infrared.values, size)
    shadow = clear - infrared.values
    visible = [plane_of(pixels[..., channel]).values for channel in range(pixels.shape[-1] - 1)]
    details = [background(values, size) - values for values in visible]
    shadow -= _leak(shadow, details[0]) * details[0]

    least = (
        np.maximum(_CONTRAST * noise(shadow, infrared.step / 2, _RADIUS), _LEAST_DIMMING * np.abs(clear)) * strictness
    )
    least += _OTHER_LEAK * np.maximum.reduce(details).clip(0)
    # This stays dark in and beside whatever is wider than `size`, such as the film holder.
    without_marks = around(around(infrared.values, np.maximum, (size + 1) // 2), np.minimum, size + 1)
    cores = (shadow > least) & (without_marks - infrared.values > least)
    return around(cores | (around(cores, np.maximum) & (shadow > least / 2)), np.maximum)


def _leak(shadow: np.ndarray, red: np.ndarray) -> np.ndarray:
    """How much of the red detail shows in infrared, fitted locally where the shadow is faint enough to be a leak."""
    signs = np.sign(red) * (np.abs(shadow) < _MOST_LEAK * np.abs(red))
    shared, whole = mean(shadow * signs, _RADIUS), mean(red * signs, _RADIUS)
    return np.divide(shared, whole, out=np.zeros_like(whole), where=whole > 0).clip(0)
