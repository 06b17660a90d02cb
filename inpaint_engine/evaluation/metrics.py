"""How far a fill is from the truth, inside the hole."""

import math
from dataclasses import dataclass

import numpy as np
from skimage.metrics import structural_similarity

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
    """255 for 8 bits. Wider types seldom use their whole range, so there it is the range that the image has."""
    if truth.dtype.itemsize == 1:
        return 1.0 if truth.dtype == bool else 255.0
    finite = truth[np.isfinite(truth)] if truth.dtype.kind == "f" else truth
    return float(finite.max()) - float(finite.min()) or 1.0


def score(truth: np.ndarray, filled: np.ndarray, hole: np.ndarray, peak: float) -> Scores | None:
    """For (H, W, C) images. Values that the truth lacks are left out, and if it lacks them all there is no score."""
    box = padded(bounding_box(hole), _SSIM_WINDOW, hole.shape)
    truth, filled = truth[box].astype(np.float64), filled[box].astype(np.float64)
    counted = hole[box][..., None] & np.isfinite(truth)
    if not counted.any():
        return None
    truth = np.where(np.isfinite(truth), truth, filled)
    nmse = float(np.mean(((truth - filled)[counted] / peak) ** 2))
    return Scores(nmse * peak * peak, nmse, float(_ssim_map(truth / peak, filled / peak)[counted].mean()))


def _ssim_map(truth: np.ndarray, filled: np.ndarray) -> np.ndarray:
    height, width = truth.shape[:2]
    lacking = ((0, max(_SSIM_WINDOW - height, 0)), (0, max(_SSIM_WINDOW - width, 0)), (0, 0))
    pair = (np.pad(image, lacking, "symmetric") for image in (truth, filled))
    _, similarity = structural_similarity(*pair, win_size=_SSIM_WINDOW, data_range=1, channel_axis=-1, full=True)
    return similarity[:height, :width]
