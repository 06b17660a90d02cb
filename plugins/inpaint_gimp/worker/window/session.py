"""One open window: its history, and the filling of its steps."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from inpaint_engine.editing.basics import growth_needed, routes_in_words

from ...options import read_settings
from ..geometry import Rectangle
from ..layers import Fill, with_fill
from ..scene import Scene
from ..selection import fill_area
from .state import State, Step, Try

_OUTLINED_BY_HAND = ("selection", "stroke")


class Retouched(Scene):
    """The image as it looks after some steps."""

    def __init__(self, scene: Scene, state: State) -> None:
        super().__init__(scene.facts, scene.link)
        self._state = state

    def sampled(self, wanted: Rectangle) -> np.ndarray:
        pixels = super().sampled(wanted)
        if fill := self._state.fill_in(wanted, self.format):
            own = fill.bounds.within(wanted)
            pixels = pixels if (fill.values[:, -1] == self.format.full).all() else self.format.with_alpha(pixels)
            pixels[own] = with_fill(self, pixels[own], fill)
        return pixels


class Session:
    def __init__(self) -> None:
        self.history, self.position = [State()], 0
        self.unfilled: Step | None = None  # A step that the settings did not allow. Other settings try it again.
        self.found: dict[int, Any] = {}  # What slow searches gave, until the gesture that takes it
        self.selector: Any = None
        self.selector_lock = threading.Lock()

    @property
    def state(self) -> State:
        return self.history[self.position]

    def push(self, state: State, replaces: bool = False) -> None:
        self.history[self.position + (not replaces) :] = [state]
        self.position = len(self.history) - 1

    def move(self, steps: int) -> None:
        self.position = min(max(self.position + steps, 0), len(self.history) - 1)


def new_try(scene: Scene, before: State, step: Step, options: dict[str, Any], stored: dict[str, Any]) -> Try:
    """Fill a step's area in the picture as it is after the steps of `before`."""
    if step.kind == "restore":
        count = np.count_nonzero(step.area.values)
        places = Fill.of_hole(step.area.bounds, step.area.values > 0, np.empty((count, 0)), np.empty(count))
        return Try(places, options, stored, "The original is back there.")
    settings = read_settings(options)
    if step.kind == "mend":  # It stays inside the fill, and must come out differently each time.
        settings = replace(settings, grow=0, seed=settings.seed + len(before.steps))

    def avoided(window: Rectangle) -> np.ndarray:
        return np.logical_or.reduce([before.avoided_in(window), *(area.on(window) for area in step.avoids)])

    coverage = step.area.values * scene.format.dtype.type(scene.format.full if step.area.values.dtype == bool else 1)
    outcome = fill_area(
        Retouched(scene, before),
        settings,
        step.area._replace(values=coverage),
        avoided if before.avoided or step.avoids else None,
        checks_mask=step.kind in _OUTLINED_BY_HAND,
    )
    order = np.argsort(outcome.fill.rows, kind="stable")
    words = f"{routes_in_words(outcome.holes)} {outcome.note}".strip()
    fill = Fill(*(part[order] for part in outcome.fill))
    return Try(fill, options, stored, words, growth_needed(outcome.holes), outcome.tint)


def send_changes(scene: Scene, old: State, new: State) -> None:
    """Send the picture with alpha, wherever the two states differ."""
    before, after = ({step.shown for step in each.steps} for each in (old, new))
    retouched = Retouched(scene, new)
    places = [each.fill._replace(values=each.fill.rows, coverage=each.fill.rows) for each in before ^ after]
    for part in Fill.joined(places).by_tile() if places else ():
        pixels = scene.format.with_alpha(retouched.sampled(part.bounds))
        scene.link.send({"piece": part.bounds}, pixels.tobytes())
