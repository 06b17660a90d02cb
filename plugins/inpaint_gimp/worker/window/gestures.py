"""The window's gestures. Each changes the session's state, and may return words for the status line."""

from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from inpaint_engine.editing.basics import InpaintError, MarkChoices, too_much_marked

from ..geometry import Area, Rectangle
from ..scene import Scene
from ..selection import selected_area
from .searches import area_of
from .session import Session, new_try
from .state import State, Step, Thing
from .strokes import stroke_area


class Gestures:
    """The gestures of one request. `options` are the fill's, and `stored` is what the window's controls hold."""

    def __init__(self, session: Session, scene: Scene, options: dict[str, Any], stored: dict[str, Any]) -> None:
        self._session, self._scene, self._options, self._stored = session, scene, options, stored
        self._state = session.state

    def selection(self) -> None:
        if self._scene.selected is None:
            raise InpaintError("Nothing is selected in GIMP. Select something there, or brush over it here.")
        self._add(Step("selection", selected_area(self._scene)))

    def stroke(self, tool: str, points: list[list[float]], size: float, erases: bool = False) -> str | None:
        area = stroke_area(points, size, self._scene.frame, fills_loops=True)
        if area.bounds.is_empty:
            return "That stroke lies outside the layer."
        if tool == "avoid":
            state = replace(self._state, avoided=(*self._state.avoided, (area, not erases)))
            self._session.push(self._refilled(state, state.last_fill) if state.last_fill else state)
            return None if state.last_fill else "Fills will not copy what is marked blue. Ctrl erases a mark."
        if tool == "remove":
            self._add(Step("stroke", area))
            return None
        filled = self._filled_in(area, wholly=tool == "mend")
        if filled.bounds.is_empty:
            return "Nothing has been filled there. This brush works on a fill."
        touched = [step for step in self._state.steps if not (step.shown.bounds & filled.bounds).is_empty]
        self._add(Step(tool, filled, avoids=tuple(each for step in touched for each in step.avoids)))
        return None

    def thing(self, found: int, avoids_similar: bool, replaces: bool = False) -> None:
        step = self._step_of(self._session.found[found], avoids_similar)
        last = self._state.last_fill
        if replaces and last and last.thing:
            self._session.push(self._refilled(self._state, step))
        else:
            self._add(step)

    def reading(self, change: int, avoids_similar: bool) -> None:
        """Take a smaller or a larger reading of the last click, or the same one with other things avoided."""
        if (last := self._state.last_fill) and last.thing:
            chosen = min(max(last.thing.chosen + change, 0), len(last.thing.readings) - 1)
            step = self._step_of(replace(last.thing, chosen=chosen), avoids_similar)
            self._session.push(self._refilled(self._state, step))

    def show_things(self, found: int) -> str:
        things = tuple((area, True) for area in self._session.found[found])
        if not things:
            return "No similar thing was found."
        self._session.push(replace(self._state, things=things, dirt=None))
        return f"Marked {len(things)} similar. Click those that should stay, then press Fill Marks."

    def show_dirt(self, found: int, sensitivity: float) -> str:
        self._session.push(replace(self._state, dirt=MarkChoices(self._session.found[found], sensitivity), things=()))
        return self._dirt_in_words()

    def sensitivity(self, value: float) -> str | None:
        if self._state.dirt is None:
            return None
        earlier = self._session.history[self._session.position - 1].dirt  # One drag of the slider is one gesture.
        goes_on = earlier is not None and earlier.sensitivity != self._state.dirt.sensitivity
        self._session.push(replace(self._state, dirt=replace(self._state.dirt, sensitivity=value)), replaces=goes_on)
        return self._dirt_in_words()

    def toggle(self, x: int, y: int, radius: int) -> str | None:
        """Drop or accept the mark at a click."""
        state, frame, spot = self._state, self._scene.frame, Rectangle(x, y, 1, 1)
        if state.dirt and (dirt := state.dirt.clicked((y - frame.y, x - frame.x), radius)) is not state.dirt:
            self._session.push(replace(state, dirt=dirt))
            return self._dirt_in_words()
        things = tuple((area, is_chosen != bool(area.on(spot)[0, 0])) for area, is_chosen in state.things)
        if [each[1] for each in things] == [each[1] for each in state.things]:
            return "There is no mark there."
        self._session.push(replace(state, things=things))
        return f"{sum(is_chosen for _, is_chosen in things)} of {len(things)} will go when you press Fill Marks."

    def fill_marks(self) -> None:
        state, frame = self._state, self._scene.frame
        mask = np.zeros(frame.shape, bool)
        mask.ravel()[state.dirt.chosen.numbers if state.dirt else []] = True
        for area in (area for area, is_chosen in state.things if is_chosen):
            mask[area.bounds.within(frame)] |= area.values
        if not mask.any():
            raise InpaintError("No mark is chosen. Click a yellow one, or raise the sensitivity.")
        spared = tuple(area for area, is_chosen in state.things if not is_chosen)
        self._state = replace(state, dirt=None, things=())
        self._add(Step("marks", Area(frame, mask).trimmed(), avoids=spared))

    def drop_marks(self) -> str:
        self._session.push(replace(self._state, dirt=None, things=()))
        return "The marks are gone, and nothing was filled."

    def settings(self) -> None:
        """Fill the last area again, if the options have changed since."""
        last = self._state.last_fill
        if self._session.unfilled:
            self._add(self._session.unfilled)
        elif last and last.shown.options != self._options:
            self._session.push(self._refilled(self._state, last))

    def try_again(self) -> None:
        if last := self._state.last_fill:
            seeds = {each.options.get("seed", 0) for each in last.tries}
            seed = min(set(range(len(seeds) + 1)) - seeds)
            self._options, self._stored = self._options | {"seed": seed}, self._stored | {"seed": seed}
            more = replace(last, tries=(*last.tries, last.shown), chosen=len(last.tries))
            self._session.push(self._refilled(self._state, more))

    def other_try(self, change: int) -> None:
        if (last := self._state.last_fill) and 0 <= last.chosen + change < len(last.tries):
            self._session.push(self._state.with_last(replace(last, chosen=last.chosen + change)))

    def undo(self) -> str:
        self._session.move(-1)
        return "Undone."

    def redo(self) -> str:
        self._session.move(1)
        return "Redone."

    def replay(self) -> str | None:
        """Fill every step anew, since the picture under them has changed. Undo then goes back step by step."""
        history = [State(avoided=self._state.avoided)]
        for step in self._state.steps:
            own = new_try(self._scene, history[-1], step, step.shown.options, step.shown.stored)
            history.append(replace(history[-1], steps=(*history[-1].steps, replace(step, tries=(own,), chosen=0))))
        self._session.history, self._session.position, self._session.selector = history, len(history) - 1, None
        return "The picture has changed, so the fills were made again." if self._state.steps else None

    def _add(self, step: Step) -> None:
        self._session.unfilled = step
        own = new_try(self._scene, self._state, step, self._options, self._stored)
        self._session.unfilled = None
        self._session.push(replace(self._state, steps=(*self._state.steps, replace(step, tries=(own,)))))

    def _refilled(self, state: State, step: Step) -> State:
        """Return the state with `step` in place of its last one, and that step's chosen try made anew."""
        own = new_try(self._scene, replace(state, steps=state.steps[:-1]), step, self._options, self._stored)
        return state.with_last(replace(step, tries=(*step.tries[: step.chosen], own, *step.tries[step.chosen + 1 :])))

    def _step_of(self, thing: Thing, avoids_similar: bool) -> Step:
        area = area_of(thing.readings.outline(thing.chosen), self._scene.frame)
        return Step("thing", area, thing=thing, avoids=(thing.similar,) if avoids_similar and thing.similar else ())

    def _filled_in(self, area: Area, wholly: bool) -> Area:
        mask = np.zeros(area.bounds.shape, bool)
        if fill := self._state.fill_in(area.bounds, self._scene.format):
            mask[fill.places(area.bounds)] = (fill.coverage >= self._scene.format.full) | (not wholly)
        return Area(area.bounds, mask & area.values).trimmed()

    def _dirt_in_words(self) -> str:
        dirt = self._session.state.dirt
        assert dirt is not None
        count, area = len(dirt.chosen), int(np.prod(dirt.chosen.shape))
        advice = "Pink marks will be filled, and yellow ones will not. A click changes one."
        return f"Marked {count:,} pixels. {too_much_marked(count, area) or advice}"


def everything_filled(state: State) -> Rectangle:
    return reduce(or_, (step.shown.bounds for step in state.steps), Rectangle(0, 0, 0, 0))
