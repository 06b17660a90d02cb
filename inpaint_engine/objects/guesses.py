"""Choosing the whole thing among the model's masks. Its own favourite is often a part, such as a shirt."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..core.boxes import bounding_box, corner, sizes
from .outlines import box_of, without_crumbs
from .views import View

_QUALITY_SPAN = 0.15  # In a box, a larger mask is taken if its expected quality is within this of the best.
_POOR_QUALITY, _GOOD_QUALITY = 0.15, 0.7
_BOX_SLACK_SHARE = 0.12  # Of a thing's shorter side, which is added on each side to make a loose box
_KEPT_SHARE, _MOST_GROWTH = 0.85, 1.3  # Of a mask's area, for a second mask to be the same thing
_GROUP_SHARE, _GROUP_SPREAD = 0.6, 2.3  # In a group, the clicked part has less of the area, and so much smaller a box.
_BORDER_CELLS = 8  # The model's masks of sky and water often stop so far short of the border.
_OPEN_SHARE, _GROUND_SHARE = 0.15, 0.28  # Of a view's border: a mask that reaches more may be the ground, or is.
_SCRAP_SHARE = 0.02  # Of a view. A larger part of the ground is ground too, and a smaller one may be a thing on it.
CREDIBLE_QUALITY = 0.3


@dataclass(frozen=True, eq=False)
class Guess:
    logits: np.ndarray
    quality: float  # The overlap with the truth that the model expects
    obeys: bool  # Whether it has every clicked place and no excluded one
    is_group: bool = False  # Whether it is several separate things, of which not all were clicked

    @cached_property
    def area(self) -> int:
        return int(np.count_nonzero(self.logits > 0))

    @cached_property
    def border_share(self) -> float:
        """The share of the view's border that the mask reaches."""
        return float(np.mean([np.rot90(self.logits, turns)[:_BORDER_CELLS].max(axis=0) > 0 for turns in range(4)]))

    @property
    def is_ground(self) -> bool:
        return self.border_share > _GROUND_SHARE


def guesses_for(view: View, places: np.ndarray, includes: list[bool], corners: np.ndarray | None) -> list[Guess]:
    """Return the model's masks that are not empty."""
    logits, qualities = view.decode(places, includes, corners)
    scale = np.divide(logits.shape[1:], sizes(view.box))
    cells = ((places - corner(view.box)) * scale).astype(int).clip(0, logits.shape[1] - 1)
    clicked = cells[np.array(includes, bool)]
    masks = [without_crumbs(each, clicked) for each in logits]
    guesses = [
        Guess(mask, float(quality), bool(np.all((mask[tuple(cells.T)] > 0) == includes)), _is_group(mask > 0, clicked))
        for mask, quality in zip(masks, qualities, strict=True)
    ]
    return [guess for guess in guesses if guess.area]


def whole_in_box(guesses: list[Guess]) -> Guess:
    guesses = [guess for guess in guesses if guess.obeys] or guesses
    least = max(guess.quality for guess in guesses) - _QUALITY_SPAN
    return max((guess for guess in guesses if guess.quality >= least), key=lambda guess: guess.area)


def whole_at_click(view: View, places: np.ndarray, includes: list[bool], guesses: list[Guess]) -> Guess:
    """Take the largest mask, and ask again with a box around it. That confirms it, and adds what the thing carries."""
    things = [guess for guess in guesses if guess.obeys and not guess.is_ground]
    if not things:
        return whole_in_box(guesses)
    things = [guess for guess in things if not guess.is_group] or things
    largest = max(things, key=lambda guess: guess.area)
    box = box_of(largest.logits, view.box)
    slack = _BOX_SLACK_SHARE * min(sizes(box))
    corners = np.array([[part.start - slack for part in box], [part.stop + slack for part in box]])
    confirming = [
        guess
        for guess in guesses_for(view, places, includes, corners)
        if guess.obeys
        and guess.quality > _GOOD_QUALITY
        and np.count_nonzero((guess.logits > 0) & (largest.logits > 0)) > _KEPT_SHARE * largest.area
        and guess.area < _MOST_GROWTH * largest.area
    ]
    if confirming:
        second = whole_in_box(confirming)
        return Guess(np.maximum(largest.logits, second.logits), second.quality, True)
    good = [guess for guess in things if guess.quality > _POOR_QUALITY]
    return max(good, key=lambda guess: guess.area) if good else whole_in_box(things)


def _is_group(mask: np.ndarray, clicked: np.ndarray) -> bool:
    parts = ndimage.label(mask, np.ones((3, 3)))[0]
    own = np.isin(parts, parts[tuple(clicked.T)]) & mask
    if not own.any() or own.sum() > _GROUP_SHARE * mask.sum():
        return False
    return math.prod(sizes(bounding_box(mask))) > _GROUP_SPREAD * math.prod(sizes(bounding_box(own)))


def is_ground(chosen: Guess, guesses: list[Guess]) -> bool:
    """Return whether the chosen mask is the background, such as sky or water, or a large part of that."""
    best = _best(guesses)
    is_part = np.count_nonzero((chosen.logits > 0) & (best.logits > 0)) > _KEPT_SHARE * chosen.area
    is_scrap = best.is_ground and is_part and chosen.area > _SCRAP_SHARE * chosen.logits.size
    return bool(chosen.is_ground or is_scrap)


def may_have_missed(chosen: Guess, guesses: list[Guess]) -> bool:
    """Return whether the click may lie on the background, or on nothing that the model believes in."""
    best = _best(guesses)
    return max(chosen.border_share, best.border_share) > _OPEN_SHARE or best.quality < CREDIBLE_QUALITY


def _best(guesses: list[Guess]) -> Guess:
    return max(guesses, key=lambda guess: (guess.obeys, guess.quality))
