"""What film, paper and a scanner do to a picture. Pictures are (H, W, 3) float32 values from 0 to 1."""

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from .drawing import between, pick

_NOISE_SIDE = 768
_GRAIN_SIZES = (0, 0.45, 0.7, 1.0, 1.5, 2.2)  # Standard deviations of the blur, in pixels


def softened(picture: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(picture, (0, 0), sigma) if sigma > 0.25 else picture


def resized(picture: np.ndarray, side: int) -> np.ndarray:
    return picture if len(picture) == side else cv2.resize(picture, (side, side), interpolation=cv2.INTER_CUBIC)


def random_square(array: np.ndarray, side: int, rng: Generator) -> np.ndarray:
    """Cut a square from an array. An array that is too small lies in the middle, and is mirrored at its edges."""
    if min(array.shape[:2]) < side:
        down, across = (max(side - size + 1, 0) // 2 for size in array.shape[:2])
        array = cv2.copyMakeBorder(array, down, down, across, across, cv2.BORDER_REFLECT)
    top, left = (rng.integers(size - side + 1) for size in array.shape[:2])
    return array[top : top + side, left : left + side]


class Grain:
    """Fields of noise of several grain sizes, from which pieces are cut."""

    def __init__(self, rng: Generator) -> None:
        white = rng.normal(size=(_NOISE_SIDE, _NOISE_SIDE, 3)).astype(np.float32)
        self._fields = [field / field.std() for field in (softened(white, size) for size in _GRAIN_SIZES)]

    def piece(self, rng: Generator, side: int, coarsest: int, is_grey: bool) -> np.ndarray:
        field = random_square(self._fields[rng.integers(coarsest + 1)], side, rng)
        colourful = np.float32(0 if is_grey else pick(rng, [0, 0.4, 0.7, 1]))
        return np.asarray(field[..., :1] * (1 - colourful) + field * colourful)


def toned(picture: np.ndarray, rng: Generator, is_old: bool, is_monochrome: bool) -> np.ndarray:
    """Vary a photograph's colours. A monochrome one is grey or sepia, and an old one is often faded."""
    mixing = np.eye(3)[rng.permutation(3) if rng.random() < 0.15 else slice(None)]
    saturation = 0 if is_monochrome else rng.uniform(0.4, 1.2)
    mixing = saturation * mixing + (1 - saturation) / 3
    exponents = np.full(3, between(rng, 0.6, 1.5))
    if is_monochrome and rng.random() < 0.65:
        exponents *= 1 + between(rng, 0.1, 1.5) * np.array([0, rng.uniform(0.1, 0.3), rng.uniform(0.3, 0.9)])
        exponents *= between(rng, 1, 1.6) ** (is_old * np.array([0.5, 0.6, 1]))  # Some old prints are deep brown.
    gains = np.exp(rng.normal(0, 0.06, 3) * (not is_monochrome or rng.random() < 0.4))
    low, span = (rng.uniform(0, 0.3), rng.uniform(0.45, 0.75)) if rng.random() < (0.55 if is_old else 0.15) else (0, 1)
    levels = np.linspace(0, 1, 256)[:, None]
    if rng.random() < 0.2:  # Contrasty, with blocked shadows and burnt highlights
        levels = ((levels - rng.uniform(0, 0.15)) * rng.uniform(1.1, 1.8)).clip(0, 1)
    curves = (low + span * (1 - levels if rng.random() < 0.03 else levels) ** exponents) * gains
    return cv2.LUT(cv2.transform(picture, mixing), curves.clip(0, 1).astype(np.float32)[None])


def through_jpeg(picture: np.ndarray, quality: int) -> np.ndarray:
    coded = cv2.imencode(".jpg", as_bytes(picture)[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    return cv2.imdecode(coded, cv2.IMREAD_COLOR)[..., ::-1] / np.float32(255)


def as_bytes(picture: np.ndarray) -> np.ndarray:
    return np.rint(picture.clip(0, 1) * 255).astype(np.uint8)


def dithered(picture: np.ndarray) -> np.ndarray:
    return np.asarray(Image.fromarray(picture).convert("1").convert("RGB"))


def as_raw_negative(positive: np.ndarray, rng: Generator) -> np.ndarray:
    """Return the light that passes a negative of the picture, as a scanner records it with no curve applied."""
    base = between(rng, 0.15, 0.9) * (
        np.array([1, rng.uniform(0.35, 0.7), rng.uniform(0.15, 0.5)]) ** (rng.random() < 0.7)
    )
    passed = (
        10 ** (-np.float32(rng.uniform(0.6, 1.8)) * positive) if rng.random() < 0.6 else (1 - 0.9 * positive) ** 2.2
    )
    return np.asarray(passed * base, np.float32)
