"""The shifts, plain or mirrored, at which the band beside a part of the hole comes again."""

import numpy as np

from ...kernels.warps import shifted_sums
from ...morphology import around
from .outline import Outline, Part, some

_SAMPLES = 96
_LEAST_VARIANCE = 30.0  # A band with less variance matches anywhere.
_MOST_MISFIT = 0.85  # Misfits are shares of the band's variance.
_MIRROR_FACTOR = 1.3  # Mirroring must fit this much better.
ABSENT = 0.8  # The misfit of a sample whose source is not known
TINT = 0.7  # The share of a difference in mean colour that is forgiven


def best_shifts(outline: Outline, part: Part) -> list[np.ndarray]:
    """Return the shifts that best repeat a part's rim, as 3×3 matrices for the region's (row, column, 1)."""
    band, inside = some(part.band, _SAMPLES), some(part.inside, 12)
    wanted = outline.grey[tuple(band.T)]
    variance = wanted.var()
    if variance < _LEAST_VARIANCE:
        return []
    centre, found = np.rint(inside.mean(axis=0)).astype(int), []
    reach = np.abs(np.vstack([band, inside]) - centre).max(axis=0)
    height, width = outline.grey.shape
    framed = np.full((height + 2 * reach[0] + 1, width + reach[1]), np.nan, np.float32)
    framed[reach[0] : reach[0] + height, reach[1] :] = outline.grey
    stride, flat = framed.shape[1], np.append(framed, framed[0])
    present, values = (~np.isnan(flat)).astype(np.float32), np.nan_to_num(flat)
    for flip in (1, -1):
        sums = np.zeros((2, 3, height * stride), np.float32)
        for cells, own, known in ((band, sums[0], wanted), (inside, sums[1], wanted[:1].repeat(len(inside)))):
            shifted_sums(values, present, ((cells - centre) * (1, flip) + reach) @ (stride, 1), known, own)
        (counts, errors, squares), covered = sums[0], sums[1, 0] / len(inside)
        misfits = (squares - TINT * errors**2 / np.maximum(counts, 1)) / variance + ABSENT * (len(band) - counts)
        misfits = np.where(covered < 0.5, np.inf, misfits / len(band) + 0.2 * (1 - covered))
        misfits = misfits.reshape(height, stride)[:, :width] * (1 if flip > 0 else _MIRROR_FACTOR)
        if misfits.min() >= _MOST_MISFIT:
            continue
        for row, column in np.argwhere((misfits < _MOST_MISFIT) & (misfits == around(misfits, np.minimum, 2))).tolist():
            found.append((misfits[row, column], row, column, flip))
    matrices = []
    for _, row, column, flip in sorted(found)[: outline.effort.shifts]:
        (top, left), (down, across) = outline.centres(np.array([centre, (row, column)]))
        matrices.append(np.array([[1, 0, down - top], [0, flip, across - flip * left], [0, 0, 1]]))
    return matrices
