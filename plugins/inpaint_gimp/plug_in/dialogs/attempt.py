"""One fill for the preview. It is made in the background, and can tell whether the image has changed since."""

import threading
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from gi.repository import GLib

from .. import actions
from ..engine import Engine
from ..outputs import check_writable
from ..scene import Scene
from ..texts import Refusal


class _Abandoned(Exception):
    pass


class Attempt:
    """It ends with an `answer` or a `refusal`. Only the main thread talks to GIMP, and `on_news` is called there."""

    def __init__(
        self, engine: Engine, image: Any, drawable: Any, options: dict[str, Any], on_news: Callable[[], None]
    ) -> None:
        self.options = options
        self.answer: dict[str, Any] | None = None
        self.refusal: Refusal | None = None
        self.share, self.text = 0.0, ""
        self._image, self._drawable, self._on_news = image, drawable, on_news
        self._checksums: list[tuple[int, list[int], int]] = []
        self._is_abandoned = False
        left_over = dict(options)
        self.scene = self._look(left_over)
        request = {"action": "selection", "scene": self.scene.facts, "options": left_over}
        threading.Thread(target=self._work, args=[engine, request], daemon=True).start()

    @property
    def is_pending(self) -> bool:
        return self.answer is None and self.refusal is None

    def abandon(self) -> None:
        self._is_abandoned = True
        self.scene.close()

    def is_current(self) -> bool:
        """Whether the image still has the layers, the selection and the pixels that the fill was made from."""
        try:
            with self._look(dict(self.options)) as now:
                same_layers = (now.stack.base, now.stack.patches) == (self.scene.stack.base, self.scene.stack.patches)
                return (
                    same_layers
                    and now.facts == self.scene.facts
                    and all(zlib.crc32(now.read(index, area)) == checksum for index, area, checksum in self._checksums)
                )
        except Refusal:
            return False

    def _look(self, options: dict[str, Any]) -> Scene:
        if not self._drawable.is_attached:
            raise Refusal("The layer is gone. Close this dialog, and click the layer with the picture.")
        scene = actions.selection_scene(self._image, self._drawable, options)
        scene.facts["previewed"] = True
        return scene

    def _work(self, engine: Engine, request: dict[str, Any]) -> None:
        try:
            outcome: Any = engine.run(
                request,
                lambda *arguments: self._in_main_thread(self._read, *arguments),
                lambda *arguments: self._in_main_thread(self._report, *arguments),
            )
        except Exception as error:
            outcome = error if isinstance(error, Refusal) else Refusal(f"{type(error).__name__}: {error}")
        GLib.idle_add(self._finish, outcome)

    def _in_main_thread(self, function: Callable[..., Any], *arguments: Any) -> Any:
        result: Future[Any] = Future()

        def call() -> None:
            try:
                if self._is_abandoned:
                    raise _Abandoned
                result.set_result(function(*arguments))
            except Exception as error:
                result.set_exception(error)

        GLib.idle_add(call, priority=GLib.PRIORITY_DEFAULT)
        return result.result()

    def _read(self, index: int, rectangle: list[int]) -> bytes:
        pixels = self.scene.read(index, rectangle)
        self._checksums.append((index, rectangle, zlib.crc32(pixels)))
        return pixels

    def _report(self, share: float, text: str) -> None:
        self.share, self.text = share, text
        self._on_news()

    def _finish(self, outcome: Any) -> None:
        if self._is_abandoned:
            return
        self.scene.close()
        try:
            if isinstance(outcome, Refusal):
                raise outcome
            check_writable(self.scene.stack, outcome)
            self.answer = outcome
        except Refusal as refusal:
            self.refusal = refusal
        self._on_news()
