"""Carrying an open window's commands to the session, and its changes back. Each command is a request of its own."""

import itertools
import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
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
from inpaint_engine.networks.hub import Model
from inpaint_engine.objects.weights import MODEL

from ..options import FILL_OPTIONS, read_settings
from .filling import check_at_hand, fill_area, selected_area
from .geometry import Area, Rectangle
from .layers import send_fill, tiles
from .link import HungUp
from .overlay import View, draw_overlay, has_overlay
from .pixels import has_alpha
from .scene import Scene

_KEPT_VERSIONS = 16  # For the searches and overlays that were asked for before the last gestures


@dataclass
class OpenWindow:
    """What the worker keeps for one window.

    Each gesture gives a new version of the session, and each command names the version that the window shows. So a
    gesture whose answer the window did not wait for has no effect.
    """

    versions: dict[int, tuple[Session, Rectangle]]  # Each with the part of the image that its picture covers
    found: dict[int, Any] = field(default_factory=dict)  # What searches gave, for the gestures that take it
    selection: Area | None = None  # GIMP's, to be shown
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
        drawn = draw_overlay(session.state, View(*arguments["view"]), frame, arguments["shown"], window.selection)
        scene.link.send({"piece": arguments["view"]}, drawn.tobytes())
        return {}
    picture.may_download = request.get("may_download", False)
    if request.get("confines") and scene.selected:
        picture.confines = _Selected(scene)
    if command == "read_selection":
        window.selection = Area(scene.selected, _Selected(scene).on(scene.selected)) if scene.selected else None
        return {}
    if command == "keep":
        scene.is_healed &= scene.output != "healed-copy"  # Each OK gives a new copy, and the last one stays as it is.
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
    return {"version": version, "words": words, **_facts(session, scene.frame)}


def _facts(session: Session, frame: Rectangle) -> dict[str, Any]:
    """Return what the window's controls show."""
    state = session.state
    last, thing = state.last_fill, state.thing
    stored = last.shown.details.get("stored") if last else None
    return {
        "can_undo": session.can_undo,
        "can_redo": session.can_redo,
        "steps": len(state.steps),
        "tries": [last.chosen, len(last.tries)] if last and not last.offset else [0, 0],
        "readings": [thing.chosen, len(thing.readings)] if thing else [0, 0],
        "grow": growth_needed(last.shown.patch.holes) if last else 0,
        "stored": stored and {**stored, "seed": last.shown.options.get("seed", 0)} if last else None,
        "source": state.source and [state.source[1] + frame.x + 0.5, state.source[0] + frame.y + 0.5],
        "offset": state.offset[::-1],
        "has_work": bool(state.protected or state.has_marks or any(step.kind != "selection" for step in state.steps)),
        "has_filled_selection": any(step.kind == "selection" for step in state.steps),
        "has_marks": state.has_marks,
        "has_shadows": bool(state.shadows),
        "sensitivity": state.dirt.sensitivity if state.dirt else None,
        "has_overlay": has_overlay(state),
    }


@dataclass
class _Selected:
    """GIMP's selection, as a mask of the scene's frame."""

    scene: Scene

    @property
    def shape(self) -> tuple[int, ...]:
        return self.scene.frame.shape

    def __getitem__(self, block: Block) -> np.ndarray:
        return self.on(Rectangle.of_box(block, self.scene.frame))

    def on(self, wanted: Rectangle) -> np.ndarray:
        return self.scene.selection(wanted) >= self.scene.format.full / 2


class ScenePicture(Picture):
    """The part of the image that can be sampled, always with alpha. `stored` is what the window's controls hold."""

    def __init__(self, scene: Scene, options: Mapping[str, Any], stored: dict[str, Any], selectors: Selectors) -> None:
        super().__init__(Plane(scene.frame.shape), options, selectors)
        self.scene, self.frame, self._stored, self.progress = scene, scene.frame, stored, scene.link.progress
        self.may_download = False

    def need(self, model: Model | None) -> None:
        if not self.may_download:
            check_at_hand(model)

    def unretouched(self, block: Block) -> np.ndarray:
        return self.scene.format.with_alpha(self.scene.sampled(Rectangle.of_box(block, self.frame)))

    def original(self, block: Block) -> np.ndarray | None:
        pixels = self.scene.original(Rectangle.of_box(block, self.frame))
        return None if pixels is None else self.scene.format.with_alpha(pixels)

    def mixed(self, below: np.ndarray, above: np.ndarray, share: np.ndarray) -> np.ndarray:
        return self.scene.format.mixed(below, above, share)

    def fill(self, order: Order) -> Try:
        assert order.area is not None
        format, frame, area = self.scene.format, self.frame, order.area
        coverage = area[area.box] * format.dtype.type(format.full)
        if order.cover is not None:
            coverage[coverage > 0] = format.stored(order.cover * format.full)
        self.need((settings := read_settings(order.options)).method.hub_model)
        drawn = reduce(or_, order.lines).box if order.lines else None
        outcome = fill_area(
            self.scene,
            settings,
            Area(Rectangle.of_box(area.box, frame), coverage),
            lambda wanted: self.retouched(order.before, wanted.within(frame)),
            (lambda wanted: order.avoided(wanted.within(frame))) if order.avoids else None,
            order.checks_mask,
            Area(Rectangle.of_box(drawn, frame), order.guide(drawn)) if drawn else None,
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

    def pixel(self, point: list[float]) -> tuple[int, ...]:
        return tuple(map(math.floor, self.place(point)))


@dataclass
class Searches:
    """The window's slow commands, which run beside the gestures."""

    picture: ScenePicture
    state: State

    def prepare(self) -> None:
        self.picture.need(MODEL)
        self.picture.selector().prepare(self.picture.progress)

    def find_thing(self, points: list[list[float]], use: str, avoids_similar: bool) -> Any:
        """Find the thing at one point, or in the box around several. The use "exclude" takes a part out of the last.

        For a click on a thing that is offered, it returns the clicked pixel and whether the click is to mark.
        """
        places, pixel = [self.picture.place(point) for point in points], self.picture.pixel(points[0])
        offered = (*self.state.offers, *self.state.shadows)
        if len(places) == 1 and use in ("remove", "mark") and any(each.holds(pixel) for each in offered):
            return pixel, use == "mark"
        self.prepare()
        if len(places) > 1:
            corners = [*np.min(places, axis=0), *np.max(places, axis=0)]
            return things.boxed_thing(self.picture, corners, use, avoids_similar)
        if use == "exclude":
            return things.without_part(self.picture, self.state, places[0])
        return things.clicked_thing(self.picture, places[0], use, avoids_similar)

    def find_shadow(self) -> tuple[Thing | None, PixelSet]:
        return self.state.thing, things.shadow_of(self.picture, self.state.thing)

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

    def stroke(
        self,
        tool: str,
        points: list[list[float]],
        size: float,
        takes_away: bool = False,
        widens: bool = False,
        matches: bool = True,
    ) -> Session:
        session, picture = self.session, self.picture
        if tool == "copy" and takes_away:
            return session.copy_from(picture, picture.pixel(points[-1]))
        area = stroke_area([picture.place(point) for point in points], size, picture.shape, fills_loops=tool != "line")
        gestures = {
            "remove": lambda: session.remove(picture, area, widens),
            "mark": lambda: session.mark(picture, area, not takes_away, widens),
            "dirt": lambda: session.sweep_marks(area),
            "mend": lambda: session.mend(picture, area),
            "copy": lambda: session.copy(picture, area, picture.pixel(points[0]), matches),
            "line": lambda: session.continue_line(picture, area, adds=not takes_away),
            "restore": lambda: session.restore(picture, area),
            "protect": lambda: session.protect(picture, area, adds=not takes_away),
        }
        return gestures[tool]()

    def thing(self, found: int, replaces: bool = False) -> Session:
        if isinstance(thing := self.found[found], Thing):
            return self.session.take(self.picture, thing, replaces)
        pixel, marks = thing
        if any(each.holds(pixel) for each in self.session.state.shadows):
            return self.session.take_shadows(self.picture, marks, pixel)
        return self.session.click_mark(pixel, 0)

    def offer_shadow(self, found: int) -> Session:
        return self.session.offer_shadow(*self.found[found])

    def take_shadows(self, marks: bool) -> Session:
        return self.session.take_shadows(self.picture, marks)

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

    def toggle(self, point: list[float], radius: int) -> Session:
        return self.session.click_mark(self.picture.pixel(point), radius)

    def fill_marks(self) -> Session:
        return self.session.fill_marks(self.picture)

    def drop_marks(self) -> Session:
        return self.session.drop_marks()

    def settings(self) -> Session:
        return self.session.follow_options(self.picture)

    def try_again(self) -> Session:
        return self.session.try_again(self.picture)

    def try_learned(self, model: str) -> Session:
        picture = self.picture  # The chosen method's own options do not apply.
        picture.options = {
            each.name: picture.options[each.name] for each in FILL_OPTIONS if each.name in picture.options
        }
        return self.session.try_again(picture, {"method": "learned", "model": model})

    def other_try(self, change: int) -> Session:
        return self.session.other_try(change)

    def undo(self) -> Session:
        return self.session.undo()

    def redo(self) -> Session:
        return self.session.redo()
