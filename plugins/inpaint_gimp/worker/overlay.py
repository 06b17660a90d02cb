"""Drawing the marks that the window lays over the picture, at the size that they are shown."""

from typing import Any, NamedTuple

import numpy as np

from inpaint_engine.core.morphology import around
from inpaint_engine.core.patch import PixelSet
from inpaint_engine.editing.state import State
from inpaint_engine.methods.base import Method
from inpaint_engine.pipeline.entry import sampled_boxes

from .geometry import Rectangle

_LONGEST_SIDE = 1024
_SOURCE, _AVOIDED = (0, 220, 60, 90), (40, 110, 255, 110)
_CHOSEN, _OFFERED = (255, 43, 214), (255, 230, 0)


class Tint:
    """A reduced mask that covers `area`, with one pixel for each `step` of the image's."""

    def __init__(self, area: Rectangle) -> None:
        self.area, self.step = area, -(-max(area.shape) // _LONGEST_SIDE)
        self.sampled = np.zeros([-(-side // self.step) for side in area.shape], bool)

    def add(
        self, window: Rectangle, pixels: np.ndarray, hole: np.ndarray, method: Method, layers: dict[str, Any]
    ) -> None:
        sampled = np.zeros(window.shape, bool)
        for box in sampled_boxes(pixels, hole, method=method, **layers):
            sampled[box] = True
        sampled &= ~(hole | layers.get("avoid", False)) & (
            layers.get("source", True) if method.copies_patches else True
        )
        place, step = window.relative_to(self.area), self.step
        kept = sampled[-place.y % step :: step, -place.x % step :: step]
        top, left = -(-place.y // step), -(-place.x // step)
        self.sampled[top : top + kept.shape[0], left : left + kept.shape[1]] |= kept


class View(NamedTuple):
    """The part of the enlarged image that the window shows, in the screen's pixels."""

    left: int
    top: int
    width: int
    height: int
    zoom: float


def has_overlay(state: State) -> bool:
    return bool(state.protected or state.has_marks)


def draw_overlay(state: State, view: View, frame: Rectangle, shows_source: bool) -> np.ndarray:
    picture = np.zeros((view.height, view.width, 4), np.uint8)
    if shows_source and state.last_fill and (tint := state.last_fill.shown.details["tint"]):
        picture[_seen(tint.sampled, tint.area, view, tint.step)] = _SOURCE
    tinted = [(offer, (*_OFFERED, 60)) for offer in state.offers]
    for pixels, colour in (*tinted, (state.marked, (*_CHOSEN, 120)), (state.protected, _AVOIDED)):
        if pixels:
            picture[_seen_marks(pixels, frame, view)] = colour
    for marks, ring in ((state.dirt.offered, _OFFERED), (state.dirt.chosen, _CHOSEN)) if state.dirt else ():
        shown = _seen_marks(marks, frame, view)  # They are ringed, so that the dirt itself can be judged.
        picture[around(shown, np.maximum, 2) & ~around(shown, np.maximum, 1)] = (*ring, 230)
    return picture


def _under(view: View) -> tuple[np.ndarray, np.ndarray]:
    """Return the image's row under each row of the view, and its column under each column."""
    rows, columns = (
        np.floor((start + np.arange(size) + 0.5) / view.zoom).astype(int)
        for start, size in ((view.top, view.height), (view.left, view.width))
    )
    return rows, columns


def _seen(mask: np.ndarray, bounds: Rectangle, view: View, step: int = 1) -> np.ndarray:
    rows, columns = ((axis - start) // step for axis, start in zip(_under(view), (bounds.y, bounds.x), strict=True))
    inside = [(axis >= 0) & (axis < size) for axis, size in zip((rows, columns), mask.shape, strict=True)]
    seen = np.zeros((view.height, view.width), bool)
    seen[np.ix_(*inside)] = mask[np.ix_(rows[inside[0]], columns[inside[1]])]
    return seen


def _seen_marks(marks: PixelSet, frame: Rectangle, view: View) -> np.ndarray:
    """Return where marks show. However small the picture is shown, none is lost."""
    if view.zoom >= 1:
        rows, columns = _under(view)
        part = Rectangle.between(columns[0], rows[0], columns[-1] + 1, rows[-1] + 1) & frame
        return _seen(np.zeros((0, 0), bool) if part.is_empty else marks[part.within(frame)], part, view)
    places = ((marks.coordinates + np.array([frame.y, frame.x])) * view.zoom).astype(int) - (view.top, view.left)
    seen = np.zeros((view.height, view.width), bool)
    seen[tuple(places[((places >= 0) & (places < seen.shape)).all(axis=1)].T)] = True
    return seen
