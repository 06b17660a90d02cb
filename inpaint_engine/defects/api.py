"""The public function that finds defects."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ..errors import InpaintError
from ..pipeline.axes import name_axes
from ..pipeline.job import numeric_array
from .options import KIND, SENSITIVITY, size_limit


def detect_defects(
    image: ArrayLike,
    *,
    kind: str,
    sensitivity: float = 0.5,
    max_size: int | None = None,
    channel_axis: int | str | None = "auto",
) -> np.ndarray:
    """A bool mask of the defects, of the image's shape without its channel axis."""
    kind, sensitivity, size = KIND.checked(kind), SENSITIVITY.checked(sensitivity), size_limit(kind, max_size)
    array = numeric_array(image, "image")
    axes = name_axes(array.shape, None, channel_axis)
    pixels = axes.channels_last(array)
    if kind == "infrared":
        if axes.channel_count not in (2, 4):
            raise InpaintError("The image has no infrared channel: give four channels, with infrared last.")
        pixels = pixels[..., -1:]
    if kind == "fixed":
        pixels = np.median(pixels.reshape(-1, *pixels.shape[-3:]), axis=0)
    mask = np.zeros(pixels.shape[:-1], bool)
    for index in np.ndindex(pixels.shape[:-3]):
        for channel in np.moveaxis(np.nan_to_num(pixels[index].astype(np.float32)), -1, 0):
            residual = np.abs(channel - ndimage.median_filter(channel, min(size | 1, 11)))
            mask[index] |= residual > (12 - 10 * sensitivity) * ndimage.uniform_filter(residual, 31) + 1e-6
    return np.broadcast_to(mask, axes.spatial_shape).copy()
