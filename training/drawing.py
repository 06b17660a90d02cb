"""Random choices and shapes that the pictures and the damage share."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

SIDE = 192  # Of a drawn picture
FINE = 3  # Drawing is this much finer, for soft edges.

Item = TypeVar("Item")


def pick(rng: Generator, items: Sequence[Item]) -> Item:
    return items[rng.integers(len(items))]


def between(rng: Generator, low: float, high: float) -> float:
    """As likely in each octave."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def clouds(rng: Generator, size: float, side: int = SIDE) -> np.ndarray:
    """Smooth noise around zero, with blobs of about that size."""
    count = int(side / size) + 2
    return np.asarray(
        Image.fromarray(rng.normal(size=(count, count)).astype(np.float32)).resize((side, side), Image.BICUBIC)
    )


def blurred(plane: np.ndarray, sigma: float) -> np.ndarray:
    return np.asarray(ndimage.gaussian_filter(plane, sigma, truncate=3))


def colour(rng: Generator, low: float = 10, high: float = 250) -> tuple[int, ...]:
    """Return a colour of a brightness in that range, more often dull than vivid."""
    return tuple((rng.uniform(low, high) * np.exp(rng.normal(0, between(rng, 0.02, 0.35), 3))).clip(0, 255).astype(int))


def path(rng: Generator, length: float, bend: float, jitter: float = 0.0, heading: float | None = None) -> np.ndarray:
    """(N, 2) points through a random place. `bend` turns it smoothly, and `jitter` at every step."""
    steps = max(int(length / 3), 2)
    turns = np.cumsum(np.convolve(rng.normal(size=steps + 5), np.ones(6) / 2.5, "valid")) * bend
    angles = (rng.uniform(0, 2 * np.pi) if heading is None else heading) + turns + rng.normal(0, jitter, steps)
    points = np.cumsum(np.column_stack([np.cos(angles), np.sin(angles)]) * length / steps, axis=0)
    return points - points[steps // 2] + rng.uniform(0, SIDE, 2)


def flat(points: np.ndarray) -> list[float]:
    """Points of a picture, for drawing on its finer copy."""
    return list((np.asarray(points) * FINE).ravel().tolist())


def shaded(tone: tuple[int, ...], factor: float) -> tuple[int, ...]:
    return tuple(min(int(part * factor), 255) for part in tone)


def rod(pen: ImageDraw.ImageDraw, points: np.ndarray, width: float, tone: tuple[int, ...], shade: float) -> None:
    """Draw a round rod, one side of which lies in the shade."""
    step = points[-1] - points[0]
    side = np.array([-step[1], step[0]]) / (np.hypot(*step) + 1e-9) * 0.25 * width
    pen.line(flat(points), shaded(tone, shade), max(round(width * FINE), 1), "curve")
    pen.line(flat(points - side), tone, max(round(width * FINE * 0.55), 1), "curve")


def bead(pen: ImageDraw.ImageDraw, place: np.ndarray, radius: float, tone: tuple[int, ...]) -> None:
    for shift, share, factor in ((0.25, 1.15, 0.3), (0, 1, 0.75), (-0.15, 0.7, 1), (-0.3, 0.3, 1.5)):
        pen.circle(tuple((place + shift * radius) * FINE), share * radius * FINE, shaded(tone, factor))
