"""Drawing the marks that the window lays over the picture, at the size that they are shown."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from inpaint_engine.core.morphology import around
from inpaint_engine.core.patch import PixelSet
from inpaint_engine.editing.state import State
from inpaint_engine.methods.base import Method
from inpaint_engine.pipeline.entry import sampled_boxes

from .geometry import Area, Rectangle

_LONGEST_SIDE = 1024
_SOURCE, _WHITE, _BLACK = (0, 220, 60, 90), (255, 255, 255, 255), (0, 0, 0, 255)
_CHOSEN, _OFFERED, _PROTECTED, _LINE = (255, 43, 214), (255, 230, 0), (40, 110, 255), (0, 229, 255)
_DASH_PIXELS, _CROSS_PIXELS = 4, 9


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
    return bool(state.protected or state.has_marks or state.lines or state.source or state.shadows)


def draw_overlay(
    state: State, view: View, frame: Rectangle, shown: Collection[str], selection: Area | None
) -> np.ndarray:
    """Draw the marks. `shown` may add "source", "protected", "shadows", "lines", "copying" and "selection"."""
    picture = np.zeros((view.height, view.width, 4), np.uint8)
    if "source" in shown and state.last_fill and (tint := state.last_fill.shown.details.get("tint")):
        picture[_seen(tint.sampled, tint.area, view, tint.step)] = _SOURCE
    areas = [(offer, _OFFERED, 40) for offer in state.offers] + [(state.marked, _CHOSEN, 110)]
    areas.append((state.protected, _PROTECTED, 100 if "protected" in shown else 0))  # Else it would hide the seam.
    areas += [(shadow, _OFFERED, 40) for shadow in state.shadows if "shadows" in shown]
    areas += [(line, _LINE, 0) for line in state.lines if "lines" in shown]
    for pixels, colour, opacity in areas:
        if pixels:
            inside = _seen_marks(pixels, frame, view)
            if opacity:
                picture[inside] = (*colour, opacity)
            picture[inside & ~around(inside, np.minimum)] = (*colour, 255)
    for marks, ring in ((state.dirt.offered, _OFFERED), (state.dirt.chosen, _CHOSEN)) if state.dirt else ():
        seen = _seen_marks(marks, frame, view)  # They are ringed, so that the dirt itself can be judged.
        picture[around(seen, np.maximum, 2) & ~around(seen, np.maximum, 1)] = (*ring, 230)
    if "selection" in shown and selection:
        inside = _seen(selection.values, selection.bounds, view)
        rows, columns = np.nonzero(around(inside, np.maximum) & ~inside)
        picture[rows, columns] = np.where((rows + columns)[:, None] // _DASH_PIXELS % 2, _WHITE, _BLACK)
    if "copying" in shown and state.source:
        _draw_cross(picture, (np.add(state.source, (frame.y, frame.x)) + 0.5) * view.zoom - (view.top, view.left))
    return picture


def _draw_cross(picture: np.ndarray, middle: np.ndarray) -> None:
    row, column = middle.astype(int)
    for colour, edge in ((_BLACK, 1), (_WHITE, 0)):
        for down, across in ((edge, _CROSS_PIXELS + edge), (_CROSS_PIXELS + edge, edge)):
            top, bottom, left, right = np.maximum([row - down, row + down + 1, column - across, column + across + 1], 0)
            picture[top:bottom, left:right] = colour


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
    if len(marks) > view.width * view.height:  # So many are no specks, and are quicker to look up from the screen.
        rows, columns = (axis - start for axis, start in zip(_under(view), (frame.y, frame.x), strict=True))
        inside = ((rows >= 0) & (rows < frame.height))[:, None] & (columns >= 0) & (columns < frame.width)
        return inside & PixelSet(marks.shape, (rows[:, None] * frame.width + columns).ravel()).among(marks).reshape(
            inside.shape
        )
    places = ((marks.coordinates + np.array([frame.y, frame.x])) * view.zoom).astype(int) - (view.top, view.left)
    seen = np.zeros((view.height, view.width), bool)
    seen[tuple(places[((places >= 0) & (places < seen.shape)).all(axis=1)].T)] = True
    return seen
