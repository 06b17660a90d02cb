"""The worker's end of one conversation with the plug-in."""

import threading
from typing import IO, Any

from ..plug_in import wire


class HungUp(Exception):
    """The plug-in wants no answer any more: the user has cancelled, or changed a setting."""


class Link:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._sending = threading.Lock()
        self._done, self._text = 0.0, ""

    def receive(self) -> tuple[dict[str, Any], bytes]:
        try:
            return wire.receive(self._incoming)
        except (EOFError, OSError) as error:
            raise HungUp from error

    def send(self, header: dict[str, Any], payload: bytes = b"") -> None:
        try:
            with self._sending:
                wire.send(self._outgoing, header, payload)
        except OSError as error:
            raise HungUp from error

    def read(self, index: int, rectangle: list[int]) -> bytes:
        self.send({"read": index, "rectangle": rectangle})
        return self.receive()[1]

    def progress(self, done: float) -> None:
        self._done = done
        self.send({"progress": done, "text": self._text})

    def announce(self, text: str) -> None:
        """Show `text` in GIMP's bar from now on."""
        self._text = text
        self.progress(self._done)
