"""What has been done to a picture. A state never changes, so undo only has to keep the earlier ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.boxes import Block, Sliceable, contains, meets
from ..core.patch import NO_PIXELS, Patch, PixelSet
from .marks import MarkChoices
from .plane import Plane

if TYPE_CHECKING:
    from ..objects.selector import Readings

Mix = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # From old values to new ones, by a share for each


@dataclass(frozen=True, eq=False)
class Try:
    """One fill of a step's area."""

    patch: Patch
    options: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""  # What was asked for, and could not be obeyed
    details: Mapping[str, Any] = field(default_factory=dict)  # What the editor wants to keep with it


@dataclass(frozen=True, eq=False)
class Step:
    """A gesture that fills an area, or that brings the original back there."""

    kind: str  # "selection", "stroke", "thing", "marks", "mask", "mend" or "restore"
    area: PixelSet
    cover: np.ndarray | None = None  # For a feathered area, how much of each pixel is meant
    avoids: tuple[Sliceable, ...] = ()  # Masks of what this step alone must not copy
    key: object = None  # Which of the editor's own masks it fills
    tries: tuple[Try, ...] = ()
    chosen: int = 0

    @property
    def shown(self) -> Try:
        return self.tries[self.chosen]

    @property
    def touched(self) -> PixelSet:
        return self.area if self.kind == "restore" else self.shown.patch

    def with_try(self, own: Try) -> "Step":
        """Return it with `own` in place of the chosen try, or after the last."""
        return replace(self, tries=(*self.tries[: self.chosen], own, *self.tries[self.chosen + 1 :]))


@dataclass(frozen=True, eq=False)
class Thing:
    """A clicked thing, and what the click is to do with it."""

    use: str  # "remove", "mark", "unmark", "protect" or "unprotect"
    plane: Plane
    prompt: dict[str, Any]  # The arguments of `Selector.readings`
    readings: "Readings"
    chosen: int
    avoids_similar: bool = False
    before: PixelSet = NO_PIXELS  # What was marked or protected before the click


@dataclass(frozen=True, eq=False)
class State:
    steps: tuple[Step, ...] = ()
    protected: PixelSet = NO_PIXELS  # It is neither filled nor copied.
    marked: PixelSet = NO_PIXELS  # A mask that is shown, and not filled yet
    dirt: MarkChoices | None = None  # The same for a search's marks
    offers: tuple[PixelSet, ...] = ()  # Things that a click adds to `marked`, or takes out of it
    avoids: tuple[Sliceable, ...] = ()  # What the fill of `marked` must not copy
    thing: Thing | None = None  # The last click, while another reading can take its place

    @property
    def last_fill(self) -> Step | None:
        return self.steps[-1] if self.steps and self.steps[-1].kind != "restore" else None

    @property
    def has_marks(self) -> bool:
        return bool(self.marked or self.dirt or self.offers)

    @property
    def fills(self) -> list[Try]:
        """Each step's fill, without the pixels that have been restored since."""
        fills, restored = [], NO_PIXELS
        for step in reversed(self.steps):
            if step.kind == "restore":
                restored |= step.area
            elif (patch := step.shown.patch.without(restored)) is step.shown.patch:
                fills.append(step.shown)
            elif patch:
                fills.append(replace(step.shown, patch=patch))
        return fills[::-1]

    def with_last(self, step: Step) -> "State":
        return replace(self, steps=(*self.steps[:-1], step))

    def without_marks(self) -> "State":
        return replace(self, marked=NO_PIXELS, dirt=None, offers=(), avoids=(), thing=None)

    def differing(self, other: "State") -> PixelSet:
        """Return the pixels that may look different in the two."""
        mine, theirs = ({step.shown: step for step in each.steps} for each in (self, other))
        return reduce(or_, ((mine | theirs)[own].touched for own in mine.keys() ^ theirs.keys()), NO_PIXELS)

    def patch_in(self, block: Block, mixed: Mix) -> Patch | None:
        """Return what all steps together do inside a block, or None if they do nothing there."""
        parts: list[Patch] = []
        for step in (each for each in self.steps if meets(each.touched.box, block)):
            own = replace(step.shown.patch, sources=None, holes=())
            own = own if contains(block, step.touched.box) else own.only(own.within(block)[0])
            if step.kind == "restore":
                parts = [part.without(step.area) for part in parts]
            elif own.cover is not None and (below := Patch.joined(own.shape, parts)):
                parts, own = [below], _laid_over(below, own, mixed)
            parts.append(own)
        return (Patch.joined(parts[0].shape, parts) or None) if parts else None


def _laid_over(below: Patch, above: Patch, mixed: Mix) -> Patch:
    """Return `above` with what shows of `below` through its feathered pixels."""
    upper_ones = above.among(below)
    lower_ones = np.searchsorted(below.numbers, above.numbers[upper_ones])
    lower, upper = below.shares[lower_ones], above.shares[upper_ones]
    values, cover = above.values.copy(), above.shares.copy()
    cover[upper_ones] = together = np.where(np.maximum(lower, upper) >= 1, 1, lower + upper - lower * upper)
    values[upper_ones] = mixed(below.values[lower_ones], above.values[upper_ones], upper / together)
    return replace(above, values=values, cover=cover)
