"""The figures of a page, whose long lines are ink and no scratches: charts, tables, music and drawings."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from .drawing import FINE, SIDE, between, clouds, flat, path, pick
from .words import Fonts, write_label


def _stroke(pen: ImageDraw.ImageDraw, points: np.ndarray | list, width: float, ink: int = 255) -> None:
    pen.line(flat(np.array(points)), ink, max(round(width * FINE), 1), "curve")


def chart(pen: ImageDraw.ImageDraw, rng: Generator, fonts: Fonts) -> None:
    """Draw a part of a chart: curves with markers, and perhaps a grid and axes with ticks."""
    width, pitch, (left, bottom) = between(rng, 0.9, 5), between(rng, 18, 160), rng.uniform((-90, 110), (70, 300))
    grid_ink, has_grid = pick(rng, [255, 255, 140, 70]), rng.random(2) < 0.4
    _stroke(pen, [(left, 0), (left, bottom)], width)
    _stroke(pen, [(left, bottom), (SIDE, bottom)], width)
    for along in np.arange(0, 300, pitch):
        x, y = left + along, bottom - along
        _stroke(pen, [(x, bottom + 4 * width), (x, 0 if has_grid[0] else bottom)], 0.6 * width, grid_ink)
        _stroke(pen, [(left - 4 * width, y), (SIDE if has_grid[1] else left, y)], 0.6 * width, grid_ink)
        write_label(pen, rng, fonts, np.array([x, bottom + 14 * width]), min(7 + 5 * width, pitch), 255)
    for _ in range(rng.integers(1, 4)):
        xs = np.arange(left, SIDE + 100, pick(rng, [3, between(rng, 6, 90)]))
        steps = rng.normal(0, 1, len(xs)) * (xs[1] - xs[0])
        rises = steps * between(rng, 0.2, 2.5) if xs[1] - xs[0] > 3 else np.cumsum(steps) * 0.08 + rng.normal(0, 2)
        ys = np.cumsum(rises)
        points = np.column_stack([xs, np.minimum(ys - ys.mean() + rng.uniform(20, SIDE - 20), bottom)])
        _stroke(pen, points, width * rng.uniform(0.7, 1.6), pick(rng, [255, 255, 170]))
        for place in points[:: 1 if xs[1] - xs[0] > 12 else 8] if rng.random() < 0.4 else ():
            pen.circle(tuple(place * FINE), (1 + 1.5 * width) * FINE, 255)


def table(pen: ImageDraw.ImageDraw, rng: Generator, fonts: Fonts) -> None:
    """Draw the cells of a table or a form, or staves with notes."""
    size, width = between(rng, 9, 50), between(rng, 0.8, 4)
    if rng.random() < 0.25:
        gap = size / 2.2 + 2
        for top in np.arange(rng.uniform(-4 * gap, 40), SIDE, 10 * gap):
            for y in top + gap * np.arange(5):
                _stroke(pen, [(0, y), (SIDE, y)], gap / 8)
            for x in np.arange(rng.uniform(0, gap), SIDE, gap * rng.uniform(2.5, 5)):
                y = top + gap * rng.integers(-2, 11) / 2
                pen.circle((x * FINE, y * FINE), gap * FINE / 2, pick(rng, [255, 255, None]), 255, FINE)
                _stroke(pen, [(x + gap / 2, y), (x + gap / 2, y - 3.5 * gap)], gap / 8)
        return
    cell = size * np.array([rng.uniform(3, 9), rng.uniform(1.4, 4)])
    xs, ys = (np.arange(-rng.uniform(0, each), SIDE, each) for each in cell)
    for y in ys:
        _stroke(pen, [(0, y), (SIDE, y)], width)
    for x in xs if rng.random() < 0.7 else ():
        _stroke(pen, [(x, 0), (x, SIDE)], width)
    for place in np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2):
        if rng.random() < 0.6:
            write_label(pen, rng, fonts, place + cell / 2, size, 255)


def dotted_map(pen: ImageDraw.ImageDraw, rng: Generator, fonts: Fonts) -> None:
    """Draw a map: rivers, dotted and dashed curves, and towns with their names."""
    for _ in range(rng.integers(2, 8)):
        points = path(rng, 900, between(rng, 0.002, 0.06), pick(rng, [0, 0, 0.3])) / 3 + rng.uniform(0, SIDE * 0.67, 2)
        width, period, style = between(rng, 0.8, 3), rng.integers(3, 9), rng.random()
        if style < 0.3:
            _stroke(pen, points, width)
        for start in range(0, len(points) - 1, period + round(2 * width)) if style >= 0.3 else ():
            if style < 0.7:
                pen.circle(tuple(points[start] * FINE), (0.4 + 0.5 * width) * FINE, 255)
            else:
                pen.line(flat(points[start : start + period + 1]), 255, round(width * FINE))
    size = between(rng, 8, 22)
    for place in rng.uniform(0, SIDE, (rng.integers(1, 7), 2)):
        write_label(pen, rng, fonts, place, size, 255)
        pen.circle(tuple((place + np.array([0, 0.8 * size])) * FINE), size * FINE / 6, pick(rng, [255, 0]), 255, FINE)


def survey_map(pen: ImageDraw.ImageDraw, rng: Generator, fonts: Fonts) -> None:
    """Draw a crowded map: contours, roads, houses and names."""
    width, pitch = between(rng, 0.6, 1.6), between(rng, 4, 20)
    heights = 50 * clouds(rng, between(rng, 50, 150)) + rng.uniform(0, 4) * clouds(rng, 12)
    slopes = np.hypot(*np.gradient(heights)) + 1e-3
    contours = (width / 2 + 0.5 - np.abs(heights % pitch - pitch / 2) / slopes).clip(0, 1) * rng.uniform(0, 255)
    pen.bitmap((0, 0), Image.fromarray(contours.astype(np.uint8)).resize((SIDE * FINE,) * 2, Image.BILINEAR), 255)
    for _ in range(rng.integers(2, 12)):
        road = path(rng, between(rng, 60, 400), pick(rng, [0, 0.01, 0.06]), pick(rng, [0, 0, 0.3]))
        _stroke(pen, road, width * pick(rng, [1, 1, 2, 4]))
        if rng.random() < 0.2:
            _stroke(pen, road, width * 2, 0)
        for place in road[rng.random(len(road)) < pick(rng, [0, 0, 0.3])]:
            corner = place + rng.normal(0, 3, 2)
            pen.rectangle(flat(np.array([corner, corner + width * rng.uniform(2, 4, 2)])), 255)
    size = between(rng, 7, 18)
    for place in rng.uniform(0, SIDE, (rng.integers(3, 16), 2)):
        write_label(pen, rng, fonts, place, size * between(rng, 0.8, 1.5), 255)


def dotted_form(pen: ImageDraw.ImageDraw, rng: Generator, fonts: Fonts) -> None:
    """Draw the rows of dots on which a form is filled in."""
    radius, leading = between(rng, 0.9, 2.6), between(rng, 18, 90)
    xs = np.arange(rng.uniform(-20, 50), rng.uniform(0.7, 1.3) * SIDE, radius * between(rng, 4, 14))
    for y in np.arange(rng.uniform(0, leading), SIDE, leading):
        for x in xs:
            pen.circle((x * FINE, y * FINE), radius * FINE, 255)


def drawing(pen: ImageDraw.ImageDraw, rng: Generator, fonts: Fonts) -> None:
    """Draw the strokes of a pen, some of them hatched."""
    width = between(rng, 1, 3.5)
    for _ in range(rng.integers(5, 14)):
        points = path(rng, between(rng, 30, 300), pick(rng, [0, 0.05, 0.3]))
        step = rng.normal(0, 1, 2) * between(rng, 2, 6)
        for hatch in range(1 if rng.random() < 0.6 else rng.integers(3, 9)):
            _stroke(pen, points + hatch * step, width)


def screen(pen: ImageDraw.ImageDraw, rng: Generator, fonts: Fonts) -> None:
    """Draw a halftone screen."""
    pitch, turn, tone = between(rng, 5, 20), np.exp(1j * pick(rng, [0, 0.26, np.pi / 4])), clouds(rng, 70)
    count, least = int(SIDE / pitch * 0.75) + 1, rng.uniform(0.12, 0.35)
    for row, column in np.ndindex(2 * count, 2 * count):
        at = complex(column - count, row - count) * pitch * turn + complex(SIDE, SIDE) / 2
        if 0 <= at.real < SIDE and 0 <= at.imag < SIDE:
            radius = pitch * max(least + 0.07 * tone[int(at.imag), int(at.real)], 0.08)
            pen.circle((at.real * FINE, at.imag * FINE), radius * FINE, 255)
