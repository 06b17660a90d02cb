"""Dust and scratches on scanned prints, film and documents."""

import numpy as np

from ..morphology import around
from .marks import LineRule, Relief, find_lines, find_specks
from .planes import brightness_of

_SPECK_CONTRAST = 7.0
_HAIR = LineRule(contrast=4.5, length=32, flank=24, bow=3)  # A long straight line is a rule, a mast or a wire.
_LIGHT_SCRATCH = LineRule(contrast=3.0, length=24, flank=16)
_FINE_SCRATCH = LineRule(contrast=3.2, length=24, flank=8)
_DARK_SCRATCH = LineRule(contrast=4.0, length=64, flank=16)  # Eyebrows, lips and seams are dark lines too.
_FINE = 3


def find_on_scan(pixels: np.ndarray, strictness: float, sizes: dict[str, int]) -> np.ndarray:
    finders = {"dust": find_dust, "scratches": find_scratches}
    return np.logical_or.reduce([finders[kind](pixels, strictness, size) for kind, size in sizes.items()])


def find_dust(pixels: np.ndarray, strictness: float, size: int) -> np.ndarray:
    """Specks and hairs, light or dark, in (H, W, C) pixels."""
    light = Relief.of(brightness_of(pixels), size)
    found = np.zeros(pixels.shape[:2], bool)
    contrast, widest_hair = _SPECK_CONTRAST * strictness, max(size // 3, min(size, 2))
    for relief in (light, light.inverted()):
        specks = find_specks(
            relief,
            relief.peaks(0.55 * contrast),
            widest=size,
            widest_fibre=0.75 * widest_hair,
            radius=16 + 2 * size,
            clearance=12 + 2 * size,
            contrast=contrast,
        )
        found |= around(specks, np.maximum)
        found |= find_lines(relief, _HAIR, strictness, widest_hair)
    return found


def find_scratches(pixels: np.ndarray, strictness: float, size: int) -> np.ndarray:
    """Lines, light or dark, in (H, W, C) pixels."""
    plane = brightness_of(pixels)
    light = Relief.of(plane, size)
    found = find_lines(light, _LIGHT_SCRATCH, strictness, size)
    if size > _FINE:  # Across detail such as a face, a fine line shows only against a closer background.
        found |= find_lines(Relief.of(plane, _FINE, taps=_FINE), _FINE_SCRATCH, strictness, _FINE)
    return _with_flakes(found, light, size) | find_lines(light.inverted(), _DARK_SCRATCH, strictness, size)


def _with_flakes(lines: np.ndarray, relief: Relief, size: int) -> np.ndarray:
    """A crease is ragged: add what touches it, within `size`, and is about as bright."""
    level = np.maximum(around(np.where(lines, relief.height, 0), np.maximum, size) / 2, 2 * relief.noise)
    bright = relief.height > level
    flakes = lines & bright
    for _ in range(size):
        flakes = around(flakes, np.maximum) & bright
    return lines | around(flakes, np.maximum)
