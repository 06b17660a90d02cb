"""Asking the resident worker for a fill. `inpaint gimp check` uses this too, so it does not import gimpfu."""

import time

from . import wire
from .address import Address
from .texts import Refusal, native
from .waiting import POLL_SECONDS, taking_turns

MYPY = False
if MYPY:
    from collections.abc import Callable  # noqa: F401
    from typing import IO, Any  # noqa: F401

    Streams = tuple[IO[bytes], IO[bytes]]

_ATTEMPTS = 3


class _Leaving(Exception):
    """The worker was on its way out, and took no request."""


class Engine(object):
    """The worker that serves the process `editor_id`. The first request starts it."""

    def __init__(self, launch, editor_id):
        # type: (dict[str, Any], int) -> None
        self._launch, self._editor_id = launch, editor_id
        self._address = Address(launch, editor_id)

    def wake(self):
        # type: () -> None
        """Start the worker, so that it loads while the user reads a dialog."""
        _close(self._connect())

    def run(self, request, read, report):
        # type: (dict[str, Any], Callable[..., bytes], Callable[..., None]) -> dict[str, Any]
        """Return the worker's answer, with what it sent on the way as "pieces" and "edits".

        It gets pixels from `read(index, rectangle)`, and tells `report(share, text)` how far it is.
        An exception in either ends the work, and so does the end of this process.
        """
        for _ in range(_ATTEMPTS):
            streams = self._connect()
            try:
                return _converse(streams, dict(request, protocol=wire.PROTOCOL), read, report)
            except _Leaving:
                pass
            except (EOFError, EnvironmentError):
                break
            finally:
                _close(streams)
        from .launching import crash

        raise crash(self._address.log)

    def _connect(self):
        # type: () -> Streams
        streams = self._address.connect()
        if streams is not None:
            return streams
        with taking_turns(self._address.start_lock):
            return self._address.connect() or self._start()

    def _start(self):
        # type: () -> Streams
        from .launching import crash, start_worker  # Only now, since `subprocess` loads slowly.

        worker = start_worker(self._launch, self._address.renew(), self._editor_id, self._address.log)
        streams = None
        while streams is None:
            has_ended = worker.poll() is not None  # It also does that when another has come first.
            streams = self._address.connect()
            if streams is None and has_ended:
                raise crash(self._address.log)
            time.sleep(POLL_SECONDS)
        return streams


def _converse(streams, request, read, report):
    # type: (Streams, dict[str, Any], Callable[..., bytes], Callable[..., None]) -> dict[str, Any]
    incoming, outgoing = streams
    try:
        wire.send(outgoing, request)
        wire.receive(incoming)  # That it has been taken
    except (EOFError, EnvironmentError):
        raise _Leaving
    sent = {"pieces": [], "edits": {}}  # type: dict[str, Any]
    while True:
        message, payload = wire.receive(incoming)
        message = native(message)
        if "read" in message:
            wire.send(outgoing, {}, read(message["read"], message["rectangle"]))
        elif "progress" in message:
            report(message["progress"], message["text"])
        elif "piece" in message:
            pieces = sent["edits"].setdefault(message["into"], []) if "into" in message else sent["pieces"]
            pieces.append((message["piece"], payload))
        elif "error" in message:
            raise Refusal(message["error"], message.get("cause", ""))
        else:
            return dict(message["done"], **sent)


def _close(streams):
    # type: (Streams) -> None
    for stream in streams:
        try:
            stream.close()
        except EnvironmentError:
            pass
