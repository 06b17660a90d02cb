"""Turning the network's logits into scored marks."""

import numpy as np

from ..compiling.jit import kernel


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
