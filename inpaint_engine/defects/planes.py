"""From an image's own values to the float32 planes that the detectors read."""

from dataclasses import dataclass

import numpy as np

from ..core.morphology import around
from .filters import mean

_LARGEST_VALUE = 1e35  # Sums of a few values must stay finite in float32.
_PATCH_RADIUS = 4


@dataclass(frozen=True)
class Plane:
    values: np.ndarray  # (H, W) float32, all finite
    step: np.ndarray | float  # The gap between the values that the image can hold, at each pixel


def is_missing(pixels: np.ndarray) -> np.ndarray:
    """Return where values are NaN, infinite or masked."""
    return np.ma.getmaskarray(pixels) | ~np.isfinite(np.ma.getdata(pixels))


def values_of(pixels: np.ndarray) -> np.ndarray:
    """Return one (H, W) channel as float32. Missing values become the mean of those nearby."""
    missing, data = is_missing(pixels), np.ma.getdata(pixels)
    with np.errstate(over="ignore"):
        values = (data * np.uint8(255) if data.dtype.kind == "b" else data).astype(np.float32, order="C")
    values.clip(-_LARGEST_VALUE, _LARGEST_VALUE, out=values)
    if not missing.any():
        return values
    values[missing] = 0
    nearby = mean(values, _PATCH_RADIUS) / np.maximum(mean((~missing).astype(np.float32), _PATCH_RADIUS), 1e-3)
    return np.where(missing, nearby, values)


def plane_of(pixels: np.ndarray) -> Plane:
    values = values_of(pixels)
    return Plane(values, _step(values, pixels))


def brightness_of(pixels: np.ndarray) -> Plane:
    """Return the mean of the channels of (H, W, C) pixels."""
    count = pixels.shape[-1]
    values, step = np.zeros(pixels.shape[:2], np.float32), np.zeros(pixels.shape[:2], np.float32)
    for channel in range(count):
        plane = plane_of(pixels[..., channel])
        values += plane.values / count
        step += plane.step / count
    return Plane(values, step)


def _step(values: np.ndarray, pixels: np.ndarray) -> np.ndarray | float:
    """Return the step between the image's levels.

    Editors hand 8-bit pictures over as 16-bit or float ones, so the values say more than the dtype does.
    """
    if pixels.itemsize == 1:
        return 1.0
    size = np.abs(values)
    if pixels.dtype.kind == "f":
        steps = np.where(_is_multiple(size, 1 / 255) & (size <= 1), np.float32(1 / 255), size * np.float32(1e-5))
        steps[(size > 1) & (size == np.rint(size))] = 1
    else:
        steps = np.where(_is_multiple(size, 257), np.float32(257), np.float32(1))
    steps[(size == 0) | is_missing(pixels)] = np.inf  # Zero is a multiple of anything.
    steps = around(steps, np.minimum, 3)
    steps[np.isinf(steps)] = 0
    return steps


def _is_multiple(size: np.ndarray, step: float) -> np.ndarray:
    count = size / np.float32(step)
    whole = np.rint(count)
    return (np.abs(count - whole) < 1e-4) & (whole >= 1) & (whole <= 255)
