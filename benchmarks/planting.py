"""Defects planted in real images, so that the right mask is known. Planting returns (damaged, mask)."""

from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

Planted = tuple[np.ndarray, np.ndarray]
_FINE = 4  # Shapes are drawn this many times too large, which gives them soft edges.


def _like(values: np.ndarray, image: np.ndarray) -> np.ndarray:
    return np.rint(values).clip(0, np.iinfo(image.dtype).max).astype(image.dtype)


def _raised(image: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The image, higher by `shares` of its range, as far as its dtype allows."""
    return _like(image + np.ptp(image) * (shares if image.ndim == 2 else shares[..., None]), image)


def hot_pixels(image: np.ndarray, rng: np.random.Generator, share: float) -> Planted:
    """One pixel in a thousand, too high by `share` of the image's range."""
    mask = rng.random(image.shape[:2]) < 0.001
    return _raised(image, mask * share), mask


def cosmic_rays(image: np.ndarray, rng: np.random.Generator) -> Planted:
    """Tracks 2 to 12 pixels long and 1 or 2 wide, of uneven height."""
    canvas = Image.new("L", image.shape[1::-1])
    for _ in range(image.shape[0] * image.shape[1] // 8000):
        start, angle = rng.uniform(0, 1, 2) * canvas.size, rng.uniform(0, 7)
        end = start + rng.uniform(1, 11) * np.array([np.cos(angle), np.sin(angle)])
        ImageDraw.Draw(canvas).line([*start, *end], fill=1, width=int(rng.integers(1, 3)))
    mask = np.asarray(canvas) > 0
    return _raised(image, mask * rng.uniform(0.25, 0.6, mask.shape)), mask


def _cover(shape: tuple[int, ...], rng: np.random.Generator, specks: int, hairs: int, lines: int) -> np.ndarray:
    """How much of each pixel is covered, from 0 to 1."""
    canvas = Image.new("L", (shape[1] * _FINE, shape[0] * _FINE))
    draw = ImageDraw.Draw(canvas)
    for _ in range(specks):
        centre, radii = rng.uniform(0, 1, 2) * canvas.size, rng.uniform(1, 4) * rng.uniform(0.8, 1.25, 2) * _FINE
        draw.ellipse([*(centre - radii), *(centre + radii)], fill=int(rng.uniform(0.7, 1) * 255))
    for count, length, curl, widest in ((hairs, 20, 0.15, 2.5), (lines, 80, 0.03, 4)):
        for _ in range(count):
            heading = rng.uniform(0, 7) + np.cumsum(rng.normal(0, curl, int(length * rng.uniform(0.5, 1.5))))
            moves = 3 * _FINE * np.c_[np.cos(heading), np.sin(heading)]
            path = rng.uniform(0.1, 0.9, 2) * canvas.size + np.cumsum(moves, 0)
            width = round(rng.uniform(1, widest) * _FINE)
            draw.line(path.ravel().tolist(), fill=int(rng.uniform(0.6, 1) * 255), width=width, joint="curve")
    return np.asarray(canvas.reduce(_FINE)) / 255


def _painted(image: np.ndarray, light: np.ndarray, dark: np.ndarray) -> Planted:
    """The mask leaves out what hardly shows, such as white on white."""
    values = np.atleast_3d(image).astype(float)
    values = (values + light[..., None] * (255 - values)) * (1 - dark[..., None])
    shows = np.abs(values - np.atleast_3d(image)).mean(axis=-1) > 20
    return _like(values.reshape(image.shape), image), shows & (np.maximum(light, dark) > 0.25)


def dust(image: np.ndarray, rng: np.random.Generator) -> Planted:
    """Light and dark specks 2 to 10 pixels wide, and hairs, on an 8-bit image."""
    return _painted(image, _cover(image.shape, rng, 30, 2, 0), _cover(image.shape, rng, 30, 2, 0))


def scratches(image: np.ndarray, rng: np.random.Generator) -> Planted:
    """Four light lines and a dark one, 1 to 4 pixels wide, on an 8-bit image."""
    return _painted(image, _cover(image.shape, rng, 0, 0, 4), _cover(image.shape, rng, 0, 0, 1))


def sensor_dirt(stack: np.ndarray, rng: np.random.Generator) -> Planted:
    """Soft shadows 4 to 20 pixels wide that take 25 to 60 % of the light, the same in each of (N, H, W[, C])."""
    rows, columns = np.indices(stack.shape[1:3])
    passed, mask = np.ones(rows.shape), np.zeros(rows.shape, bool)
    for _ in range(12):
        (y, x), radius = rng.uniform(0, 1, 2) * rows.shape, rng.uniform(2, 10)
        disc = np.hypot(rows - y, columns - x) <= radius
        passed *= 1 - rng.uniform(0.25, 0.6) * ndimage.gaussian_filter(disc.astype(float), radius / 5)
        mask |= disc
    return _like(stack * (passed if stack.ndim == 3 else passed[..., None]), stack), mask


def infrared_scan(image: np.ndarray, rng: np.random.Generator) -> Planted:
    """An 8-bit RGB image with a simulated fourth channel: unevenly lit, noisy, and with a ghost of the picture."""
    cover = _cover(image.shape, rng, 60, 4, 2)
    light = 1 - 0.1 * np.linspace(-1, 1, image.shape[1]) ** 2
    infrared = (185 + image @ np.array([0.15, 0.03, 0.01])) * light
    scan = np.dstack([image, infrared]) * (1 - 0.6 * cover[..., None])
    scan[..., 3] += rng.normal(0, 2, cover.shape)
    return _like(scan, image), cover > 0.25


# The light that passes a negative, for its positive's values from 0 to 1
LINEAR_NEGATIVES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "maskless": lambda positive: (1 - positive) ** 2.2,
    "orange": lambda positive: 10 ** (-1.4 * positive) * (0.8, 0.45, 0.25),
}


def as_linear_negative(positive: np.ndarray, curve: str) -> np.ndarray:
    """Return an 8-bit RGB picture as a linear 16-bit scan of its negative."""
    return np.asarray(np.rint(65535 * LINEAR_NEGATIVES[curve](positive / 255)), np.uint16)
