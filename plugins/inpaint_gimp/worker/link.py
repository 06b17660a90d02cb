"""The worker's end of the pipes to the plug-in."""

import os
import queue
import threading
from typing import Any

from ..plug_in import wire


class Link:
    """Takes over standard input and output. The process ends as soon as the plug-in does."""

    def __init__(self) -> None:
        self._input, self._output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        # Stray prints must stay out of the pipe, and on Windows a read pending on descriptor 0 blocks loading DLLs.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._received: queue.SimpleQueue[tuple[dict[str, Any], bytes]] = queue.SimpleQueue()
        self._sending = threading.Lock()
        self._done, self._text = 0.0, ""
        threading.Thread(target=self._listen, daemon=True).start()

    def request(self, patience: float | None = None) -> dict[str, Any] | None:
        """What the plug-in wants, or None if it has not said within that many seconds."""
        try:
            return self._received.get(timeout=patience)[0]
        except queue.Empty:
            return None

    def send(self, header: dict[str, Any], payload: bytes = b"") -> None:
        with self._sending:
            wire.send(self._output, header, payload)

    def read(self, index: int, rectangle: list[int]) -> bytes:
        self.send({"read": index, "rectangle": rectangle})
        return self._received.get()[1]

    def progress(self, done: float) -> None:
        self._done = done
        self.send({"progress": done, "text": self._text})

    def announce(self, text: str) -> None:
        """Show `text` in GIMP's bar from now on."""
        self._text = text
        self.progress(self._done)

    def _listen(self) -> None:
        try:
            while True:
                self._received.put(wire.receive(self._input))
        finally:
            os._exit(1)
