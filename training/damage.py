"""Drawn specks, hairs, scratches and creases."""

from typing import Literal

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from .drawing import FINE, SIDE, between, clouds, flat, path

DUST, SCRATCH = 1, 2  # A long hair is both.

# "wide" is sharp dirt at a high resolution, and "crisp" is the finest, with no soft edge.
Style = Literal["usual", "creased", "wide", "crisp"]
_SCALES = {"usual": (0.6, 1.7), "creased": (0.6, 1.7), "wide": (1.6, 4.0), "crisp": (0.45, 1.1)}


class _Film:
    def __init__(self) -> None:
        self.cover, self.kinds = (Image.new("L", (SIDE * FINE, SIDE * FINE)) for _ in range(2))

    def polygon(self, points: np.ndarray, opacity: float, kind: int) -> None:
        for image, value in ((self.cover, int(255 * opacity)), (self.kinds, kind)):
            ImageDraw.Draw(image).polygon(flat(points), value)

    def line(self, points: np.ndarray, width: float, opacity: float, kind: int) -> None:
        for image, value in ((self.cover, int(255 * opacity)), (self.kinds, kind)):
            ImageDraw.Draw(image).line(flat(points), value, max(round(width * FINE), FINE), "curve")


def draw_damage(rng: Generator, style: Style) -> np.ndarray:
    """(H, W, 2) bytes: how much of each pixel is hidden, and by which kinds."""
    film, scale, has_creases = _Film(), between(rng, *_SCALES[style]), style == "creased"
    stretch = max(scale / 1.7, 1)
    if has_creases:
        for _ in range(rng.integers(1, 4)):
            _crease(film, rng)
    for _ in range(rng.poisson(0.1 if has_creases else 0.45)):
        heading = rng.integers(2) * np.pi / 2 + rng.normal(0, 0.05) if rng.random() < 0.5 else None
        points = path(rng, between(rng, 45, 500), rng.choice([0, 0, 0.01]), heading=heading)
        film.line(points, between(rng, 1, 6.5) * scale, _opacity(rng), SCRATCH)
    for _ in range(rng.poisson(0.2 if has_creases else 1.0)):
        length = between(rng, 10, 160) * stretch
        points = path(rng, length, between(rng, 0.03, 0.3) / stretch)
        film.line(points, between(rng, 1, 3.6) * scale, _opacity(rng), DUST | SCRATCH * (length > 45))
    for _ in range(int(between(rng, 3, 8 if has_creases else 45) / stretch**1.5)):
        radius = (between(rng, 1.3, 4.5) if rng.random() < 0.93 else between(rng, 4, 13)) * scale
        film.polygon(_speck(rng, radius) + rng.uniform(0, SIDE, 2), _opacity(rng), DUST)
    cover = np.asarray(film.cover)[1::FINE, 1::FINE] if style == "crisp" else np.asarray(film.cover.reduce(FINE))
    if has_creases:
        cover = cover * np.clip(0.85 + 0.25 * clouds(rng, between(rng, 2, 12)), 0.35, 1)
    kinds = np.asarray(film.kinds).reshape(SIDE, FINE, SIDE, FINE).max(axis=(1, 3))
    return np.dstack([cover, kinds]).astype(np.uint8)


def _opacity(rng: Generator) -> float:
    return min(rng.uniform(0.32, 1.05), 1.0)


def _speck(rng: Generator, radius: float) -> np.ndarray:
    corners = rng.choice([4, 4, 5, 6, 7, 9, 14])
    angles = (np.arange(corners) + rng.uniform(-0.3, 0.3, corners)) * 2 * np.pi / corners + np.pi / 4
    outline = np.exp(1j * angles) * radius * np.exp(rng.normal(0, rng.uniform(0.03, 0.3), corners))
    stretch = between(rng, 1, 1.4 if rng.random() < 0.7 else 2.6)
    turn = rng.uniform(0, 6.3) if rng.random() < 0.7 else rng.normal(0, 0.15)
    outline = (outline.real * stretch + 1j * outline.imag / stretch**0.5) * np.exp(1j * turn)
    return np.column_stack([outline.real, outline.imag])


def _crease(film: _Film, rng: Generator) -> None:
    """A crack in the emulsion: ragged, uneven, with branches and flakes."""
    trunk = path(rng, between(rng, 30, 320), between(rng, 0.005, 0.07), rng.uniform(0.05, 0.5))
    width, opacity = between(rng, 0.9, 3.5), rng.uniform(0.14, 0.95)
    lines = [trunk]
    for _ in range(rng.poisson(0.6)):
        branch = path(rng, between(rng, 8, 60), 0.08, 0.4)
        lines.append(branch - branch[0] + trunk[rng.integers(len(trunk))])
    for points in lines:
        for start in range(0, len(points) - 1, 2):
            film.line(
                points[start : start + 3], width * between(rng, 0.6, 1.5), opacity * rng.uniform(0.75, 1), SCRATCH
            )
    for point in trunk[rng.random(len(trunk)) < rng.uniform(0, 0.12)]:
        film.polygon(_speck(rng, width * between(rng, 0.6, 1.6)) + point + rng.normal(0, 1, 2), opacity, SCRATCH)
