"""What has been done in the window. A state never changes, so undo only has to keep the earlier ones."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from inpaint_engine.editing.basics import MarkChoices

from ..geometry import Area, Rectangle
from ..layers import Fill
from ..pixels import Format
from ..tint import Tint


@dataclass(frozen=True, eq=False)
class Try:
    """One fill of a step's area."""

    fill: Fill  # In the order of the rows
    options: dict[str, Any]
    stored: dict[str, Any]  # The window's controls, as they stood
    words: str
    grow: int = 0  # By how many pixels the mask is too tight
    tint: Tint | None = None

    @cached_property
    def bounds(self) -> Rectangle:
        return self.fill.bounds

    def inside(self, rectangle: Rectangle) -> Fill:
        first, stop = np.searchsorted(self.fill.rows, [rectangle.y, rectangle.bottom])
        return Fill(*(part[first:stop] for part in self.fill)).inside(rectangle)


@dataclass(frozen=True, eq=False)
class Thing:
    """A clicked thing. Places count from the corner of the picture that the model saw."""

    prompt: dict[str, Any]  # The arguments of `Selector.readings`
    readings: Any
    chosen: int
    similar: Area | None


@dataclass(frozen=True, eq=False)
class Step:
    """A gesture that fills an area, or that brings the original back there."""

    kind: str  # "selection", "stroke", "thing", "marks", "mend" or "restore"
    area: Area
    tries: tuple[Try, ...] = ()
    chosen: int = 0
    thing: Thing | None = None
    avoids: tuple[Area, ...] = ()

    @property
    def shown(self) -> Try:
        return self.tries[self.chosen]


@dataclass(frozen=True, eq=False)
class State:
    steps: tuple[Step, ...] = ()
    avoided: tuple[tuple[Area, bool], ...] = ()  # Strokes of the brush, each with whether it paints or erases
    dirt: MarkChoices | None = None  # Marks that are shown, and not filled yet
    things: tuple[tuple[Area, bool], ...] = ()  # The same for similar things, each with whether it is chosen

    @property
    def last_fill(self) -> Step | None:
        return self.steps[-1] if self.steps and self.steps[-1].kind != "restore" else None

    def with_last(self, step: Step) -> "State":
        return replace(self, steps=(*self.steps[:-1], step))

    def avoided_in(self, wanted: Rectangle) -> np.ndarray:
        mask = np.zeros(wanted.shape, bool)
        for area, paints in self.avoided:
            if not (area.bounds & wanted).is_empty:
                mask[area.on(wanted)] = paints
        return mask

    def fill_in(self, wanted: Rectangle, format: Format) -> Fill | None:
        """Return what all steps together do inside a rectangle, or None if they do nothing there."""
        total = None
        for step in self.steps:
            if not (step.shown.bounds & wanted).is_empty:
                own = step.shown.inside(wanted)
                if step.kind != "restore":
                    total = own if total is None else _one_after_other(total, own, wanted, format)
                elif total is not None:
                    is_kept = ~np.isin(_numbers(total, wanted), _numbers(own, wanted), assume_unique=True)
                    total = Fill(*(part[is_kept] for part in total))
        return total if total is not None and len(total.rows) else None


def _numbers(fill: Fill, rectangle: Rectangle) -> np.ndarray:
    return np.asarray(np.ravel_multi_index(fill.places(rectangle), rectangle.shape))


def _one_after_other(first: Fill, second: Fill, rectangle: Rectangle, format: Format) -> Fill:
    """Return one fill that does what the two do in turn."""
    numbers = (_numbers(each, rectangle) for each in (first, second))
    _, below, above = np.intersect1d(*numbers, assume_unique=True, return_indices=True)  # type: ignore[call-overload]
    lower, upper = format.share(first.coverage[below]), format.share(second.coverage[above])
    together = np.where(np.maximum(lower, upper) >= 1, 1, lower + upper - lower * upper)
    values, coverage = second.values.copy(), second.coverage.copy()
    values[above] = format.mixed(first.values[below], second.values[above], upper / together)
    coverage[above] = format.stored(together * format.full)
    rest = Fill(*(np.delete(part, below, axis=0) for part in first))
    return Fill.joined([rest, second._replace(values=values, coverage=coverage)])
