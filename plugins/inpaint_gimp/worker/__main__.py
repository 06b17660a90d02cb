"""Serve a GIMP until it ends, or with no arguments carry out one request from standard input."""

import argparse
import os
from contextlib import suppress

from .link import HungUp, Link
from .listeners import Taken
from .requests import answer
from .server import Server


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--listen", help="the socket or the named pipe")
    parser.add_argument("--log", help="the file that holds this process's output, to be removed at the end")
    parser.add_argument("--editor", type=int, help="the process to end with")
    parser.add_argument("--idle", type=float, default=300, help="seconds without a request after which to end")
    given = parser.parse_args()
    if given.listen is None:
        _answer_standard_input()
    with suppress(Taken):
        Server(given.listen, given.log, given.editor, given.idle).serve()


def _answer_standard_input() -> None:
    """Answer one request on standard input, which is how a plug-in that version 0.1 installed asks."""
    link = Link(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # Stray prints must stay out of the pipe.
    with suppress(HungUp):
        answer(link, link.receive()[0])
    os._exit(0)  # GIMP waits for this, and an orderly exit with numba loaded is slow.


if __name__ == "__main__":
    main()
