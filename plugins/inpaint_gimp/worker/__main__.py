"""Serve a GIMP until it ends."""

import argparse
from contextlib import suppress

from .server import Server, Taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--listen", required=True, help="the socket or the named pipe")
    parser.add_argument("--log", help="the file that holds this process's output, to be removed at the end")
    parser.add_argument("--editor", type=int, help="the process to end with")
    parser.add_argument("--idle", type=float, default=300, help="seconds without a request after which to end")
    given = parser.parse_args()
    with suppress(Taken):
        Server(given.listen, given.log, given.editor, given.idle).serve()


if __name__ == "__main__":
    main()
