"""Finding what a click was aimed at, when it lands just beside it."""

import numpy as np
from scipy import ndimage

from ..core.boxes import Sliceable, padded
from .views import Place, sampled

_REACH_SAMPLES = 12  # The reach is sampled so coarsely that it has at most twice as many.
_SURROUNDINGS = 2.5  # Times the reach
_LEAST_CONTRAST, _TEXTURE_FACTOR = 15, 2.5  # In 8-bit levels, and times the contrast that is usual there
_FAR_COST = 0.4  # The share of its contrast that a place loses at the end of the reach


def striking_place(pixels: Sliceable, click: Place, reach: int) -> Place | None:
    """Return the place within `reach` pixels whose colour stands out most from the surroundings, if any does."""
    row, column = map(int, click)
    box = padded((slice(row, row + 1), slice(column, column + 1)), int(_SURROUNDINGS * reach), pixels.shape)
    step = max(reach // _REACH_SAMPLES, 1)
    colours = sampled(pixels, box, step).astype(np.float32)
    contrast = ndimage.gaussian_filter(np.linalg.norm(colours - np.median(colours, axis=(0, 1)), axis=-1), 1)
    rows, columns = np.mgrid[box[0].start : box[0].stop : step, box[1].start : box[1].stop : step]
    distances = np.hypot(rows - row, columns - column) / reach
    best = np.argmax(contrast * (1 - _FAR_COST * distances) * (distances <= 1))
    if contrast.flat[best] < _LEAST_CONTRAST + _TEXTURE_FACTOR * np.median(contrast):
        return None
    return float(rows.flat[best]), float(columns.flat[best])
