"""Dirt on a sensor or a lens: marks that stay put while the scene changes."""

from collections.abc import Sequence

import numpy as np

from ..core.morphology import around
from .filters import background, mean, noise, rank_planes
from .hot_pixels import find_spikes
from .planes import Plane, brightness_of
from .specks import Relief, find_specks

MOST_PLANES = 21
_CONTRAST_SIGMAS = 4.0
_LIGHT_SOFTNESS = 0.2  # Dirt casts shadows. A light mark counts only if it is too sharp to be a cell or a lamp.


def find_fixed(planes: Sequence[np.ndarray], strictness: float, size: int) -> np.ndarray:
    """Return the marks that lie at the same place in most of the (H, W, C) `planes`."""
    stack = np.empty((len(planes), *planes[0].shape[:2]), np.float32)
    step = np.zeros(stack.shape[1:], np.float32)
    for values, pixels in zip(stack, planes, strict=True):
        plane = brightness_of(pixels)
        values[:] = plane.values
        step += plane.step / len(planes)

    found = np.zeros(step.shape, bool)
    heights = np.empty_like(stack)
    # Small dirt shows best against a background that follows the scene closely.
    for scale in sorted({size, min(max(size // 2, 4), size), min(max(size // 4, 4), size)}):
        blur = min(scale // 8, 2)
        for height, values in zip(heights, stack, strict=True):
            height[:] = values - background(mean(values, blur), scale)
        usual = _trimean(heights)
        lasts = _lasts(heights, usual)
        found |= find_spikes(Plane(usual, step), 1.4 * strictness, min(size, 3)) & lasts
        # Chance alone raises blots of four times the noise, and blurring lowers the noise.
        floor = noise(usual, step, 8 + scale // 2)
        found |= _blots(usual, lasts, 2 * floor, strictness, scale, size, _LIGHT_SOFTNESS)
        found |= _blots(
            -mean(usual, blur), lasts, np.maximum(2 * floor / (2 * blur + 1), step), strictness, scale, size, 1.0
        )
    return found


def _trimean(heights: np.ndarray) -> np.ndarray:
    """Return the mean of the quartiles and the median, which ignores passing objects as a median does and is less
    noisy.
    """
    last = len(heights) - 1
    ranks = (last // 4, last // 2, last - last // 2, last - last // 4)
    return np.mean([rank_planes(heights, rank) for rank in ranks], axis=0)


def _lasts(heights: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return where seven planes in ten have at least a third of the usual height."""
    agreeing = np.zeros(usual.shape, np.uint8)
    signs, least = np.sign(usual), np.abs(usual) / 3
    for height in heights:
        agreeing += height * signs > least
    return agreeing >= 0.7 * len(heights)


def _blots(
    height: np.ndarray, lasts: np.ndarray, floor: np.ndarray, strictness: float, scale: int, size: int, softest: float
) -> np.ndarray:
    relief = Relief(height, height, noise(height, floor, 8 + scale // 2), floor)
    contrast = _CONTRAST_SIGMAS * strictness
    blots = find_specks(
        relief,
        relief.peaks(0.8 * contrast) & lasts,
        widest=min(size, scale * 3 // 2),
        widest_fibre=scale / 8,
        radius=size + 1,
        clearance=8 + scale // 2,
        contrast=contrast,
        softest=softest,
    )
    return around(blots | (around(blots, np.maximum, 2) & (height > 1.5 * relief.noise)), np.maximum)
