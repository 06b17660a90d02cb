"""Clean pages: type and handwriting in many scripts, rules, rows of dots, line drawings and screens."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

from . import figures
from .drawing import FINE, SIDE, between, clouds, pick
from .words import Fonts, paragraph

_FIGURES = (
    *[figures.chart] * 3,
    *[figures.table, figures.dotted_map] * 2,
    *[figures.dotted_form] * 3,
    figures.drawing,
    figures.screen,
)


def draw_ink(rng: Generator, fonts: Fonts, is_figure: bool) -> np.ndarray:
    """Return how much of each pixel is inked, from 0 to 1."""
    canvas = Image.new("L", (SIDE * FINE, SIDE * FINE))
    (pick(rng, _FIGURES) if is_figure else paragraph)(ImageDraw.Draw(canvas), rng, fonts)
    canvas = canvas.rotate(rng.normal(0, 1.2) + 90 * (rng.random() < 0.06), Image.BILINEAR)
    ink = np.asarray(canvas.reduce(FINE), np.float32) / 255
    if rng.random() < 0.45:  # A pen, or worn type
        shifts = [clouds(rng, between(rng, 5, 16)) * rng.uniform(0, 1.1) for _ in range(2)]
        ink = ndimage.map_coordinates(ink, np.indices(ink.shape) + shifts, order=1)
        ink = ndimage.gaussian_filter(ink, rng.uniform(0.3, 1)) * (1 + clouds(rng, 2) * rng.uniform(0, 0.25))
        ink = np.clip((ink - rng.uniform(0.15, 0.45)) * rng.uniform(1.5, 5) + 0.2 * (ink > 0.1), 0, 1)
    return ink


def draw_page(rng: Generator, fonts: Fonts) -> np.ndarray:
    is_figure = rng.random() < 0.38  # On dull or dark paper, a figure's lines would be just like scratches on a print.
    ink = draw_ink(rng, fonts, is_figure)[..., None]
    if rng.random() < 0.25:
        return np.repeat(255 - 255 * (ink > rng.uniform(0.3, 0.6) if rng.random() < 0.6 else ink), 3, axis=-1)
    is_fibrous = not is_figure and rng.random() < 0.3
    age = rng.uniform(0.5, 1.2) if is_fibrous else rng.uniform(0, 1 - 0.4 * is_figure) * (rng.random() < 0.65)
    paper = rng.uniform(200 if is_figure else 140, 250) * (
        1 - age * np.array([0, rng.uniform(0.03, 0.17), rng.uniform(0.15, 0.5)])
    )
    stains = 1 + clouds(rng, 70) * 0.05 + sum(clouds(rng, size) * rng.uniform(0, 0.035) for size in (1.5, 4, 12))
    if is_fibrous:
        fibres = ndimage.gaussian_filter(rng.normal(size=stains.shape), rng.permutation([0.7, between(rng, 4, 20)]))
        stains += fibres / fibres.std() * rng.uniform(0.02, 0.13)
    if rng.random() < 0.3:  # The other side shows through.
        stains -= ndimage.gaussian_filter(np.roll(ink[:, ::-1, 0], 7, axis=0), 1.3) * rng.uniform(0.03, 0.2)
    colour = paper * rng.uniform(0.03, 0.5) * (1 - age * rng.uniform(0, 0.4) * np.array([0, 0.5, 1]))
    if rng.random() < 0.15:
        colour = np.where(
            clouds(rng, 80)[..., None] > 0, rng.uniform(30, 70, 3) + 130 * np.eye(3)[pick(rng, [0, 0, 2])], colour
        )
    ink = ink * np.clip(1 + clouds(rng, between(rng, 3, 25))[..., None] * rng.uniform(0, 0.35) * age, 0.3, 1)
    page = paper * stains[..., None] * (1 - ink) + colour * ink
    if not is_figure and rng.random() < (0.75 if is_fibrous else 0.05):
        page = page * rng.uniform(0.55, 1)
        page += (pick(rng, [245, 245, 245, 15]) * rng.uniform(0.92, 1.04) - page) * _holes(rng)[..., None]
    return 255 - page if not is_figure and rng.random() < 0.1 else page


def _holes(rng: Generator) -> np.ndarray:
    """Return where a leaf is torn or eaten, so that the board behind it shows. Such losses belong to the document."""
    size, stretch = between(rng, 10, 45), between(rng, 1, 5)
    losses = ndimage.zoom(clouds(rng, size)[: int(SIDE / stretch) + 1], (stretch, 1), order=1)[:SIDE]
    losses += 0.3 * clouds(rng, size / 4) + 0.1 * clouds(rng, 3) - rng.uniform(0.7, 2.6)
    for _ in range(rng.poisson(1.5)):  # Splits along the fibres, whose width changes in steps
        width, middle = between(rng, 1, 8), rng.uniform(0, SIDE)
        left, right = (_in_steps(rng) * width for _ in range(2))
        offsets = np.arange(SIDE) - middle + clouds(rng, 3) * rng.uniform(0, 1)
        split = np.minimum(offsets + left[:, None], right[:, None] - offsets)
        losses = np.maximum(losses, split.T if rng.random() < 0.25 else split)
    return np.asarray(ndimage.gaussian_filter(1.0 * (np.rot90(losses, rng.integers(2)) > 0), 0.6))


def _in_steps(rng: Generator) -> np.ndarray:
    """Return values around one half for each row, which keep their level for a while and then jump."""
    levels = rng.normal(0.5, 0.7, SIDE)[np.cumsum(rng.random(SIDE) < 1 / between(rng, 8, 40)) % SIDE]
    return np.asarray(ndimage.gaussian_filter(levels, between(rng, 0.5, 4)))
