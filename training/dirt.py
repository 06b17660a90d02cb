"""Drawn dirt: specks, flakes, hairs and scratches, from under a pixel to tens of pixels wide."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

from .drawing import FINE, SIDE, between, clouds, flat, path, pick

DUST, SCRATCH = 1, 2  # A long hair is both.


class Sheet:
    """A transparent sheet that records how much of each pixel is hidden, and by which kinds of damage."""

    def __init__(self) -> None:
        self._cover, self._kinds = (Image.new("L", (SIDE * FINE, SIDE * FINE)) for _ in range(2))
        self._pens = ImageDraw.Draw(self._cover), ImageDraw.Draw(self._kinds)

    def polygon(self, points: np.ndarray, opacity: float, kind: int) -> None:
        for pen, value in zip(self._pens, (int(255 * opacity), kind), strict=True):
            pen.polygon(flat(points), value)

    def line(self, points: np.ndarray, width: float, opacity: float, kind: int) -> None:
        drawn = max(round(width * FINE), 1)
        for pen, value in zip(self._pens, (int(255 * min(opacity * width * FINE / drawn, 1)), kind), strict=True):
            pen.line(flat(points), value, drawn, "curve")

    def uneven_line(self, points: np.ndarray, widths: np.ndarray, opacities: np.ndarray, kind: int) -> None:
        for start in range(len(points) - 1):
            self.line(points[start : start + 3], widths[start], opacities[start], kind)

    def planes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cover, from 0 to 1, and the kinds."""
        kinds = np.asarray(self._kinds).reshape(SIDE, FINE, SIDE, FINE).max(axis=1).max(axis=-1)
        return np.asarray(self._cover.reduce(FINE), np.float32) / 255, kinds


def as_layer(cover: np.ndarray, kinds: np.ndarray, shadow: np.ndarray | None = None) -> np.ndarray:
    """Pack damage as (H, W, 3) bytes: its cover, its kinds, and the shadow that it casts."""
    planes = [np.rint(255 * each.clip(0, 1)) for each in (cover, 0 * cover if shadow is None else shadow)]
    return np.dstack([planes[0], kinds, planes[1]]).astype(np.uint8)


def wavering(rng: Generator, count: int, spread: float, period: float) -> np.ndarray:
    """Return factors around 1 that change smoothly, about once in `period` steps."""
    knots = rng.normal(0, spread, int(count / period) + 2)
    return np.exp(np.interp(np.arange(count) / period, np.arange(len(knots)), knots))


def speck(rng: Generator, radius: float) -> np.ndarray:
    """Return the corners of an irregular speck around (0, 0)."""
    corners = pick(rng, [4, 4, 5, 6, 7, 9, 14])
    angles = (np.arange(corners) + rng.uniform(-0.3, 0.3, corners)) * 2 * np.pi / corners + np.pi / 4
    outline = np.exp(1j * angles) * radius * np.exp(rng.normal(0, rng.uniform(0.03, 0.35), corners))
    stretch = between(rng, 1, 1.4 if rng.random() < 0.7 else 2.6)
    turn = rng.uniform(0, 6.3) if rng.random() < 0.7 else rng.normal(0, 0.15)
    outline = (outline.real * stretch + 1j * outline.imag / stretch**0.5) * np.exp(1j * turn)
    return np.column_stack([outline.real, outline.imag])


def draw_fine_dirt(rng: Generator) -> np.ndarray:
    """Draw what lies on real film: most marks are a pixel or two wide, and the scratches share one direction."""
    sheet, scale = Sheet(), 1 if rng.random() < 0.7 else between(rng, 1, 2.5)
    heading = rng.integers(2) * np.pi / 2 + rng.normal(0, 0.015) if rng.random() < 0.75 else rng.uniform(0, np.pi)
    places = [rng.uniform(0, SIDE, (int(between(rng, 4, 260) / scale), 2))]
    for _ in range(rng.poisson(0.8)):  # Clusters
        spread = np.array([between(rng, 2, 18), between(rng, 2, 18)]) * scale
        places.append(rng.uniform(0, SIDE, 2) + rng.normal(0, spread, (rng.integers(3, 22), 2)))
    strength = 1 if rng.random() < 0.5 else rng.uniform(0.3, 1)  # Dust in the shadows of a negative is dim.
    dashes = rng.uniform(0, 0.5) * (rng.random() < 0.6)
    for place in np.concatenate(places):
        opacity = min(rng.uniform(0.25, 1.2) * strength, 1)
        if rng.random() < dashes:
            points = path(rng, between(rng, 1.5, 8) * scale, 0, heading=heading + rng.normal(0, 0.1))
            sheet.line(points - points[0] + place, between(rng, 0.3, 1.2) * scale, opacity, DUST)
        else:
            sheet.polygon(speck(rng, min(0.38 + 0.5 * rng.pareto(2.3), 4) * scale) + place, opacity, DUST)
    for _ in range(rng.poisson(1.4)):
        _hair(sheet, rng, between(rng, 0.4, 1.9) * scale, scale)
    for _ in range(int(between(rng, 2, 24)) * (rng.random() < 0.55)):
        _scratch(sheet, rng, between(rng, 6, 90) * scale, heading + rng.normal(0, pick(rng, [0.01, 0.01, 0.4])), scale)
    for _ in range(rng.poisson(0.3)):  # The length of the film, and often fainter than its grain
        points = path(rng, 600, 0, heading=heading)
        opacities = between(rng, 0.04, 0.5) * wavering(rng, len(points), rng.uniform(0, 0.4), between(rng, 2, 30))
        sheet.uneven_line(points, np.full(len(points), between(rng, 0.6, 1.6) * scale), opacities, SCRATCH)
    cover, kinds = sheet.planes()
    motes = _motes(rng, scale) * strength * (rng.random() < 0.6)
    return as_layer(np.maximum(cover, motes), np.where(motes > cover + 0.02, DUST, kinds))


def _motes(rng: Generator, scale: float) -> np.ndarray:
    """Return the cover of dust that is finer than a pixel. The fainter it is the more there is, down into the grain."""
    count, points = int(between(rng, 60, 2000) / scale**2), np.zeros((SIDE, SIDE), np.float32)
    opacities = between(rng, 0.02, 0.07) * (1 + rng.pareto(rng.uniform(1.5, 2.5), count))
    points[tuple(rng.integers(SIDE, size=(2, count)))] = opacities.clip(max=0.7)
    widths = rng.permutation([1, between(rng, 1, 2)]) * rng.uniform(0.35, 0.6) * scale
    spread = ndimage.gaussian_filter(points, widths) * max(2 * np.pi * widths.prod(), 1)
    return np.asarray(spread * np.exp(rng.uniform(0, 0.5) * clouds(rng, between(rng, 20, 100))))


def draw_coarse_dirt(rng: Generator) -> np.ndarray:
    """Draw dirt as a scan of high resolution shows it, with a plain outline."""
    sheet, scale = Sheet(), between(rng, 0.6, 1.7) if rng.random() < 0.9 else between(rng, 1.6, 3.5)
    stretch = max(scale / 1.7, 1)
    for _ in range(rng.poisson(0.55)):
        _long_scratch(sheet, rng, between(rng, 1.2, 7.5) * min(scale, 1.6), _opacity(rng))
    for _ in range(rng.poisson(1.4)):
        length = between(rng, 10, 200) * stretch
        points = path(
            rng, length, between(rng, 0.02, 0.3) / stretch / max(length / 100, 1), rng.uniform(-0.2, 0.2) ** 2
        )
        widths = between(rng, 1.2, 4.6) * scale * wavering(rng, len(points), rng.uniform(0, 0.25), 4)
        sheet.uneven_line(points, widths, np.full(len(points), _opacity(rng)), DUST | SCRATCH * (length > 45))
    for _ in range(int(between(rng, 5, 70) / stretch**1.5)):
        radius = (between(rng, 1.2, 4.5) if rng.random() < 0.93 else between(rng, 4, 13)) * scale
        sheet.polygon(speck(rng, min(radius, 14)) + rng.uniform(0, SIDE, 2), _opacity(rng), DUST)
    return as_layer(*sheet.planes())


def draw_lone_specks(rng: Generator) -> np.ndarray:
    """Draw the few specks of a scan that is almost clean."""
    sheet = Sheet()
    for place in rng.uniform(0, SIDE, (rng.integers(1, 6), 2)):
        radius = between(rng, 1.1, 6) if rng.random() < 0.8 else between(rng, 5, 12)
        if rng.random() < 0.45:
            outline = radius * np.column_stack([turn(np.linspace(0, 6.28, 16)) for turn in (np.cos, np.sin)])
        else:
            outline = speck(rng, radius)
        sheet.polygon(outline + place, min(rng.uniform(0.6, 1.4), 1), DUST)
    return as_layer(*sheet.planes())


def draw_lone_scratch(rng: Generator) -> np.ndarray:
    """Draw one opaque scratch with no dirt around it."""
    sheet = Sheet()
    _long_scratch(sheet, rng, between(rng, 0.9, 12), 1)
    return as_layer(*sheet.planes())


def _long_scratch(sheet: Sheet, rng: Generator, width: float, opacity: float) -> None:
    heading = rng.integers(2) * np.pi / 2 + rng.normal(0, 0.05) if rng.random() < 0.5 else None
    bend = pick(rng, [0, 0.004, 0.012, 0.02])
    length = between(rng, 60, 600)
    if not bend and rng.random() < 0.5:  # Rollers drag grit exactly along the film. A longer line would be a rule.
        heading, length = rng.integers(2) * np.pi / 2, between(rng, 25, 80)
    points = path(rng, length, bend, heading=heading)
    widths = width * wavering(rng, len(points), max(rng.uniform(-0.1, 0.2), 0), 12)
    may_be_hair = (bend > 0.01 or length < 60) and width < 4
    sheet.uneven_line(points, widths, np.full(len(points), opacity), SCRATCH | DUST * may_be_hair)


def _opacity(rng: Generator) -> float:
    return min(rng.uniform(0.32, 1.1), 1.0)


def _hair(sheet: Sheet, rng: Generator, width: float, scale: float) -> None:
    """Draw a fibre that curls. Some have sharp bends, and are tangled with another."""
    length, opacity, is_tangled = between(rng, 7, 130) * scale, min(rng.uniform(0.4, 1.4), 1), rng.random() < 0.45
    centre = rng.uniform(0, SIDE, 2)
    for _ in range(rng.integers(2, 4) if is_tangled else 1):
        points = path(rng, 2 * length, between(rng, 0.03, 0.3) / scale, rng.uniform(0, 0.15)) / 2
        for bend in rng.integers(len(points), size=rng.poisson(1.2 if is_tangled else 0.2)):
            turn = rng.normal(0, 2)
            rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
            points[bend:] = (points[bend:] - points[bend]) @ rotation + points[bend]
        points += centre - points[rng.integers(len(points))]
        widths = width * wavering(rng, len(points), rng.uniform(0, 0.3), 4)
        sheet.uneven_line(points, widths, np.full(len(points), opacity), DUST | SCRATCH * (length > 45))


def _scratch(sheet: Sheet, rng: Generator, length: float, heading: float, scale: float) -> None:
    """Draw a short scratch that fades towards its ends."""
    points = path(rng, length, pick(rng, [0, 0, 0.02]), heading=heading)
    fading = np.sin(np.linspace(0.3, 2.8, len(points))) ** rng.uniform(0, 1.5)
    opacities = between(rng, 0.16, 1.1) * fading * wavering(rng, len(points), rng.uniform(0, 0.5), 1.5)
    widths = np.full(len(points), between(rng, 0.35, 1.4) * scale)
    sheet.uneven_line(points, widths, opacities, SCRATCH | DUST * (length < 15))
