"""Things in photographs that are as thin or as small as damage, and must be spared."""

from pathlib import Path

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from .dirt import speck, wavering
from .drawing import FINE, SIDE, bead, between, colour, flat, path, pick, rod, shaded
from .words import write_label


def whiskers(layer: Image.Image, rng: Generator) -> None:
    """Draw whiskers, stray hair or blades of grass, which fan out from one place and taper."""
    pen, tone = ImageDraw.Draw(layer), colour(rng, *pick(rng, [(170, 250), (170, 250), (15, 150)]))
    for _ in range(rng.integers(1, 3)):
        root, heading, length = rng.uniform(0, SIDE, 2), rng.uniform(0, 6.3), between(rng, 35, 220)
        width, curl = between(rng, 0.6, 2.4), rng.normal(0, 0.5)
        if rng.random() < 0.5:
            pen.polygon(flat(speck(rng, 0.2 * length) + root), colour(rng, 20, 200))
        for _ in range(rng.integers(5, 20)):
            angles = heading + rng.normal(0, 0.35) + np.linspace(0, curl + rng.normal(0, 0.25), 16)
            steps = np.column_stack([np.cos(angles), np.sin(angles)]) * length * rng.uniform(0.5, 1.2) / 16
            points = root + rng.normal(0, 0.06 * length, 2) + np.cumsum(steps, axis=0)
            for start in range(0, 15, 3):
                pen.line(flat(points[start : start + 4]), tone, max(round(width * FINE * (1 - start / 16)), 1))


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
        rod(pen, stem, max(size * rng.uniform(0.12, 0.3), 0.5), shaded(green, rng.uniform(0.7, 1.5)), 0.6)
        for place in stem[rng.random(len(stem)) < 0.15]:
            pen.polygon(flat(speck(rng, size) + place + rng.normal(0, size, 2)), shaded(green, rng.uniform(0.5, 1.5)))
        tone, radius, squash = shaded(petals, rng.uniform(0.6, 1)), size * rng.uniform(0.6, 1.5), rng.uniform(0.4, 1)
        if rng.random() < 0.4:
            bead(pen, stem[0], radius / 2, tone)
            continue
        for angle in np.linspace(0, 6.28, pick(rng, [5, 6, 14]), endpoint=False) + rng.uniform(0, 1):
            tip = stem[0] + radius * rng.uniform(0.8, 1.2) * np.array([np.cos(angle), squash * np.sin(angle)])
            pen.line(flat(np.array([stem[0], tip])), shaded(tone, rng.uniform(0.8, 1)), max(round(radius * 1.2), 2))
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
            pen.line(flat(places + 0.4 * radius), shaded(tone, 0.25), round(radius * FINE), "curve")
            rod(pen, places, radius, tone, 0.6)
        for place in places if style < 0.6 else places[rng.integers(len(places), size=1)]:
            bead(pen, place, radius, tone)


def highlights(layer: Image.Image, rng: Generator) -> None:
    """Draw polished things, whose edges catch the light, and pens."""
    pen = ImageDraw.Draw(layer)
    for _ in range(rng.integers(4, 12)):
        tone, width, light = colour(rng, 15, 170), between(rng, 4, 40), colour(rng, 190, 255)
        points = path(rng, between(rng, 20, 200), pick(rng, [0, 0, 0.03]))
        if rng.random() < 0.35:
            _dial(pen, rng, tone, light)
            continue
        if rng.random() < 0.25:
            rod(pen, points[:14], min(width, rng.uniform(4, 12)), light, rng.uniform(0.6, 0.9))
            continue
        rod(pen, points, width, tone, rng.uniform(0.4, 0.9))
        step = points[-1] - points[0]
        edge = points + np.array([step[1], -step[0]]) / np.hypot(*step) * width * rng.uniform(0.2, 0.5)
        strengths = (rng.uniform(0.3, 0.9) * wavering(rng, len(edge), 0.5, 8)).clip(0, 1)
        for start, strength in enumerate(strengths[:-1]):
            glint = tuple(int(a + (b - a) * strength) for a, b in zip(tone, light, strict=True))
            pen.line(flat(edge[start : start + 3]), glint, max(round(width * 0.3), 2))


def cigarettes(layer: Image.Image, rng: Generator) -> None:
    """Draw short, light sticks with a dark tip, most of them held in fingers."""
    pen = ImageDraw.Draw(layer)
    for place in rng.uniform(15, SIDE - 15, (rng.integers(2, 6), 2)):
        width, angle = between(rng, 3.5, 14), rng.uniform(0, 6.3)
        along, across = width * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        tip, skin = place + rng.uniform(3, 8) * along, shaded((230, 180, 150), rng.uniform(0.4, 1))
        rod(pen, np.array([place, tip]), width, colour(rng, 190, 255), rng.uniform(0.55, 0.95))
        bead(pen, tip - rng.uniform(0, 1) * along, width * rng.uniform(0.25, 0.5), colour(rng, 30, 200))
        for shift in (-0.8, -3.2)[: rng.integers(3)]:
            rod(pen, place + shift * along + np.outer([-2, 9], across + 0.3 * along), 2.2 * width, skin, 0.7)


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
        if rng.random() < 0.3:  # Deckled or worn
            along = np.arange(0, SIDE, 2.0)
            depths = inset + between(rng, 1, 5) * wavering(rng, len(along), 0.5, between(rng, 1, 8))
            ImageDraw.Draw(outside).polygon(flat(np.vstack([(0, 0), np.column_stack([depths, along]), (0, SIDE)])), 255)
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
