"""Messages between the plug-in and its worker: one line of JSON, then as many raw bytes as its "size" says."""

import json

MYPY = False
if MYPY:
    from typing import IO, Any  # noqa: F401

PROTOCOL = 2  # Raise it whenever a plug-in installed earlier could not talk to today's worker.


def send(stream, header, payload=b""):
    # type: (IO[bytes], dict[str, Any], bytes) -> None
    stream.write(json.dumps(dict(header, size=len(payload))).encode("ascii") + b"\n")
    stream.write(payload)
    stream.flush()


def receive(stream):
    # type: (IO[bytes]) -> tuple[dict[str, Any], bytes]
    """Return the next message, or EOFError once the other side has gone."""
    while True:
        line = stream.readline()
        if not line.endswith(b"\n"):
            raise EOFError
        if line.startswith(b'{"'):  # Anything else was printed while Python started, by a site hook or a wrapper.
            break
    header = json.loads(line.decode("ascii"))
    size = header.pop("size")
    payload = stream.read(size)
    if len(payload) != size:
        raise EOFError
    return header, payload
