"""How far a fill is from the truth, inside the hole."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..boxes import bounding_box, padded

_SSIM_WINDOW = 7


@dataclass(frozen=True)
class Scores:
    mse: float  # In the image's own units, squared
    nmse: float  # As a share of the peak, squared
    ssim: float

    @property
    def psnr(self) -> float:
        return psnr_of(self.nmse)


def psnr_of(nmse: float) -> float:
    return -10 * math.log10(nmse) if nmse else math.inf


def peak_of(truth: np.ndarray) -> float:
    """Return the peak value for PSNR: 255 for 8 bits, and the image's own range for wider types, which seldom use all
    of theirs.
    """
    if truth.dtype.itemsize == 1:
        return 1.0 if truth.dtype == bool else 255.0
    finite = truth[np.isfinite(truth)] if truth.dtype.kind == "f" else truth
    return float(finite.max()) - float(finite.min()) or 1.0


def score(truth: np.ndarray, filled: np.ndarray, hole: np.ndarray, peak: float) -> Scores | None:
    """Score a fill of (H, W, C) pixels.

    Values that the truth lacks are left out, and if it lacks them all the result is None.
    """
    box = padded(bounding_box(hole), _SSIM_WINDOW, hole.shape)
    truth, filled = truth[box].astype(np.float64), filled[box].astype(np.float64)
    counted = hole[box][..., None] & np.isfinite(truth)
    if not counted.any():
        return None
    truth = np.where(np.isfinite(truth), truth, filled)
    nmse = float(np.mean(((truth - filled)[counted] / peak) ** 2))
    return Scores(nmse * peak * peak, nmse, float(_ssim_map(truth / peak, filled / peak)[counted].mean()))


def _ssim_map(truth: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Return the SSIM of Wang and others (2004) at each pixel, with a square window, for values whose range is 1."""

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(ndimage.uniform_filter(values, _SSIM_WINDOW, axes=(0, 1)))

    one, other, unbiased = mean(truth), mean(filled), _SSIM_WINDOW**2 / (_SSIM_WINDOW**2 - 1)
    variances = unbiased * (mean(truth**2 + filled**2) - one**2 - other**2)
    covariance = unbiased * (mean(truth * filled) - one * other)
    brightness = (2 * one * other + 0.01**2) / (one**2 + other**2 + 0.01**2)
    return np.asarray(brightness * (2 * covariance + 0.03**2) / (variances + 0.03**2))
