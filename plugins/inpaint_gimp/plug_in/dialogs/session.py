"""The window's conversation with the worker, and its watch on the image, which the user may change meanwhile."""

import os
import zlib
from collections.abc import Callable
from typing import Any

from .. import actions
from ..drawables import selection_bounds
from ..engine import Engine
from ..scene import Scene
from ..stack import Stack
from ..texts import Refusal
from .lanes import Command, Lane, Reader

_OF_THE_SCENE = ("sample_merged", "channel", "guide_path", "guide_layer")
_MAY_CHANGE = ("selected", "selection", "target", "output", "healed", "strokes")  # No fill that is shown needs these.


class Session:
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

        own = {"session": self._name, "command": command.name, "arguments": command.arguments, "stored": stored}
        fill_options = {name: value for name, value in options.items() if name != "output"}
        return {"action": "window", "scene": facts, "options": dict(own, options=fill_options)}, read
