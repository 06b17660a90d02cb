"""Lines in photographs that look most like scratches, and must be spared."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from .dirt import speck
from .drawing import FINE, SIDE, bead, between, colour, flat, path, pick, rod, shaded


def _hemp(rng: Generator) -> tuple[int, ...]:
    """Return the dull beige of rope, straw and bare wood."""
    return tuple((rng.uniform(120, 215) * (1 - rng.uniform(0.1, 1.3) * np.array([0, 0.07, 0.22]))).astype(int))


def posts(layer: Image.Image, rng: Generator) -> None:
    """Draw lamp posts, masts and aerials, which stand upright and carry something."""
    pen, lean = ImageDraw.Draw(layer), rng.normal(0, 0.03)
    for _ in range(rng.integers(1, 5)):
        top, width = rng.uniform((0, -40), (SIDE, 0.7 * SIDE)), between(rng, 1, 6)
        tone, height = colour(rng, *pick(rng, [(15, 110), (120, 245)])), between(rng, 25, 300)
        foot = top + height * np.array([lean + rng.normal(0, 0.02), 1])
        rod(pen, np.array([top, foot]), width, tone, rng.uniform(0.4, 1))
        for along in rng.uniform(0, 0.5, rng.poisson(1.2)):
            joint, arm = top + along * (foot - top), np.array([between(rng, 2, 9) * width, rng.normal(0, 1)])
            rod(pen, np.array([joint - arm, joint + arm * rng.integers(2)]), width * 0.6, tone, 0.7)
        if rng.random() < 0.6:
            head = top + width * np.array([rng.normal(0, 5), -rng.uniform(0, 4)])
            rod(pen, np.array([top, head]), width * 0.7, tone, 0.8)
            bead(pen, head, width * rng.uniform(0.8, 2), colour(rng, 60))
        for _ in range(rng.poisson(0.8)):  # Stays
            rod(pen, np.array([top, np.add(foot, (rng.normal(0, height / 3), 0))]), between(rng, 0.4, 1.3), tone, 1)
        if rng.random() < 0.5:
            pen.polygon(flat(speck(rng, between(rng, 8, 40)) + foot), colour(rng))


def ropes(layer: Image.Image, rng: Generator, tone: tuple[int, ...] | None = None) -> None:
    """Draw ropes and cables. They hang in smooth curves, are lit from one side, and may be twisted or knotted."""
    pen, knot = ImageDraw.Draw(layer), rng.uniform(40, SIDE - 40, 2)
    tone = tone or (colour(rng, 30, 190) if rng.random() < 0.4 else _hemp(rng))
    width, shade, along = rng.uniform(1.5, 7), min(rng.uniform(0.45, 1.2), 1), np.linspace(0, 1, 80)[:, None]
    for _ in range(rng.integers(1, 4)):
        angle, length = rng.uniform(0, 6.3), between(rng, 90, 500)
        sag = 4 * along * (1 - along) * (0, length * between(rng, 0.003, 0.15))
        points = knot + length * (along - pick(rng, [0, 0.5])) * (np.cos(angle), np.sin(angle)) + sag
        if rng.random() < 0.35:  # A loose end
            points = path(rng, between(rng, 30, 120), 0.08, heading=np.pi / 2)
            points += knot - points[0]
        rod(pen, points, width, tone, shade)
        if width > 2 and rng.random() < 0.25:
            distance = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
            twists = np.arange(0, distance[-1], 1.3 * width)
            for place in np.column_stack([np.interp(twists, distance, axis) for axis in points.T]):
                slant = 0.45 * width * np.array([np.cos(angle + 1), np.sin(angle + 1)])
                pen.line(flat(np.array([place - slant, place + slant])), shaded(tone, shade), max(int(width), 1))
    if rng.random() < 0.5:
        bead(pen, knot, width * rng.uniform(1, 2.5), tone)


def rigging(layer: Image.Image, rng: Generator) -> None:
    """Draw masts or pylons, from which fans of taut, thin lines run down."""
    pen, tone = ImageDraw.Draw(layer), pick(rng, [_hemp(rng), colour(rng, 15, 240)])
    for _ in range(rng.integers(1, 4)):
        top, height = rng.uniform((0, -80), (SIDE, 90)), between(rng, 70, 350)
        mast = np.array([top, np.add(top, (rng.normal(0, 6), height))])
        rod(pen, mast, between(rng, 1.2, 7), colour(rng), 0.6)
        for _ in range(rng.integers(2, 10)):
            start = mast[0] + (mast[1] - mast[0]) * pick(rng, [0.03, 0.03, 0.25])
            rod(
                pen,
                np.array([start, np.add(mast[1], (rng.normal(0, height / 3), 0))]),
                between(rng, 0.35, 1.5),
                tone,
                1,
            )


def seams(layer: Image.Image, rng: Generator) -> None:
    """Draw cloth or boards in panels of slightly different tones, with a thin line where two meet."""
    pen, tone = ImageDraw.Draw(layer), colour(rng, *pick(rng, [(150, 245), (40, 245)]))
    heading, spacing, bend = rng.uniform(0, 6.3), between(rng, 12, 90), rng.normal(0, pick(rng, [0, 15]))
    width, shade, along = (
        between(rng, 0.5, 2.5),
        pick(rng, [rng.uniform(0.25, 0.9)] * 3 + [1.3]),
        np.linspace(-1, 1, 21),
    )
    across, edges = np.array([-np.sin(heading), np.cos(heading)]), []
    for offset in np.arange(-SIDE, SIDE, spacing):
        angle = heading + offset * 0.0015 + rng.normal(0, 0.02)
        line = np.outer(along, (np.cos(angle), np.sin(angle))) * SIDE + np.outer(offset + bend * along**2, across)
        edges.append(line + SIDE / 2 + across * rng.normal(0, 0.1 * spacing))
    for one, other in pairwise(edges):
        pen.polygon(flat(np.vstack([one, other[::-1]])), shaded(tone, rng.uniform(0.88, 1.04)))
    for edge in edges:
        is_batten = rng.random() < 0.3  # It starts at the cloth's edge and ends in the open.
        pen.line(flat(edge[: rng.integers(9, 13)] if is_batten else edge), shaded(tone, shade), round(width * FINE))
    outline = path(rng, 700, 0.002)
    pen.polygon(flat(np.vstack([outline, rng.normal(0, 900, 2)])), (0, 0, 0, 0))
    rod(pen, outline, between(rng, 0.8, 5), colour(rng), 0.6)


def netting(layer: Image.Image, rng: Generator) -> None:
    """Draw a veil, a net or a wire fence, whose threads cross in a wavy mesh."""
    pen, tone = ImageDraw.Draw(layer), colour(rng, *pick(rng, [(170, 250), (15, 200)]))
    spacing, turn = between(rng, 5, 35), np.exp(1j * rng.uniform(0, 6.3))
    steps = np.arange(-between(rng, 40, 170), between(rng, 40, 170), spacing)
    knots = (steps[:, None] + steps * np.exp(1j * rng.uniform(0.9, 2.2))) * turn
    knots += spacing * rng.uniform(0, 0.12) * (rng.normal(size=knots.shape) + 1j * rng.normal(size=knots.shape))
    knots += rng.uniform(0, 14) * turn * np.sin(knots.imag / between(rng, 20, 60))
    points, width = np.dstack([knots.real, knots.imag]) + SIDE / 2, min(between(rng, 0.4, 2.2), spacing / 6)
    for thread in (*points, *points.swapaxes(0, 1)):
        rod(pen, thread, width, shaded(tone, rng.uniform(0.8, 1)), 0.8)
