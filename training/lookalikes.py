"""Things in photographs that are as thin or as small as damage, and must be spared."""

from pathlib import Path

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from .dirt import speck, wavering
from .drawing import FINE, SIDE, between, colour, flat, path, pick
from .pages import write_label


def _shaded(tone: tuple[int, ...], factor: float) -> tuple[int, ...]:
    return tuple(min(int(part * factor), 255) for part in tone)


def _rod(pen: ImageDraw.ImageDraw, points: np.ndarray, width: float, tone: tuple[int, ...], shade: float) -> None:
    """Draw a round rod, one side of which lies in the shade."""
    step = points[-1] - points[0]
    side = np.array([-step[1], step[0]]) / (np.hypot(*step) + 1e-9) * 0.25 * width
    pen.line(flat(points), _shaded(tone, shade), max(round(width * FINE), 1), "curve")
    pen.line(flat(points - side), tone, max(round(width * FINE * 0.55), 1), "curve")


def _bead(pen: ImageDraw.ImageDraw, place: np.ndarray, radius: float, tone: tuple[int, ...]) -> None:
    for shift, share, factor in ((0.25, 1.15, 0.3), (0, 1, 0.75), (-0.15, 0.7, 1), (-0.3, 0.3, 1.5)):
        pen.circle(tuple((place + shift * radius) * FINE), share * radius * FINE, _shaded(tone, factor))


def posts(layer: Image.Image, rng: Generator) -> None:
    """Draw lamp posts, masts and aerials, which stand upright and carry something."""
    pen, lean = ImageDraw.Draw(layer), rng.normal(0, 0.03)
    for _ in range(rng.integers(1, 5)):
        top, width = rng.uniform((0, -40), (SIDE, 0.7 * SIDE)), between(rng, 1, 6)
        tone, height = colour(rng, *pick(rng, [(15, 110), (120, 245)])), between(rng, 25, 300)
        foot = top + height * np.array([lean + rng.normal(0, 0.02), 1])
        _rod(pen, np.array([top, foot]), width, tone, rng.uniform(0.4, 1))
        for along in rng.uniform(0, 0.5, rng.poisson(1.2)):
            joint, arm = top + along * (foot - top), np.array([between(rng, 2, 9) * width, rng.normal(0, 1)])
            _rod(pen, np.array([joint - arm, joint + arm * rng.integers(2)]), width * 0.6, tone, 0.7)
        if rng.random() < 0.6:
            head = top + width * np.array([rng.normal(0, 5), -rng.uniform(0, 4)])
            _rod(pen, np.array([top, head]), width * 0.7, tone, 0.8)
            _bead(pen, head, width * rng.uniform(0.8, 2), colour(rng, 60))
        for _ in range(rng.poisson(0.8)):  # Stays
            _rod(pen, np.array([top, np.add(foot, (rng.normal(0, height / 3), 0))]), between(rng, 0.4, 1.3), tone, 1)
        if rng.random() < 0.5:
            pen.polygon(flat(speck(rng, between(rng, 8, 40)) + foot), colour(rng))


def ropes(layer: Image.Image, rng: Generator) -> None:
    """Draw ropes and cables. They hang in smooth curves, are lit from one side, and may be twisted or knotted."""
    pen, knot, tone = (
        ImageDraw.Draw(layer),
        rng.uniform(40, SIDE - 40, 2),
        colour(rng, *pick(rng, [(140, 225), (140, 225), (20, 160)])),
    )
    width, shade, along = between(rng, 1.2, 7), rng.uniform(0.45, 0.9), np.linspace(0, 1, 80)[:, None]
    for _ in range(rng.integers(1, 4)):
        angle, length = rng.uniform(0, 6.3), between(rng, 60, 400)
        sag = 4 * along * (1 - along) * (0, length * between(rng, 0.003, 0.15))
        points = knot + length * (along - pick(rng, [0, 0.5])) * (np.cos(angle), np.sin(angle)) + sag
        if rng.random() < 0.15:  # A loose end
            points = path(rng, between(rng, 30, 120), 0.08, heading=np.pi / 2)
            points += knot - points[0]
        _rod(pen, points, width, tone, shade)
        if width > 2 and rng.random() < 0.5:
            distance = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
            twists = np.arange(0, distance[-1], 1.3 * width)
            for place in np.column_stack([np.interp(twists, distance, axis) for axis in points.T]):
                slant = 0.45 * width * np.array([np.cos(angle + 1), np.sin(angle + 1)])
                pen.line(flat(np.array([place - slant, place + slant])), _shaded(tone, shade), max(int(width), 1))
    if rng.random() < 0.5:
        _bead(pen, knot, width * rng.uniform(1, 2.5), tone)


def plants(layer: Image.Image, rng: Generator) -> None:
    """Draw stems and twigs with leaves, buds and small flowers."""
    pen, size, green = ImageDraw.Draw(layer), between(rng, 1.5, 9), colour(rng, 15, 130)
    petals = tuple(
        int(part * rng.uniform(0.7, 1)) for part in pick(rng, [(255, 250, 230), (255, 235, 130), colour(rng, 150)])
    )
    centre, spread = rng.uniform(0, SIDE, 2), between(rng, 20, 70)
    for _ in range(int(between(rng, 6, 200 / size + 6))):
        stem = path(rng, between(rng, 20, 160), 0.025, heading=np.pi / 2 + rng.normal(0, 0.5))
        stem += centre + rng.normal(0, spread, 2) - stem[0]
        _rod(pen, stem, max(size * rng.uniform(0.12, 0.3), 0.5), _shaded(green, rng.uniform(0.7, 1.5)), 0.6)
        for place in stem[rng.random(len(stem)) < 0.15]:
            pen.polygon(flat(speck(rng, size) + place + rng.normal(0, size, 2)), _shaded(green, rng.uniform(0.5, 1.5)))
        tone, radius, squash = _shaded(petals, rng.uniform(0.6, 1)), size * rng.uniform(0.6, 1.5), rng.uniform(0.4, 1)
        if rng.random() < 0.4:
            _bead(pen, stem[0], radius / 2, tone)
            continue
        for angle in np.linspace(0, 6.28, pick(rng, [5, 6, 14]), endpoint=False) + rng.uniform(0, 1):
            tip = stem[0] + radius * rng.uniform(0.8, 1.2) * np.array([np.cos(angle), squash * np.sin(angle)])
            pen.line(flat(np.array([stem[0], tip])), _shaded(tone, rng.uniform(0.8, 1)), max(round(radius * 1.2), 2))
        pen.circle(tuple(stem[0] * FINE), radius * FINE / 4, pick(rng, [(200, 160, 40), green]))


def jewellery(layer: Image.Image, rng: Generator) -> None:
    """Draw strings of beads, rows of buttons, rings and piping."""
    pen = ImageDraw.Draw(layer)
    if rng.random() < 0.5:
        pen.polygon(flat(speck(rng, 110) + rng.uniform(0, SIDE, 2)), colour(rng))
    for _ in range(rng.integers(2, 6)):
        radius, tone, style = between(rng, 1.2, 5), colour(rng, *pick(rng, [(150, 240), (20, 240)])), rng.random()
        centre, radii = rng.uniform(0, SIDE, 2), between(rng, 5, 120) * np.array([1, between(rng, 0.3, 2)])
        spacing = radius * (between(rng, 2, 9) if style < 0.6 else 0.5) / radii.mean()
        angles = rng.uniform(0, 6.3) + np.arange(0, max(rng.uniform(1.5, 4), 4 * spacing), spacing)
        places = centre + radii * np.column_stack([np.cos(angles), np.sin(angles)])
        if style >= 0.6:
            pen.line(flat(places + 0.4 * radius), _shaded(tone, 0.25), round(radius * FINE), "curve")
            _rod(pen, places, radius, tone, 0.6)
        for place in places if style < 0.6 else places[rng.integers(len(places), size=1)]:
            _bead(pen, place, radius, tone)


def highlights(layer: Image.Image, rng: Generator) -> None:
    """Draw polished things, whose edges catch the light, and cigarettes or pens."""
    pen = ImageDraw.Draw(layer)
    for _ in range(rng.integers(4, 12)):
        tone, width, light = colour(rng, 15, 170), between(rng, 4, 40), colour(rng, 190, 255)
        points = path(rng, between(rng, 20, 200), pick(rng, [0, 0, 0.03]))
        if rng.random() < 0.35:
            _dial(pen, rng, tone, light)
            continue
        if rng.random() < 0.25:
            _rod(pen, points[:14], min(width, rng.uniform(4, 12)), light, rng.uniform(0.6, 0.9))
            continue
        _rod(pen, points, width, tone, rng.uniform(0.4, 0.9))
        step = points[-1] - points[0]
        edge = points + np.array([step[1], -step[0]]) / np.hypot(*step) * width * rng.uniform(0.2, 0.5)
        strengths = (rng.uniform(0.3, 0.9) * wavering(rng, len(edge), 0.5, 8)).clip(0, 1)
        for start, strength in enumerate(strengths[:-1]):
            glint = tuple(int(a + (b - a) * strength) for a, b in zip(tone, light, strict=True))
            pen.line(flat(edge[start : start + 3]), glint, max(round(width * 0.3), 2))


def _dial(pen: ImageDraw.ImageDraw, rng: Generator, tone: tuple[int, ...], light: tuple[int, ...]) -> None:
    """Draw a disc whose rim is lit on one side and in the shade on the other."""
    centre, radii = rng.uniform(0, SIDE, 2), between(rng, 6, 60) * np.array([1, pick(rng, [1, rng.uniform(0.4, 1)])])
    pen.ellipse(flat(np.array([centre - radii, centre + radii])), tone)
    angles, lit, width = np.linspace(0, 2 * np.pi, 70), rng.uniform(0, 6.3), round(between(rng, 1, 4) * FINE)
    rim, strength = centre + radii * np.column_stack([np.cos(angles), np.sin(angles)]), rng.uniform(0.3, 1)
    for start, facing in enumerate(np.cos(angles[:-1] - lit)):
        towards, share = light if facing > 0 else (0, 0, 0), strength * facing**2
        pen.line(
            flat(rim[start : start + 3]),
            tuple(int(a + (b - a) * share) for a, b in zip(tone, towards, strict=True)),
            width,
        )


def border(layer: Image.Image, rng: Generator) -> None:
    """Draw the edge of a print or of a film's frame, and the lid behind it."""
    pen, inset = ImageDraw.Draw(layer), rng.uniform(2, 60)
    for tone in (colour(rng, *pick(rng, [(190, 255), (0, 25)])), colour(rng, *pick(rng, [(230, 255), (0, 60)]))):
        edges = np.array([inset, inset if rng.random() < 0.4 else -200, 900, 900]) * FINE
        outside = Image.new("L", layer.size, 255)
        ImageDraw.Draw(outside).rounded_rectangle(edges.tolist(), between(rng, 1, 40) * FINE, 0)
        pen.bitmap((0, 0), outside.rotate(rng.normal(0, 0.5), fillcolor=0), tone)
        inset -= between(rng, 1.5, 25)
    layer.paste(layer.rotate(90 * rng.integers(4)))


def lettering(layer: Image.Image, rng: Generator, fonts: list[Path]) -> None:
    """Draw words on signs and on things, at any angle."""
    for _ in range(rng.integers(1, 5)):
        sign, size = Image.new("RGBA", layer.size), between(rng, 6, 60)
        pen, place, is_light = ImageDraw.Draw(sign), rng.uniform(20, SIDE - 20, 2), rng.random() < 0.55
        if rng.random() < 0.5:
            extent = size * np.array([rng.uniform(3, 8), rng.uniform(0.7, 3)])
            pen.rectangle(
                flat(np.array([place - extent, place + extent])), colour(rng, *((10, 130) if is_light else (130, 250)))
            )
        write_label(pen, rng, fonts, place, size, colour(rng, *((170, 255) if is_light else (5, 90))))
        layer.alpha_composite(sign.rotate(rng.normal(0, pick(rng, [0, 5, 60])), Image.BILINEAR))
