"""Pictures with few values, such as posterised ones. They are filled as pictures, and then get their values back."""

from dataclasses import dataclass

import numpy as np

from .labels import glance

_MOST_COLOURS = 64
_PIXELS_SEARCHED = (400, 30_000)  # The first few rule out most pictures.


@dataclass(frozen=True)
class Palette:
    colours: np.ndarray  # (L, C) in the image's dtype
    is_complete: bool  # Otherwise a ramp may need colours that lay only in the hole.

    def nearest(self, values: np.ndarray, is_copy: np.ndarray) -> np.ndarray:
        """For (N, C) filled values, of which some come from patches and the rest are interpolated."""
        nearest, least = values.copy(), np.full(len(values), np.inf)
        for colour in self.colours:  # Importing a search tree would take longer than most fills.
            distances = np.square(values - colour.astype(np.float64)).sum(axis=1)
            nearest[distances < least], least = colour, np.minimum(least, distances)
        return np.where(is_copy[:, None] | self.is_complete, nearest, values)


def palette_of(pixels: np.ndarray, known: np.ndarray) -> Palette | None:
    """That of (H, W, C) pixels, if their values are whole numbers, few and far apart."""
    if pixels.dtype.kind not in "iu" or pixels.itemsize > 4:
        return None
    gaps = np.diff(np.unique(glance(pixels, known)).astype(np.int64))
    if not 1 < len(gaps) < _MOST_COLOURS or np.count_nonzero(gaps == 1) > len(gaps) / 2:
        return None  # Nearly every photograph ends here, cheaply.
    some = pixels[known]
    if pixels.shape[2] == 1:
        levels = np.unique(some).astype(np.int64)
        step = np.diff(levels).min()
        if step > 1 and not (np.diff(levels) % step).any() and np.ptp(levels) < 4 * _MOST_COLOURS * step:
            return Palette(np.arange(levels[0], levels[-1] + 1, step).astype(pixels.dtype)[:, None], True)
    for count in _PIXELS_SEARCHED:
        colours = np.unique(some[:: len(some) // count + 1], axis=0)
        if len(colours) > _MOST_COLOURS:
            return None
    return Palette(colours, False)
