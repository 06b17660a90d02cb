"""Plain specks and lines: sharp, strong and alone. The network is poor at the very finest of these."""

import numpy as np

from ..morphology import around
from .marks import LineRule, Relief, find_lines, find_specks
from .planes import brightness_of

_WIDEST_SPECK, _WIDEST_LINE = 12, 6
_SPECK_CONTRAST = 11.0
_HAIR = LineRule(contrast=8.0, length=32, flank=16, bow=3)  # A long straight line is a rule, a mast or a wire.
_LIGHT_SCRATCH = LineRule(contrast=6.5, length=32, flank=16)
_DARK_SCRATCH = LineRule(contrast=7.0, length=64, flank=16)  # Eyebrows, lips and seams are dark lines too.


def find_plain(pixels: np.ndarray, strictness: float, sizes: dict[str, int]) -> np.ndarray:
    """In (H, W, C) pixels. `sizes` has the widest mark of each kind that is wanted."""
    light = Relief.of(brightness_of(pixels), _WIDEST_SPECK)
    found, contrast = np.zeros(pixels.shape[:2], bool), _SPECK_CONTRAST * strictness
    for relief, scratch in ((light, _LIGHT_SCRATCH), (light.inverted(), _DARK_SCRATCH)):
        if size := min(sizes.get("dust", 0), _WIDEST_SPECK):
            hair = max(size // 3, min(size, 2))
            specks = find_specks(
                relief,
                relief.peaks(0.55 * contrast),
                widest=size,
                widest_fibre=0.75 * hair,
                radius=16 + 2 * size,
                clearance=12 + 2 * size,
                contrast=contrast,
            )
            found |= around(specks, np.maximum) | find_lines(relief, _HAIR, strictness, hair)
        if size := min(sizes.get("scratches", 0), _WIDEST_LINE):
            found |= find_lines(relief, scratch, strictness, size)
    return found
