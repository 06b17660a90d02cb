"""Carrying an open window's commands to the session, and its changes back. Each command is a request of its own."""

import itertools
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.core.boxes import Block, whole
from inpaint_engine.core.patch import PixelSet, growth_needed
from inpaint_engine.defects.options import Wanted
from inpaint_engine.editing import things
from inpaint_engine.editing.picture import Order, Picture, Selectors
from inpaint_engine.editing.plane import Plane
from inpaint_engine.editing.session import Session
from inpaint_engine.editing.state import State, Thing, Try
from inpaint_engine.editing.strokes import stroke_area

from ..options import read_settings
from .filling import fill_area, selected_area
from .geometry import Area, Rectangle
from .layers import send_fill, tiles
from .link import HungUp
from .overlay import View, draw_overlay, has_overlay
from .pixels import has_alpha
from .scene import Scene

_KEPT_VERSIONS = 16  # For the searches and overlays that were asked for before the last gestures


class NeedsDownload(InpaintError):
    """A model must be downloaded. The window asks the user with this text, and then asks again with `may_download`."""


@dataclass
class OpenWindow:
    """What the worker keeps for one window.

    Each gesture gives a new version of the session, and each command names the version that the window shows. So a
    gesture whose answer the window did not wait for has no effect.
    """

    versions: dict[int, tuple[Session, Rectangle]]  # Each with the part of the image that its picture covers
    found: dict[int, Any] = field(default_factory=dict)  # What searches gave, for the gestures that take it
    selectors: Selectors = field(default_factory=Selectors)
    numbers: Any = field(default_factory=lambda: itertools.count(1))


windows: dict[str, OpenWindow] = {}


def carry_out(scene: Scene, request: dict[str, Any]) -> dict[str, Any]:
    name, command, arguments = request["session"], request["command"], request.get("arguments", {})
    if command == "hold":
        return _hold(name, scene)
    if (window := windows.get(name)) is None:
        raise InpaintError(
            "The engine has been restarted, and has lost these fills. Close the window and open it again."
        )
    session, frame = window.versions[request["version"]]
    picture = ScenePicture(scene, request["options"], request["stored"], window.selectors)
    if command == "overlay":
        drawn = draw_overlay(session.state, View(*arguments["view"]), frame, arguments["shows_source"])
        scene.link.send({"piece": arguments["view"]}, drawn.tobytes())
        return {}
    if command == "keep":
        patch = session.state.patch_in(whole(frame.shape), picture.mixed)
        return send_fill(scene, patch, frame, "window") if patch else {}
    if hasattr(Searches, command):
        number = next(window.numbers)
        window.found[number] = getattr(Searches(picture, session.state), command)(**arguments)
        return {"found": number}
    return _gesture(window, picture, request)


def _hold(name: str, scene: Scene) -> dict[str, Any]:
    """Keep a session, and with it this worker, until the window hangs up."""
    windows[name] = OpenWindow({0: (Session(), scene.frame)})
    try:
        with suppress(HungUp):
            scene.link.progress(0.0)
            scene.link.receive()
    finally:
        del windows[name]
    return {}


def _gesture(window: OpenWindow, picture: "ScenePicture", request: dict[str, Any]) -> dict[str, Any]:
    command, scene, started = request["command"], picture.scene, time.monotonic()
    session, frame = window.versions[request["version"]]
    shown = session.state
    if command == "replay" or frame != scene.frame:
        window.selectors, shown = Selectors(), State()
        session = session.replay(picture, (frame.y - scene.frame.y, frame.x - scene.frame.x))
    if command != "replay":
        session = getattr(Gestures(session, picture, window.found), command)(**request.get("arguments", {}))
    for piece, _, _ in tiles(session.state.differing(shown), scene.frame):
        scene.link.send({"piece": piece}, picture.retouched(session.state, piece.within(scene.frame)).tobytes())
    version = next(window.numbers)
    older = [each for each in sorted(window.versions)[:-_KEPT_VERSIONS] if each != request["version"]]
    for each in older:
        window.versions.pop(each, None)
    window.versions[version] = session, scene.frame
    words = f"{session.words[:-1]} ({time.monotonic() - started:.1f} s)." if picture.has_filled else session.words
    return {"version": version, "words": words, **_facts(session)}


def _facts(session: Session) -> dict[str, Any]:
    """Return what the window's controls show."""
    state = session.state
    last, thing = state.last_fill, state.thing
    return {
        "can_undo": session.can_undo,
        "can_redo": session.can_redo,
        "steps": len(state.steps),
        "tries": [last.chosen, len(last.tries)] if last else [0, 0],
        "readings": [thing.chosen, len(thing.readings)] if thing else [0, 0],
        "grow": growth_needed(last.shown.patch.holes) if last else 0,
        "stored": {**last.shown.details["stored"], "seed": last.shown.options.get("seed", 0)} if last else None,
        "has_marks": state.has_marks,
        "sensitivity": state.dirt.sensitivity if state.dirt else None,
        "has_overlay": has_overlay(state),
    }


class ScenePicture(Picture):
    """The part of the image that can be sampled, always with alpha. `stored` is what the window's controls hold."""

    def __init__(self, scene: Scene, options: Mapping[str, Any], stored: dict[str, Any], selectors: Selectors) -> None:
        super().__init__(Plane(scene.frame.shape), options, selectors)
        self.scene, self.frame, self._stored, self.progress = scene, scene.frame, stored, scene.link.progress

    def unretouched(self, block: Block) -> np.ndarray:
        return self.scene.format.with_alpha(self.scene.sampled(Rectangle.of_box(block, self.frame)))

    def mixed(self, below: np.ndarray, above: np.ndarray, share: np.ndarray) -> np.ndarray:
        return self.scene.format.mixed(below, above, share)

    def fill(self, order: Order) -> Try:
        assert order.area is not None
        format, frame, area = self.scene.format, self.frame, order.area
        coverage = area[area.box] * format.dtype.type(format.full)
        if order.cover is not None:
            coverage[coverage > 0] = format.stored(order.cover * format.full)
        outcome = fill_area(
            self.scene,
            read_settings(order.options),
            Area(Rectangle.of_box(area.box, frame), coverage),
            lambda wanted: self.retouched(order.before, wanted.within(frame)),
            (lambda wanted: order.avoided(wanted.within(frame))) if order.avoids else None,
            order.checks_mask,
        )
        return Try(outcome.patch, note=outcome.note, details={"stored": self._stored, "tint": outcome.tint})

    def selector(self) -> Any:
        return self.selectors.of(self.frame, lambda: np.ma.filled(self.as_seen(State()), 0))

    def as_seen(self, state: State) -> np.ndarray:
        """Return the whole picture as a search wants it."""
        pixels = self.retouched(state, whole(self.shape)) if state.steps else self.scene.sampled(self.frame)
        if has_alpha(pixels):
            self.scene.check_not_empty(pixels[..., -1])
        return self.scene.format.visible_colours(pixels)

    def place(self, point: list[float]) -> tuple[float, float]:
        """Return the row and the column of a point (x, y) of the image."""
        return point[1] - self.frame.y, point[0] - self.frame.x


@dataclass
class Searches:
    """The window's slow commands, which run beside the gestures."""

    picture: ScenePicture
    state: State

    def prepare(self, may_download: bool = False) -> None:
        from inpaint_engine.objects import weights

        if not may_download and weights.local_folder() is None:
            raise NeedsDownload(weights.MODEL.download_question)
        self.picture.selector().prepare(self.picture.progress)

    def find_thing(self, points: list[list[float]], avoids_similar: bool, excludes: bool = False) -> Thing:
        """Find the thing at one point, or in the box around several."""
        self.prepare()
        places = [self.picture.place(point) for point in points]
        if len(places) > 1:
            corners = [*np.min(places, axis=0), *np.max(places, axis=0)]
            return things.boxed_thing(self.picture, corners, "remove", avoids_similar)
        if excludes:
            return things.without_part(self.picture, self.state, places[0])
        return things.clicked_thing(self.picture, places[0], "remove", avoids_similar)

    def find_similar(self) -> list[PixelSet]:
        return things.similar_things(self.picture, self.state)

    def find_dirt(self, shade: str) -> Any:
        from inpaint_engine.defects.search import scored_marks

        return scored_marks(
            self.picture.as_seen(self.state), Wanted.checked("dirt", shade=shade), self.picture.progress
        )


@dataclass
class Gestures:
    """The window's gestures in the session's terms. Points are (x, y) in the image."""

    session: Session
    picture: ScenePicture
    found: dict[int, Any]

    def selection(self) -> Session:
        scene, frame = self.picture.scene, self.picture.frame
        if scene.selected is None:
            raise InpaintError("Nothing is selected in GIMP. Select something there, or brush over it here.")
        bounds = scene.selected & frame
        if bounds.is_empty:
            raise InpaintError("The selection lies outside the active layer. Click the layer that holds the object.")
        selected = selected_area(scene).on(bounds)
        area = PixelSet.of_mask(selected, bounds.within(frame), frame.shape)
        return self.session.fill_selection(self.picture, area, scene.format.cover(selected[selected > 0]))

    def stroke(self, tool: str, points: list[list[float]], size: float, erases: bool = False) -> Session:
        area = stroke_area([self.picture.place(point) for point in points], size, self.picture.shape, fills_loops=True)
        if tool == "avoid":
            return self.session.protect(self.picture, area, adds=not erases)
        gesture = {"remove": Session.remove, "mend": Session.mend, "restore": Session.restore}[tool]
        return gesture(self.session, self.picture, area)

    def thing(self, found: int, replaces: bool = False) -> Session:
        return self.session.take(self.picture, self.found[found], replaces)

    def reading(self, change: int, avoids_similar: bool) -> Session:
        if self.session.state.thing is None:
            return self.session.saying("")
        return self.session.other_reading(self.picture, change, avoids_similar=avoids_similar)

    def show_things(self, found: int) -> Session:
        return self.session.offer(self.found[found])

    def show_dirt(self, found: int, sensitivity: float) -> Session:
        return self.session.show_dirt(self.found[found], sensitivity)

    def sensitivity(self, value: float) -> Session:
        return self.session.set_sensitivity(value)

    def toggle(self, x: int, y: int, radius: int) -> Session:
        return self.session.click_mark(tuple(map(int, self.picture.place([x, y]))), radius)

    def fill_marks(self) -> Session:
        return self.session.fill_marks(self.picture)

    def drop_marks(self) -> Session:
        return self.session.drop_marks()

    def settings(self) -> Session:
        return self.session.follow_options(self.picture)

    def try_again(self) -> Session:
        return self.session.try_again(self.picture)

    def other_try(self, change: int) -> Session:
        return self.session.other_try(change)

    def undo(self) -> Session:
        return self.session.undo()

    def redo(self) -> Session:
        return self.session.redo()
