"""Drawn damage of paper prints: cracks that branch and meet, folds, flakes and coloured spots."""

import cv2
import numpy as np
from numpy.random import Generator

from .dirt import DUST, SCRATCH, Sheet, as_layer, speck, wavering
from .drawing import SIDE, between, blurred, clouds, path, pick

_ROWS, _COLUMNS = np.mgrid[:SIDE, :SIDE].astype(np.float32)


def draw_cracks(rng: Generator) -> np.ndarray:
    """Draw cracks in the emulsion, through which the paper shows."""
    sheet, width, style = Sheet(), between(rng, 1.1, 7.5), rng.random()
    is_fold, is_network = style < 0.27, style > 0.73
    heading = rng.integers(2) * np.pi / 2 + rng.normal(0, 0.1) if rng.random() < 0.4 else rng.uniform(0, 6.3)
    count = rng.integers(5, 19) if is_network else rng.integers(1, 5)
    width = min(width, rng.uniform(1.2, 3.5 if is_network else 5.5)) if is_network or is_fold else width
    centre = rng.uniform(30, SIDE - 30, 2)
    for number in range(count):
        turn = rng.normal(0, 0.3) if rng.random() < 0.6 else rng.uniform(0, 6.3)
        jitter = rng.uniform(0.02, 0.14) if is_fold else between(rng, 0.04, 0.45)
        trunk = path(rng, between(rng, 30, 420), between(rng, 0.002, 0.06), jitter, heading + turn * (number > 0))
        trunk += (centre + rng.normal(0, 24, 2) - trunk[len(trunk) // 2]) * is_network
        own_width = width * (between(rng, 0.35, 1.1) if number else 1)
        opacity = min(between(rng, 0.2, 1.1) if is_fold else between(rng, 0.28, 1.7), 1)
        _crack(sheet, rng, trunk, own_width, opacity, 0 if is_fold else 2)
    return _in_relief(sheet, rng, width, heading, is_fold)


def draw_lone_crack(rng: Generator) -> np.ndarray:
    """Draw the one short gouge or fold of a print that is otherwise sound."""
    sheet, heading, is_fold = Sheet(), rng.uniform(0, 6.3), rng.random() < 0.35
    width = between(rng, 1.2, 5) if is_fold else between(rng, 1.6, 7)
    trunk = path(rng, between(rng, 25, 260), between(rng, 0.002, 0.05), 0.08 if is_fold else 0.25, heading)
    trunk += SIDE / 2 + rng.normal(0, 25, 2) - trunk[len(trunk) // 2]
    opacity = rng.uniform(0.25, 0.7) if is_fold else min(rng.uniform(0.55, 1.4), 1)
    _crack(sheet, rng, trunk, width, opacity, 0 if is_fold else rng.integers(1, 3))
    return _in_relief(sheet, rng, width, heading, is_fold)


def _in_relief(sheet: Sheet, rng: Generator, width: float, heading: float, is_fold: bool) -> np.ndarray:
    """Return drawn cracks as a layer, with their ragged edges and their shadows."""
    cover, kinds = sheet.planes()
    if not is_fold:
        cover = _frayed(cover, width, rng)
    shadow = None
    if is_fold or rng.random() < 0.45:  # The scanner's lamp lights a ridge from one side.
        offset = (0.7 * width + 0.7) * np.array([np.sin(heading), -np.cos(heading)], np.float32) * pick(rng, [-1, 1])
        beside = cv2.remap(cover, _COLUMNS + offset[0], _ROWS + offset[1], cv2.INTER_LINEAR)
        shadow = blurred(beside, 0.3 * width) * (1 - cover) * rng.uniform(0.05, 0.55)
        shadow *= (1 + rng.uniform(0, 0.7) * clouds(rng, between(rng, 4, 40))).clip(0)
    elif rng.random() < 0.3:  # Grime gathers along the lifted edges.
        shadow = blurred(cover, 0.6 * width + 0.5) * (1 - cover) * rng.uniform(0.3, 1)
    return as_layer(cover, cv2.dilate(kinds, np.ones((7, 7), np.uint8)), shadow)


def _crack(sheet: Sheet, rng: Generator, points: np.ndarray, width: float, opacity: float, depth: int) -> None:
    """Draw a crack, its flakes and its branches, which have branches of their own down to `depth`."""
    count = len(points)
    taper = np.minimum(np.arange(count, 0, -1) / (count * rng.uniform(0.02, 0.7)), 1) ** 0.6
    widths = width * taper * wavering(rng, count, rng.uniform(0.1, 0.3), 1.5) * wavering(rng, count, 0.25, 12)
    opacities = opacity * wavering(rng, count, rng.uniform(0.05, 0.3), between(rng, 1, 10)) * taper**0.5
    sheet.uneven_line(points, widths, opacities, SCRATCH)
    if not depth:
        return
    for point in points[rng.random(count) < rng.uniform(-0.05, 0.12)]:
        flake = speck(rng, width * between(rng, 0.4, 1.3)) + point + rng.normal(0, 0.6 * width, 2)
        sheet.polygon(flake, opacity, SCRATCH)
    for start in rng.integers(count - 1, size=rng.poisson(count * rng.uniform(0, 0.035))):
        step = points[start + 1] - points[start]
        heading = np.arctan2(step[1], step[0]) + rng.normal(0, pick(rng, [0.35, 1.3]))
        branch = path(rng, between(rng, 6, 90), 0.04, rng.uniform(0.1, 0.4), heading)
        branch += points[start] - branch[0]
        if rng.random() < 0.3:  # It meets its trunk again.
            end = points[min(start + len(branch), count - 1)]
            branch += np.linspace(0, 1, len(branch))[:, None] ** 2 * (end - branch[-1])
        _crack(sheet, rng, branch, width * rng.uniform(0.3, 0.8), opacity * rng.uniform(0.6, 1), depth - 1)


def _frayed(cover: np.ndarray, width: float, rng: Generator) -> np.ndarray:
    """Make the edges ragged, and add the haze of loose paper fibres."""
    across, down = (clouds(rng, between(rng, 1.5, 4)) * np.float32(width * rng.uniform(0, 0.22)) for _ in range(2))
    cover = cv2.remap(cover, _COLUMNS + across, _ROWS + down, cv2.INTER_LINEAR)
    fibres = (0.6 + 0.6 * clouds(rng, between(rng, 1, 2.5))).clip(0) * (0.7 + 0.5 * clouds(rng, 14)).clip(0)
    haze = blurred(cover, width * rng.uniform(0.4, 0.9)) * fibres * max(rng.uniform(-0.5, 1.3), 0)
    mottled = cover * (1 - rng.uniform(0, 0.35) * clouds(rng, between(rng, 1.2, 4)).clip(0, 2))
    return np.asarray(1 - (1 - mottled) * (1 - haze.clip(0, 1)))


def draw_spots(rng: Generator) -> np.ndarray:
    """Draw a few soft spots, such as foxing, rust and fly specks."""
    sheet = Sheet()
    for place in rng.uniform(0, SIDE, (rng.integers(1, 7), 2)):
        sheet.polygon(speck(rng, between(rng, 0.8, 4)) + place, rng.uniform(0.3, 0.9), DUST)
    cover, kinds = sheet.planes()
    return as_layer(blurred(cover, rng.uniform(0.3, 1.2)), cv2.dilate(kinds, np.ones((5, 5), np.uint8)))
