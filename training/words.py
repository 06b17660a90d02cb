"""Made-up words in many scripts and fonts, as running text and as labels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from PIL import ImageDraw, ImageFont

from .drawing import FINE, SIDE, between, flat, pick

Fonts = list[Path]

_LATIN = "eeeeetttaaaoooiiiiinnnssshhrrrddllllccuummwffggyppbvkjjxqzäéüñ"
_SCRIPTS = (  # Parts of fonts' names, the first and last of their letters, and of the points above and below those
    *[(("NaskhArabic", "Amiri-", "NastaliqUrdu", "SansArabic"), (0x627, 0x63B), (0x64B, 0x653))] * 2,
    *[(("NaskhArabic", "Amiri-"), (0x641, 0x64B), (0x64B, 0x653))] * 2,
    (("SerifHebrew", "RashiHebrew"), (0x5D0, 0x5EA), (0x5B0, 0x5BD)),
    (("SansSyriac",), (0x710, 0x72C), (0x730, 0x748)),
    (("SerifDevanagari",), (0x915, 0x939), (0x901, 0x904)),
    (("SerifBengali",), (0x995, 0x9A8), (0x981, 0x984)),
    (("SerifTamil-",), (0xBAE, 0xBB9), (0xBCD, 0xBCE)),
    (("SerifThai",), (0xE01, 0xE2E), (0xE47, 0xE4E)),
    (("SerifTibetan",), (0xF49, 0xF66), (0xF0B, 0xF0C)),
    (("SerifEthiopic",), (0x1200, 0x1248), (0x1361, 0x1363)),
    (("SerifGeorgian",), (0x10D0, 0x10F0), (0x2E, 0x2F)),
    (("SerifArmenian",), (0x561, 0x586), (0x589, 0x58A)),
    (("wqy",), (0x4E00, 0x6000), (0x3001, 0x3003)),
    (("NotoSerif-", "OldStandard"), (0x3AC, 0x3C9), (0x387, 0x388)),
    (("NotoSans-", "OldStandard"), (0x430, 0x44F), (0x451, 0x452)),
)
_LATIN_FONTS = ("DejaVu", "Liberation", "Nimbus", "C059", "P052", "URW", "Z003", "NotoSerif-", "NotoSerifDisplay")
_OLD_FONTS = ("OldStandard", "Goudy", "Blankenburg", "GNUTypewriter")
_HANDS = ("dkg", "Breip", "DancingScript", "Kristi", "Ecolier", "TypoScript")


def _font(rng: Generator, fonts: Fonts, size: float, names: Sequence[str] = _LATIN_FONTS) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(
        pick(rng, [each for each in fonts if any(name in each.name for name in names)]), size * FINE
    )


def write_label(
    pen: ImageDraw.ImageDraw,
    rng: Generator,
    fonts: Fonts,
    place: np.ndarray,
    size: float,
    ink: int | tuple[int, ...],
) -> None:
    """Write a word or two, as on a sign or a map."""
    letters = _LATIN.upper() if rng.random() < 0.5 else _LATIN
    words = " ".join(_word(rng, letters, 0.2) for _ in range(rng.integers(1, 4)))
    pen.text(tuple(place * FINE), words, ink, _font(rng, fonts, size), anchor="mm")


def paragraph(pen: ImageDraw.ImageDraw, rng: Generator, fonts: Fonts) -> float:
    """Write lines of text, and return the size of their type."""
    names, letters = (
        pick(rng, [_LATIN_FONTS] * 2 + [_OLD_FONTS, _HANDS]),
        _LATIN.upper() if rng.random() < 0.1 else _LATIN,
    )
    if rng.random() < 0.35:
        names, own, points = pick(rng, _SCRIPTS)
        letters = "".join(map(chr, range(*own)))
        letters += "".join(map(chr, rng.integers(*points, int(len(letters) * pick(rng, [0, 0.1, 0.5])))))
    size = between(rng, 11, 70) if rng.random() < 0.88 else between(rng, 55, 150)
    font = _font(rng, fonts, size, names)
    leading, has_leaders, is_ruled = size * between(rng, 1, 2.6), rng.random() < 0.15, rng.random() < 0.12
    gap, left = size * rng.uniform(0.25, 0.9), rng.uniform(-40, 0) if rng.random() < 0.55 else rng.uniform(0, 90)
    weight, stops = int(rng.random() < 0.2) * round(size * FINE * rng.uniform(0.01, 0.04)), rng.uniform(0.15, 0.6)
    blank_lines, right = pick(rng, [0.1, 0.1, 0.6]), rng.uniform(0.6, 1.4) * SIDE
    for top in np.arange(rng.uniform(-leading, 0), SIDE, leading):
        if rng.random() < blank_lines:
            continue
        words = [
            _word(rng, letters, stops) for _ in range(1 if has_leaders or rng.random() < 0.15 else int(SIDE / size) + 2)
        ]
        line = "" if has_leaders and rng.random() < 0.4 else " ".join(words)
        pen.text((left * FINE, top * FINE), line, 255, font, stroke_width=weight)
        for x in np.arange(left + font.getlength(line) / FINE + gap, right, gap) if has_leaders else ():
            pen.text((x * FINE, top * FINE), ".", 255, font, stroke_width=weight)
        if is_ruled:
            pen.line(flat(np.array([[0, top], [SIDE, top]])), 255, max(round(size / 8), 2))
    for x in rng.uniform(0, SIDE, rng.poisson(1 if is_ruled else 0.05)):
        pen.line(flat(np.array([[x, 0], [x, SIDE]])), 255, max(round(size / 8), 2))
    return size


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
