"""Finding specks that are brighter than their background."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.morphology import around
from .filters import background, noise
from .planes import Plane
from .specks import mark_specks


@dataclass(frozen=True)
class Relief:
    """A plane, its height above its background, and the usual size of that height nearby."""

    values: np.ndarray
    height: np.ndarray
    noise: np.ndarray
    floor: np.ndarray  # The least that `noise` can be: marks of a few grey levels are not worth filling.

    @classmethod
    def of(cls, plane: Plane, size: int, taps: int = 6) -> "Relief":
        height = plane.values - background(plane.values, size, taps)
        floor = np.broadcast_to(np.float32(1.5) * plane.step, height.shape)
        return cls(plane.values, height, noise(height, floor, 8 + size // 2), floor)

    def inverted(self) -> "Relief":
        return Relief(-self.values, -self.height, self.noise, self.floor)

    def peaks(self, contrast: float) -> np.ndarray:
        """Return the local maxima that are `contrast` times the noise.

        Of a flat top, only the upper left corners count.
        """
        peaks = (self.height > contrast * self.noise) & (self.height == around(self.height, np.maximum))
        peaks[1:] &= self.height[1:] > self.height[:-1]
        peaks[:, 1:] &= self.height[:, 1:] > self.height[:, :-1]
        return peaks


class _Frame:
    """Pads and flattens planes, so that kernels need no test for the border."""

    def __init__(self, shape: tuple[int, ...], margin: int) -> None:
        self._margin = margin
        self.stride = shape[1] + 2 * margin
        self._size = (shape[0] + 2 * margin) * self.stride

    def flat(self, plane: np.ndarray, **padding: Any) -> np.ndarray:
        return np.pad(plane, self._margin, **padding).ravel()

    def flat_values(self, relief: Relief) -> np.ndarray:
        """Return the values for a kernel as one flat array, with the background beyond the border."""
        padded = np.pad(relief.values - relief.height, self._margin, "edge")
        self._inside(padded)[:] = relief.values
        return padded.ravel()

    def blank(self, dtype: type) -> np.ndarray:
        return np.zeros(self._size, dtype)

    def mask(self, found: np.ndarray) -> np.ndarray:
        return self._inside(found.reshape(-1, self.stride)) != 0

    def _inside(self, padded: np.ndarray) -> np.ndarray:
        return padded[self._margin : -self._margin, self._margin : -self._margin]


def find_specks(
    relief: Relief,
    seeds: np.ndarray,
    *,
    widest: int,
    widest_fibre: float,
    radius: int,
    clearance: int,
    contrast: float,
    softest: float = 1.0,
) -> np.ndarray:
    """Return the mask that `mark_specks` draws.

    It reads the relief up to 2 * radius + clearance from a pixel that it marks.
    """
    if not seeds.any():
        return np.zeros(seeds.shape, bool)
    frame = _Frame(seeds.shape, radius + clearance + 5)
    found = frame.blank(np.uint8)
    height = frame.flat(relief.height, constant_values=np.nan)
    planes = frame.flat_values(relief), height, frame.stride, np.flatnonzero(frame.flat(seeds))
    mark_specks(*planes, widest, float(widest_fibre), radius, clearance, float(contrast), float(softest), found)
    return frame.mask(found)
