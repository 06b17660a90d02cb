"""Clean pages: type and handwriting in many scripts, rules, rows of dots, line drawings and screens."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from .drawing import FINE, SIDE, between, clouds, flat, path, pick

_LATIN = "eeeeetttaaaoooiiiiinnnssshhrrrddllllccuummwffggyppbvkjjxqzäéüñ"
_SCRIPTS = {  # A part of a font's name, and the first and last of its letters
    "NaskhArabic": (0x627, 0x64A),
    "SerifHebrew": (0x5D0, 0x5EA),
    "SerifDevanagari": (0x905, 0x94C),
    "SerifThai": (0xE01, 0xE39),
    "SerifGeorgian": (0x10D0, 0x10F0),
    "SerifArmenian": (0x561, 0x586),
    "wqy": (0x4E00, 0x6000),
    "NotoSerif-": (0x391, 0x3A1),
    "NotoSans-": (0x430, 0x44F),
}
_LATIN_FONTS = ("DejaVu", "Liberation", "Nimbus", "C059", "P052", "URW", "Z003", "NotoSerif-", "NotoSerifDisplay")


def draw_ink(rng: Generator, fonts: list[Path]) -> np.ndarray:
    """How much of each pixel is inked, from 0 to 1."""
    canvas = Image.new("L", (SIDE * FINE, SIDE * FINE))
    choice = rng.random()
    draw = _screen if choice < 0.04 else _drawing if choice < 0.1 else _map if choice < 0.2 else _text
    draw(ImageDraw.Draw(canvas), rng, fonts)
    canvas = canvas.rotate(rng.normal(0, 1.2) + 90 * (rng.random() < 0.06), Image.BILINEAR)
    ink = np.asarray(canvas.reduce(FINE), np.float32) / 255
    if rng.random() < 0.45:  # A pen, or worn type
        shifts = [clouds(rng, between(rng, 5, 16)) * rng.uniform(0, 1.1) for _ in range(2)]
        ink = ndimage.map_coordinates(ink, np.indices(ink.shape) + shifts, order=1)
        ink = ndimage.gaussian_filter(ink, rng.uniform(0.3, 1)) * (1 + clouds(rng, 2) * rng.uniform(0, 0.25))
        ink = np.clip((ink - rng.uniform(0.15, 0.45)) * rng.uniform(1.5, 5) + 0.2 * (ink > 0.1), 0, 1)
    return ink


def draw_page(rng: Generator, fonts: list[Path]) -> np.ndarray:
    ink = draw_ink(rng, fonts)[..., None]
    if rng.random() < 0.25:
        return np.repeat(255 - 255 * (ink > rng.uniform(0.3, 0.6) if rng.random() < 0.6 else ink), 3, axis=-1)
    age = rng.uniform(0, 1) * (rng.random() < 0.65)
    paper = rng.uniform(110, 250) * (1 - age * np.array([0, rng.uniform(0.03, 0.17), rng.uniform(0.15, 0.5)]))
    stains = 1 + clouds(rng, 70) * 0.05 + sum(clouds(rng, size) * rng.uniform(0, 0.035) for size in (1.5, 4, 12))
    if rng.random() < 0.2:  # Fibres
        fibres = ndimage.gaussian_filter(rng.normal(size=stains.shape), rng.permutation([0.7, between(rng, 4, 20)]))
        stains += fibres / fibres.std() * rng.uniform(0.02, 0.09)
    if rng.random() < 0.3:  # The other side shows through.
        stains -= ndimage.gaussian_filter(np.roll(ink[:, ::-1, 0], 7, axis=0), 1.3) * rng.uniform(0.03, 0.2)
    colour = paper * rng.uniform(0.03, 0.5) * (1 - age * rng.uniform(0, 0.4) * np.array([0, 0.5, 1]))
    if rng.random() < 0.15:
        colour = np.where(
            clouds(rng, 80)[..., None] > 0, rng.uniform(30, 70, 3) + 130 * np.eye(3)[pick(rng, [0, 0, 2])], colour
        )
    ink = ink * np.clip(1 + clouds(rng, between(rng, 3, 25))[..., None] * rng.uniform(0, 0.35) * age, 0.3, 1)
    page = paper * stains[..., None] * (1 - ink) + colour * ink
    if rng.random() < 0.08:  # Torn, on a lighter or a darker board
        torn = clouds(rng, 45) + 0.35 * clouds(rng, 10) + 0.12 * clouds(rng, 3) > rng.uniform(0.3, 1.2)
        page[torn] = pick(rng, [245, 245, 15])
    return 255 - page if rng.random() < 0.04 else page


def _font(
    rng: Generator, fonts: list[Path], size: float, names: Sequence[str] = _LATIN_FONTS
) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(
        pick(rng, [each for each in fonts if any(name in each.name for name in names)]), size * FINE
    )


def write_label(
    pen: ImageDraw.ImageDraw,
    rng: Generator,
    fonts: list[Path],
    place: np.ndarray,
    size: float,
    ink: int | tuple[int, ...],
) -> None:
    """Write a word or two, as on a sign or a map."""
    letters = _LATIN.upper() if rng.random() < 0.5 else _LATIN
    words = " ".join(_word(rng, letters, 0.2) for _ in range(rng.integers(1, 4)))
    pen.text(tuple(place * FINE), words, ink, _font(rng, fonts, size), anchor="mm")


def _map(pen: ImageDraw.ImageDraw, rng: Generator, fonts: list[Path]) -> None:
    """Draw a map or a chart: rivers, dotted and dashed curves, and towns with their names."""
    for _ in range(rng.integers(2, 8)):
        points = path(rng, 900, between(rng, 0.002, 0.06), pick(rng, [0, 0, 0.3])) / 3 + rng.uniform(0, SIDE * 0.67, 2)
        width, period, style = between(rng, 0.8, 3), rng.integers(3, 9), rng.random()
        if style < 0.3:
            pen.line(flat(points), 255, round(width * FINE), "curve")
        for start in range(0, len(points) - 1, period + round(2 * width)) if style >= 0.3 else ():
            if style < 0.7:
                pen.circle(tuple(points[start] * FINE), (0.4 + 0.5 * width) * FINE, 255)
            else:
                pen.line(flat(points[start : start + period + 1]), 255, round(width * FINE))
    size = between(rng, 8, 22)
    for place in rng.uniform(0, SIDE, (rng.integers(1, 7), 2)):
        write_label(pen, rng, fonts, place, size, 255)
        pen.circle(tuple((place + np.array([0, 0.8 * size])) * FINE), size * FINE / 6, pick(rng, [255, 0]), 255, FINE)


def _text(pen: ImageDraw.ImageDraw, rng: Generator, fonts: list[Path]) -> None:
    script = pick(rng, list(_SCRIPTS)) if rng.random() < 0.25 else None
    names = [script] if script else _LATIN_FONTS
    letters = (
        "".join(map(chr, range(*_SCRIPTS[script]))) if script else _LATIN.upper() if rng.random() < 0.15 else _LATIN
    )
    size = between(rng, 9, 64) if rng.random() < 0.9 else between(rng, 60, 130)
    font = _font(rng, fonts, size, names)
    leading, has_leaders, is_ruled = size * rng.uniform(1.05, 2.6), rng.random() < 0.15, rng.random() < 0.12
    gap, left = size * rng.uniform(0.25, 0.9), rng.uniform(-40, 0) if rng.random() < 0.7 else rng.uniform(0, 90)
    weight, stops = int(rng.random() < 0.2) * round(size * FINE * rng.uniform(0.01, 0.04)), rng.uniform(0.15, 0.6)
    blank_lines = pick(rng, [0.1, 0.1, 0.6])
    for top in np.arange(rng.uniform(-leading, 0), SIDE, leading):
        if rng.random() < blank_lines:
            continue
        words = [
            _word(rng, letters, stops) for _ in range(1 if has_leaders or rng.random() < 0.15 else int(SIDE / size) + 2)
        ]
        line = " ".join(words)
        pen.text((left * FINE, top * FINE), line, 255, font, stroke_width=weight)
        for x in np.arange(left + font.getlength(line) / FINE + gap, SIDE, gap) if has_leaders else ():
            pen.text((x * FINE, top * FINE), ".", 255, font, stroke_width=weight)
        if is_ruled:
            pen.line(flat(np.array([[0, top], [SIDE, top]])), 255, max(round(size / 8), 2))
    for x in rng.uniform(0, SIDE, rng.poisson(1 if is_ruled else 0.05)):
        pen.line(flat(np.array([[x, 0], [x, SIDE]])), 255, max(round(size / 8), 2))


def _word(rng: Generator, letters: str, stops: float) -> str:
    word = "".join(rng.choice(list(letters if rng.random() < 0.92 else "0123456789"), rng.integers(1, 8)))
    word = word.capitalize() if rng.random() < 0.2 else word
    forms = [
        "{}.",
        "{}.",
        "{}.",
        "{},",
        "{},",
        "{}:",
        "{};",
        "{}!",
        "{}?",
        "“{}”",
        '"{}"',
        "({})",
        "{}'s",
        "{}-",
        "{}...",
        "• {}",
        "{} –",
    ]
    return pick(rng, forms).format(word) if rng.random() < stops else word


def _drawing(pen: ImageDraw.ImageDraw, rng: Generator, fonts: list[Path]) -> None:
    width = round(between(rng, 1, 3.5) * FINE)
    for _ in range(rng.integers(5, 14)):
        points = path(rng, between(rng, 30, 300), pick(rng, [0, 0.05, 0.3]))
        step = rng.normal(0, 1, 2) * between(rng, 2, 6)
        for hatch in range(1 if rng.random() < 0.6 else rng.integers(3, 9)):
            pen.line(flat(points + hatch * step), 255, width, "curve")


def _screen(pen: ImageDraw.ImageDraw, rng: Generator, fonts: list[Path]) -> None:
    pitch, turn, tone = between(rng, 5, 20), np.exp(1j * pick(rng, [0, 0.26, np.pi / 4])), clouds(rng, 70)
    count, least = int(SIDE / pitch * 0.75) + 1, rng.uniform(0.12, 0.35)
    for row, column in np.ndindex(2 * count, 2 * count):
        at = complex(column - count, row - count) * pitch * turn + complex(SIDE, SIDE) / 2
        if 0 <= at.real < SIDE and 0 <= at.imag < SIDE:
            radius = pitch * max(least + 0.07 * tone[int(at.imag), int(at.real)], 0.08)
            pen.circle((at.real * FINE, at.imag * FINE), radius * FINE, 255)
