"""Asking the worker without holding up the window. Only the main thread talks to GIMP and to GTK."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from gi.repository import GLib

from ..engine import Engine
from ..texts import Refusal

Reader = Callable[[int, list[int]], bytes]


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
