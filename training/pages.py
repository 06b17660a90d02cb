"""Clean pages: type and handwriting in many scripts, rules, rows of dots, line drawings and screens."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

from . import figures
from .dirt import DUST, Sheet, speck
from .drawing import FINE, SIDE, between, clouds, pick
from .words import Fonts, paragraph

_FIGURES = (
    *[figures.survey_map] * 5,
    *[figures.chart, figures.table, figures.dotted_map, figures.dotted_form, figures.drawing] * 2,
    figures.screen,
)
STROKE_STEPS = 16  # In a pixel, in the last channel of a page
_BESIDE_TEXT = 0.45  # How far a line's dots may lie from its letters, as a share of the size of its type


def draw_page(rng: Generator, fonts: Fonts) -> np.ndarray:
    """Return (H, W, 4) bytes. In and beside text, the last channel holds the width of the strokes."""
    is_figure = rng.random() < 0.33  # On dull or dark paper, a figure's lines would be just like scratches on a print.
    canvas = Image.new("L", (SIDE * FINE, SIDE * FINE))
    type_size = (pick(rng, _FIGURES) if is_figure else paragraph)(ImageDraw.Draw(canvas), rng, fonts)
    canvas = canvas.rotate(rng.normal(0, 1.2) + 90 * (rng.random() < 0.06), Image.BILINEAR)
    ink, strokes = _worn(np.asarray(canvas.reduce(FINE), np.float32) / 255, rng), np.zeros((SIDE, SIDE))
    if type_size and (is_ink := ink > 0.5).any():
        stroke = 2 * ink.sum() / np.hypot(*np.gradient(ink)).sum()
        distances = ndimage.distance_transform_edt(~is_ink)
        strokes = STROKE_STEPS * stroke * (distances < _BESIDE_TEXT * type_size)
        if rng.random() < 0.35:
            ink = np.maximum(ink, _loose_dots(rng, (distances > 1.5 * stroke) & (distances < 0.3 * type_size), stroke))
    return np.dstack([_on_paper(ink[..., None], rng, is_figure), strokes]).clip(0, 255).round().astype(np.uint8)


def _worn(ink: np.ndarray, rng: Generator) -> np.ndarray:
    """Make some pages look written with a pen, or printed from worn type."""
    if rng.random() < 0.45:
        return ink
    shifts = [clouds(rng, between(rng, 4, 16)) * rng.uniform(0, 1.1) for _ in range(2)]
    ink = ndimage.map_coordinates(ink, np.indices(ink.shape) + shifts, order=1)
    ink = ndimage.gaussian_filter(ink, rng.uniform(0.3, 1)) * (1 + clouds(rng, 2) * rng.uniform(0, 0.3))
    return np.asarray(np.clip((ink - rng.uniform(0.1, 0.45)) * rng.uniform(1.5, 5) + 0.2 * (ink > 0.1), 0, 1))


def _loose_dots(rng: Generator, where: np.ndarray, stroke: float) -> np.ndarray:
    """Return the ink of dots that a hand has put near their letters, and not exactly over them."""
    sheet = Sheet()
    for row, column in rng.permutation(np.argwhere(where))[: int(between(rng, 4, 50) / stroke) + 1]:
        sheet.polygon(speck(rng, stroke * rng.uniform(0.55, 1)) + np.array([column, row]), rng.uniform(0.7, 1), DUST)
    return sheet.planes()[0]


def _ruling(rng: Generator) -> np.ndarray:
    """Return the share of the light that passes a notebook's lines or squares, and its margin."""
    rows, columns = np.indices((SIDE, SIDE))
    slant, pitch, width = pick(rng, [0, rng.normal(0, 0.02)]), between(rng, 12, 110), between(rng, 0.7, 3.5)
    down, across = rows + slant * columns + rng.uniform(0, pitch), columns - slant * rows
    distances = np.abs(down % pitch - pitch / 2)
    if rng.random() < 0.3:
        distances = np.minimum(distances, np.abs(across % pitch - pitch / 2))
    margin = np.abs(across - rng.uniform(-SIDE, SIDE))
    lines, edge = ((width / 2 + 0.5 - each).clip(0, 1)[..., None] for each in (distances, margin))
    absorbed = between(rng, 0.1, 0.8) * np.array(pick(rng, [(1, 0.65, 0.25), (1, 0.5, 0.5), (1, 1, 1)]))
    return np.asarray((1 - lines * absorbed) * (1 - edge * rng.uniform(0.2, 0.8) * np.array([0.15, 1, 0.9])))


def _on_paper(ink: np.ndarray, rng: Generator, is_figure: bool) -> np.ndarray:
    if rng.random() < 0.17:
        return np.repeat(255 - 255 * ink, 3, axis=-1)
    is_fibrous = not is_figure and rng.random() < 0.22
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
    ground = paper * stains[..., None]
    if not is_figure and not is_fibrous and rng.random() < 0.3:
        ground = ground * _ruling(rng)
    for _ in range(rng.integers(4) * is_figure):  # Tinted countries, water or bars
        ground = np.where(clouds(rng, between(rng, 30, 150))[..., None] > 0.4, ground * rng.uniform(0.6, 1, 3), ground)
    page = ground * (1 - ink) + colour * ink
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
