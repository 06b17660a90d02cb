"""The window's conversation with the worker, which never holds it up. Only the main thread talks to GIMP and GTK."""

import os
import threading
import zlib
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from gi.repository import GLib

from .. import actions
from ..drawables import selection_bounds
from ..engine import Engine
from ..scene import Scene
from ..stack import Stack
from ..texts import Refusal

Reader = Callable[[int, list[int]], bytes]
_OF_THE_SCENE = ("sample_merged", "channel", "guide_path", "guide_layer")
_MAY_CHANGE = ("selected", "selection", "target", "output", "healed", "strokes")  # No fill that is shown needs these.


@dataclass(eq=False)
class Command:
    name: str
    arguments: dict[str, Any] = field(default_factory=dict)
    then: Callable[[dict[str, Any]], object] | None = None  # It gets the answer.
    stroke: Any = None  # What to show on the picture until the command is done


class Lane:
    """Commands that are carried out in the order given. Several lanes run side by side."""

    def __init__(
        self,
        engine: Engine,
        request_for: Callable[[Command], tuple[dict[str, Any], Reader]],
        on_done: Callable[[Command, Any], None],
        on_progress: Callable[[float, str], None] = lambda *_: None,
    ) -> None:
        """Start a queue of commands.

        `on_done` gets the answer, or a Refusal. All three functions are called on the main thread.
        """
        self._engine, self._request_for, self._on_done, self._on_progress = engine, request_for, on_done, on_progress
        self.waiting: deque[Command] = deque()  # The first is being carried out.
        self._is_running = self._is_closed = False

    def add(self, command: Command, replaces_waiting: bool = False) -> None:
        """Queue a command.

        With `replaces_waiting`, it takes the place of a last command of its name that has not begun.
        """
        if replaces_waiting and len(self.waiting) > self._is_running and self.waiting[-1].name == command.name:
            self.waiting.pop()
        self.waiting.append(command)
        self._start()

    def add_first(self, *commands: Command) -> None:
        for command in reversed(commands):
            self.waiting.insert(self._is_running, command)
        self._start()

    def close(self) -> None:
        self._is_closed = True

    def _start(self) -> None:
        if self._is_running or self._is_closed or not self.waiting:
            return
        self._is_running = True
        try:
            threading.Thread(target=self._work, args=self._request_for(self.waiting[0]), daemon=True).start()
        except Refusal as refusal:
            GLib.idle_add(self._finish, refusal)

    def _work(self, request: dict[str, Any], read: Reader) -> None:
        try:
            outcome: Any = self._engine.run(request, lambda *asked: self._in_main_thread(read, *asked), self._report)
        except Exception as error:
            outcome = error if isinstance(error, Refusal) else Refusal(f"{type(error).__name__}: {error}")
        GLib.idle_add(self._finish, outcome, priority=GLib.PRIORITY_DEFAULT)

    def _report(self, share: float, text: str) -> None:
        if self._is_closed:
            raise Refusal("The window is closed.")
        GLib.idle_add(lambda: None if self._is_closed or not self._is_running else self._on_progress(share, text))

    def _in_main_thread(self, function: Callable[..., Any], *arguments: Any) -> Any:
        result: Future[Any] = Future()

        def call() -> None:
            try:
                result.set_result(b"" if self._is_closed else function(*arguments))
            except Exception as error:
                result.set_exception(error)

        GLib.idle_add(call, priority=GLib.PRIORITY_DEFAULT)
        return result.result()

    def _finish(self, outcome: Any) -> None:
        command, self._is_running = self.waiting.popleft(), False
        if not self._is_closed:
            self._on_done(command, outcome)
            self._start()


class Conversation:
    """The window's link to the worker, with one queue each for `gestures`, slow `searches` and `overlays`."""

    def __init__(
        self,
        engine: Engine,
        stack: Stack,
        settings: Callable[[], tuple[dict[str, Any], dict[str, Any]]],
        on_done: Callable[[Command, Any], None],
        on_progress: Callable[[float, str], None],
    ) -> None:
        """Start a session with the worker. `settings` gives the fill's options, and the same as GIMP stores them."""
        self._image, self._drawable, self._settings = stack.image, stack.active, settings
        self._name = os.urandom(8).hex()
        self._scenes: list[Scene] = []
        self._scene_options: dict[str, Any] | None = None
        self._checksums: dict[tuple[int, tuple[int, ...]], int] = {}
        self._is_open = False
        self.version = 0  # Of the worker's session, as the window shows it
        self._early: list[Callable[[], None]] = []
        self.gestures, self.searches = (Lane(engine, self._request, on_done, on_progress) for _ in range(2))
        self.overlays = Lane(engine, self._request, on_done)
        self._holding = Lane(engine, self._request, on_done, self._opened)
        self._holding.add(Command("hold"))

    @property
    def scene(self) -> Scene:
        return self._scenes[-1]

    @property
    def samples_merged(self) -> bool:
        return bool((self._scene_options or {}).get("sample_merged"))

    def when_open(self, function: Callable[[], None]) -> None:
        """Call it as soon as the worker has started and has the session."""
        if self._is_open:
            function()
        else:
            self._early.append(function)

    def has_image_changed(self) -> bool:
        """Return whether the layers, or the pixels that the fills were made from, are not as they were."""
        with self._look(dict(self._scene_options or {})) as now:
            if (now.stack.base, now.stack.patches) != (self.scene.stack.base, self.scene.stack.patches):
                return True
            if any(now.facts.get(name) != fact for name, fact in self.scene.facts.items() if name not in _MAY_CHANGE):
                return True
            return any(zlib.crc32(now.read(index, list(area))) != old for (index, area), old in self._checksums.items())

    def look_again(self) -> None:
        """Describe the image anew, for the commands from now on."""
        options = {name: value for name, value in self._settings()[0].items() if name in _OF_THE_SCENE}
        self._scenes.append(self._look(dict(options)))
        self._scene_options, self._checksums = options, {}

    def close(self) -> None:
        for lane in (self.gestures, self.searches, self.overlays, self._holding):
            lane.close()
        for scene in self._scenes:
            scene.close()

    def _opened(self, *_: Any) -> None:
        self._is_open = True
        while self._early:
            self._early.pop(0)()

    def _look(self, options: dict[str, Any]) -> Scene:
        if not self._image.is_valid or not self._drawable.is_attached:
            raise Refusal("The layer is gone. Undo that in GIMP, or close this window.")
        scene = actions.scene_for(self._image, self._drawable, options)
        scene.facts["previewed"] = True
        return scene

    def _request(self, command: Command) -> tuple[dict[str, Any], Reader]:
        options, stored = self._settings()
        of_scene = {name: value for name, value in options.items() if name in _OF_THE_SCENE}
        if not self._scenes:  # Settings that cannot be obeyed must not keep the window from opening.
            self._scene_options = {"sample_merged": options["sample_merged"]}
            self._scenes.append(self._look(dict(self._scene_options)))
        if of_scene != self._scene_options and command.name not in ("hold", "overlay", "undo", "redo", "keep"):
            self.look_again()
        if command.name == "keep":
            self._scenes.append(self._look({**(self._scene_options or {}), "output": options["output"]}))
        scene = self.scene
        facts = (
            dict(scene.facts, selected=selection_bounds(self._image)) if command.name == "selection" else scene.facts
        )
        is_watched = self.gestures.waiting and self.gestures.waiting[0] is command

        def read(index: int, rectangle: list[int]) -> bytes:
            pixels = scene.read(index, rectangle)
            if is_watched and index != scene.facts["selection"]["index"] and scene is self.scene:
                self._checksums.setdefault((index, tuple(rectangle)), zlib.crc32(pixels))
            return pixels

        own: dict[str, Any] = {
            "session": self._name,
            "command": command.name,
            "arguments": command.arguments,
            "stored": stored,
        }
        own["version"] = self.version
        fill_options = {name: value for name, value in options.items() if name != "output"}
        return {"action": "window", "scene": facts, "options": dict(own, options=fill_options)}, read
