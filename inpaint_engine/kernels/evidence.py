"""Turning the network's logits into scored marks."""

import numpy as np

from .jit import kernel


@kernel
def add_enlarged(coarse: np.ndarray, factor: int, top: int, left: int, fine: np.ndarray) -> None:
    """Add a plane that is enlarged by `factor`, bilinearly. `fine` begins at (top, left) of the enlarged plane."""
    height, width = coarse.shape
    line, unit = np.empty(width + 2, np.int32), 2 * factor
    shift = 2 * int(np.log2(unit) + 0.5)
    for y in range(len(fine)):
        below, share = divmod(2 * (y + top) + 1 + factor, unit)
        upper, lower = coarse[max(below - 1, 0)], coarse[min(below, height - 1)]
        for x in range(width):
            line[x + 1] = upper[x] * (unit - share) + lower[x] * share
        line[0], line[-1] = line[1], line[-2]
        row = fine[y]
        for x in range(len(row)):
            place = 2 * (x + left) + 1 + factor
            at, part = np.uintp(place >> shift // 2), place & (unit - 1)
            row[x] += (line[at] * (unit - part) + line[at + np.uintp(1)] * part) >> shift


@kernel
def spread_scores(scores: np.ndarray, limits: np.ndarray, places: np.ndarray, stride: int, steps: int) -> None:
    """Let each of the places take its neighbours' best score, up to its own limit, `steps` times over.

    This is a morphological reconstruction of bounded reach. The planes are flat, and no place is on their border.
    """
    raised = np.empty(len(places), scores.dtype)
    for _ in range(steps):
        has_changed = False
        for number, place in enumerate(places):
            best = scores[place]
            for row in (place - stride, place, place + stride):
                best = max(best, scores[row - 1], scores[row], scores[row + 1])
            raised[number] = max(min(best, limits[place]), scores[place])
            has_changed |= raised[number] != scores[place]
        if not has_changed:
            return
        for number, place in enumerate(places):
            scores[place] = raised[number]
