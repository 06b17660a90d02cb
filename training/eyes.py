"""Eyes of people and animals, whose pupils, glints and whites look like specks and must be spared."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from .drawing import SIDE, between, clouds, pick

_ROWS, _COLUMNS = np.mgrid[:SIDE, :SIDE].astype(np.float32)


def with_eyes(ground: np.ndarray, rng: Generator) -> np.ndarray:
    """On (H, W, 3) values from 0 to 255, which stay as fur or feathers, or become skin."""
    is_human, radius = rng.random() < 0.7, between(rng, 2.5, 17)  # Of the iris
    picture = _skin(ground, rng) if is_human else ground.copy()
    spacing = radius * rng.uniform(8, 11) if radius < 8 else rng.uniform(75, 85)
    places = np.arange(rng.uniform(0.3, 0.7) * spacing, SIDE, spacing)
    for row in places:
        for column in places[rng.random(len(places)) < 0.4 + radius / 15]:  # Or being in a row would give them away
            angle, (down, across) = rng.normal(0, 0.2), rng.normal(0, 0.3 * radius, 2)
            y, x = (_ROWS - row - down) / radius, (_COLUMNS - column - across) / radius
            turned = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
            (_human_eye if is_human else _round_eye)(_Painter(picture, *turned, radius, rng), rng)
    return picture.clip(0, 255)


def _skin(ground: np.ndarray, rng: Generator) -> np.ndarray:
    tone = between(rng, 45, 245) * np.array([1, rng.uniform(0.62, 0.9), rng.uniform(0.5, 0.8)])
    grey = ground.mean(axis=-1)
    pores = (grey - ndimage.gaussian_filter(grey, 3)) / 255 * rng.uniform(0.05, 0.4)
    return np.asarray(tone * (1 + 0.1 * clouds(rng, 40) + pores)[..., None], np.float32)


class _Painter:
    """Paints around one eye. Lengths are in radii of its iris, and a shape is its distance from the outline."""

    def __init__(self, picture: np.ndarray, x: np.ndarray, y: np.ndarray, radius: float, rng: Generator) -> None:
        self._picture, self._radius, self._softness = picture, radius, between(rng, 0.8, 2.2)
        self.x, self.y, self.usual = x, y, picture.mean(axis=(0, 1))

    def oval(self, x: float, y: float, across: float, down: float) -> np.ndarray:
        return np.asarray((np.hypot((self.x - x) / across, (self.y - y) / down) - 1) * min(across, down))

    def cover(self, shape: np.ndarray, blur: float = 0) -> np.ndarray:
        return np.asarray((0.5 - shape / (self._softness / self._radius + blur)).clip(0, 1))

    def paint(self, cover: np.ndarray, colour: np.ndarray | float) -> None:
        self._picture += (colour - self._picture) * cover[..., None]


def _human_eye(painter: _Painter, rng: Generator) -> None:
    x, y, skin = painter.x, painter.y, painter.usual
    width, look, lift = rng.uniform(1.9, 2.6), rng.normal(0, 0.45), rng.uniform(-0.3, 0.05)
    arch = 1 - np.minimum((x / width) ** 2, 2)
    upper, lower = -rng.uniform(0.55, 1.05) * arch, rng.uniform(0.45, 0.85) * arch
    painter.paint(rng.uniform(0.15, 0.6) * painter.cover(painter.oval(0, -0.3, width + 0.6, 1.7), 1.5), 0.3 * skin)
    along = painter.cover(np.abs(x) - width, 0.5)
    for above, breadth, shade in (
        (rng.uniform(0.4, 0.9), 0.06, 0.45),
        (rng.uniform(2, 3), 0.3, rng.uniform(0.15, 0.6)),
    ):
        line = painter.cover(np.abs(y - upper + above) - breadth, 0.1 + breadth)  # The lid's fold, and the brow
        painter.paint(rng.uniform(0.3, 1) * line * along, shade * skin)
    if rng.random() < 0.6:  # The wet rim of the lower lid
        rim = painter.cover(np.abs(y - lower - 0.1) - 0.08) * painter.cover(np.abs(x - rng.normal(0, 0.7)) - 1.2, 1)
        painter.paint(rim * along, skin * rng.uniform(1.1, 1.6))
    opening = painter.cover(np.maximum(upper - y, y - lower))
    white = rng.uniform(0.75 * skin[0] + 20, min(1.3 * skin[0] + 90, 250)) * np.exp(rng.normal(0, 0.04, 3))
    shading = (
        1 - rng.uniform(0.1, 0.6) * (x / width) ** 2 + rng.normal(0, 0.07) * x - 0.4 * np.exp(-3 * np.abs(y - upper))
    )
    painter.paint(opening, white * shading.clip(0.2, 1.1)[..., None])
    _iris(painter, look, lift, between(rng, 15, 150), opening, rng)
    lashes = 1 + rng.uniform(0, 0.5) * np.sin(x * rng.uniform(12, 25) + 4 * x * y)
    painter.paint(painter.cover(np.abs(y - upper + 0.08) - rng.uniform(0.08, 0.25) * lashes) * along, 0.12 * skin)
    painter.paint(rng.uniform(0, 0.7) * painter.cover(np.abs(y - lower - 0.27) - 0.06 * lashes) * along, 0.2 * skin)


def _round_eye(painter: _Painter, rng: Generator) -> None:
    """A bird's, a fish's or a cat's."""
    squash = rng.uniform(1, 1.25)
    for size, shade in ((rng.uniform(1.3, 2.2), rng.uniform(20, 240)), (rng.uniform(1.05, 1.3), rng.uniform(5, 130))):
        ring = painter.cover(painter.oval(0, 0, size * squash, size), rng.uniform(0, 0.3))
        painter.paint(rng.uniform(0.5, 1) * ring, shade * np.exp(rng.normal(0, 0.1, 3)))
    _iris(painter, 0, 0, rng.uniform(30, 220), np.ones_like(painter.x), rng)


def _iris(painter: _Painter, x: float, y: float, brightness: float, opening: np.ndarray, rng: Generator) -> None:
    """With its pupil and glints."""
    tint = pick(rng, [(1.25, 0.9, 0.6), (0.85, 1.0, 1.15), (1.05, 1.05, 0.75), (1.0, 1.0, 1.0)])
    disc, angle = painter.oval(x, y, 1, 1), np.arctan2(painter.y - y, painter.x - x)
    fibres = 1 + 0.07 * np.sin(angle * rng.integers(9, 30)) + rng.uniform(0, 0.3) * (painter.y - y).clip(-1, 1)
    fibres *= 1 - rng.uniform(0.2, 0.7) * painter.cover(-disc - 0.15, 0.3)
    painter.paint(opening * painter.cover(disc), brightness * np.array(tint) * fibres[..., None])
    pupil = rng.uniform(0.25, 0.6)
    shape = painter.oval(x, y, pupil * pick(rng, [1, 1, 1, 1, 0.55]), pupil)
    painter.paint(opening * painter.cover(shape, rng.uniform(0, 0.2)), rng.uniform(3, 10 + 0.25 * brightness))
    for _ in range(pick(rng, [0, 1, 1, 1, 2])):
        across, down = between(rng, 0.08, 0.25) * np.exp(rng.normal(0, 0.25, 2))
        glint = painter.oval(x + rng.normal(0, 0.28), y + rng.normal(-0.22, 0.18), across, down)
        painter.paint(rng.uniform(0.5, 1) * opening * painter.cover(glint), 250.0)
