"""Carrying out what an open window asks for. Each command is a request of its own."""

import time
from contextlib import suppress
from typing import Any

from inpaint_engine.editing.basics import InpaintError

from ..layers import send_fill
from ..link import HungUp
from ..scene import Scene
from .gestures import Gestures, everything_filled
from .overlay import View, draw_overlay, has_overlay
from .searches import Searches
from .session import Session, send_changes
from .state import State

sessions: dict[str, Session] = {}


def carry_out(scene: Scene, request: dict[str, Any]) -> dict[str, Any]:
    name, command, arguments = request["session"], request["command"], request.get("arguments", {})
    if command == "hold":
        return _hold(name, scene)
    if (session := sessions.get(name)) is None:
        raise InpaintError(
            "The engine has been restarted, and has lost these fills. Close the window and open it again."
        )
    if command == "overlay":
        picture = draw_overlay(session.state, View(*arguments["view"]), scene.frame, arguments["shows_source"])
        scene.link.send({"piece": arguments["view"]}, picture.tobytes())
        return {}
    if command == "keep":
        fill = session.state.fill_in(everything_filled(session.state), scene.format)
        return {} if fill is None else send_fill(scene, fill, "window")
    if hasattr(Searches, command):
        found = getattr(Searches(session, scene), command)(**arguments)
        session.found[id(found)] = found
        return {"found": id(found)}
    return _gesture(session, scene, request)


def _hold(name: str, scene: Scene) -> dict[str, Any]:
    """Keep a session, and with it this worker, until the window hangs up."""
    sessions[name] = Session()
    try:
        with suppress(HungUp):
            scene.link.progress(0.0)
            scene.link.receive()
    finally:
        del sessions[name]
    return {}


def _gesture(session: Session, scene: Scene, request: dict[str, Any]) -> dict[str, Any]:
    command, before, started = request["command"], session.state, time.monotonic()
    if command != "settings":
        session.unfilled = None
    gestures = Gestures(session, scene, request["options"], request["stored"])
    words = getattr(gestures, command)(**request.get("arguments", {}))
    state = session.state
    send_changes(scene, State() if command == "replay" else before, state)
    if words is None and state is not before and state.steps:
        words = f"{state.steps[-1].shown.words[:-1]} ({time.monotonic() - started:.1f} s)."
    last = state.last_fill
    return {
        "words": words,
        "can_undo": session.position > 0,
        "can_redo": session.position + 1 < len(session.history),
        "steps": len(state.steps),
        "tries": [last.chosen, len(last.tries)] if last else [0, 0],
        "readings": [last.thing.chosen, len(last.thing.readings)] if last and last.thing else [0, 0],
        "grow": last.shown.grow if last else 0,
        "stored": last.shown.stored if last else None,
        "has_marks": bool(state.dirt or state.things),
        "sensitivity": state.dirt.sensitivity if state.dirt else None,
        "has_overlay": has_overlay(state),
    }
