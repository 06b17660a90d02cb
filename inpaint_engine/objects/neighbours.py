"""Finding the things of a thing's own kind that its margin would cut into, such as the person next to it.

Other things are left to the margin: a car behind someone is part of the background that the fill continues.
"""

import numpy as np
from scipy import ndimage

from .guesses import guesses_for
from .outlines import margin_for
from .views import View, cover_of

_MOST_CLICKS, _MOST_FAILURES = 5, 2
_LIKELY = 0.45  # The likeness of a place that is worth a click
_LEAST_COSINE = 0.42  # Between the mean features of a thing and a neighbour
_LEAST_QUALITY = 0.05  # The model expects little of a whole person who is clicked at the edge, and is mostly wrong.
_TOUCHED_SHARE = 0.15  # Of a cell or a mask. With more of the thing in it, it is no other thing.
_MOST_IN_MARGIN = 0.7  # Of a mask. With more, it is a part of the thing that the model left out.
_SMOOTHING = 0.8  # In cells of the logits, whose edge is ragged where two things meet


def neighbours_of(view: View, thing: np.ndarray, hole: np.ndarray | None = None) -> np.ndarray | None:
    """Return the logits of the neighbours in a thing's margin, or else in `hole`. Both lie on the grid of logits."""
    cell, cover = view.cell(thing), cover_of(thing)
    distances, margin = ndimage.distance_transform_edt(~thing, cell), margin_for(thing.sum() * cell.prod())
    likeness, is_other = view.likeness(cover), cover < _TOUCHED_SHARE
    is_near = cover_of(distances) < margin + 0.5 * max(view.cell(cover)) if hole is None else cover_of(hole) > 0
    # The thing's look spreads into the cells that touch it, so a click needs likeness around it too.
    left = np.minimum(likeness, 1.5 * ndimage.gaussian_filter(likeness * is_other, 0.8)) * (is_near & is_other)
    found: list[np.ndarray] = []
    failures = 0
    while left.max() > _LIKELY and failures < _MOST_FAILURES and len(found) + failures < _MOST_CLICKS:
        places = np.array([view.place(left), view.place(ndimage.distance_transform_edt(thing))])
        left[ndimage.binary_dilation(left == left.max(), iterations=2)] = 0
        guesses = guesses_for(view, places, [True, False], None)
        if ground := [guess for guess in guesses if guess.obeys and guess.is_ground]:  # Such as the bark behind a bird
            left[ndimage.binary_dilation(cover_of(ground[0].logits > 0) > 0.5)], guesses = 0, []
        others = [
            guess
            for guess in guesses
            if guess.quality > _LEAST_QUALITY
            and thing[guess.logits > 0].mean() < _TOUCHED_SHARE
            and np.mean(distances[guess.logits > 0] <= margin) < _MOST_IN_MARGIN
            and view.direction(cover_of(guess.logits > 0)) @ view.direction(cover) > _LEAST_COSINE
        ]
        failures += not others
        if others:
            found.append(max(others, key=lambda guess: guess.area).logits)
            left[ndimage.binary_dilation(cover_of(found[-1] > 0) > 0.5)] = 0
    return ndimage.gaussian_filter(np.max(found, axis=0), _SMOOTHING) if found else None
