"""Running the engine as a child process. `inpaint gimp check` uses this too, so it does not import gimpfu."""

import os
import subprocess
import sys
import tempfile

from . import wire
from .texts import Refusal, native

MYPY = False
if MYPY:
    from collections.abc import Callable  # noqa: F401
    from typing import IO, Any  # noqa: F401

# GIMP's bundles point these at their own Python and libraries, which would break any other Python.
REPLACED_VARIABLES = ("PYTHON", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_", "__PYVENV_LAUNCHER__", "NUMBA_CACHE_DIR")
FLATPAK_ADVICE = (
    "The Flatpak of GIMP can run a Python from outside its sandbox only after you run "
    "`flatpak override --user --talk-name=org.freedesktop.Flatpak org.gimp.GIMP`. "
    "That opens the sandbox: GIMP and all its plug-ins may then run any program as you."
)
CHECK_ADVICE = "Run `inpaint gimp check` in a terminal."
_FLATPAK_INFO = "/.flatpak-info"
_CREATE_NO_WINDOW = 0x08000000


class Engine(object):
    """A worker for one request. It starts at once, so that it loads numba while GIMP loads or shows a dialog.

    When this process ends, also when GIMP kills it as its Cancel button does, the worker sees its input close and ends.
    """

    def __init__(self, launch):
        # type: (dict[str, Any]) -> None
        self._refusal = None  # type: Refusal | None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._worker = _start(launch, self._log)
        except Refusal as refusal:
            self._refusal = refusal

    def run(self, request, read, report):
        # type: (dict[str, Any], Callable[..., bytes], Callable[..., None]) -> dict[str, Any]
        """Return the worker's answer, whose "pieces" are (rectangle, pixels) pairs.

        It gets pixels from `read(index, rectangle)`, and tells `report(share, text)` how far it is.
        """
        with self._log:
            if self._refusal is not None:
                raise self._refusal
            try:
                return _converse(self._worker, dict(request, protocol=wire.PROTOCOL), read, report)
            except (EOFError, EnvironmentError):
                _close(self._worker)
                self._log.seek(0)
                raise Refusal(_explain_crash(self._worker.returncode, self._log.read()))
            finally:
                _close(self._worker)


def _converse(worker, request, read, report):
    # type: (Any, dict[str, Any], Callable[..., bytes], Callable[..., None]) -> dict[str, Any]
    wire.send(worker.stdin, request)
    pieces = []
    while True:
        message, payload = wire.receive(worker.stdout)
        message = native(message)
        if "read" in message:
            wire.send(worker.stdin, {}, read(message["read"], message["rectangle"]))
        elif "progress" in message:
            report(message["progress"], message["text"])
        elif "piece" in message:
            pieces.append((message["piece"], payload))
        elif "error" in message:
            raise Refusal(message["error"])
        else:
            return dict(message["done"], pieces=pieces)


def _start(launch, log):
    # type: (dict[str, Any], IO[bytes]) -> Any
    command = launch["command"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith(REPLACED_VARIABLES)}
    if "org.freedesktop.Flatpak=talk" in _sandbox():
        passed = ["--env=%s=%s" % pair for pair in launch["environment"].items()]
        command = ["flatpak-spawn", "--host", "--watch-bus"] + passed + command
    else:
        environment.update(launch["environment"])
    windows = sys.platform == "win32"
    if windows and str is bytes:  # Python 2 starts programs through the ANSI code page.
        command = [part.decode("utf-8").encode("mbcs") for part in command]
    try:
        return subprocess.Popen(
            command,
            bufsize=-1,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment,
            creationflags=_CREATE_NO_WINDOW if windows else 0,
        )
    except EnvironmentError as error:
        problem = "The inpainting engine cannot be started with %s (%s). " % (launch["command"][0], error.strerror)
        raise Refusal(problem + _cure("If that Python was moved or removed, run `inpaint gimp install` again."))


def _close(worker):
    # type: (Any) -> None
    for stream in (worker.stdin, worker.stdout):
        try:
            stream.close()
        except EnvironmentError:
            pass
    worker.wait()


def _explain_crash(status, log):
    # type: (int, bytes) -> str
    last_words = native(log.decode("utf-8", "replace")).strip().splitlines()
    if status == -9:
        cause = "it was killed, perhaps for want of memory"
    else:
        cause = last_words[-1][:300] if last_words else "exit status %d" % status
    return "The inpainting engine stopped (%s). " % cause + _cure(CHECK_ADVICE)


def _cure(usual):
    # type: (str) -> str
    sandbox = _sandbox()
    return FLATPAK_ADVICE if sandbox and "org.freedesktop.Flatpak=talk" not in sandbox else usual


def _sandbox():
    # type: () -> str
    """The permissions of the Flatpak that this runs in, if any."""
    if not os.path.exists(_FLATPAK_INFO):
        return ""
    with open(_FLATPAK_INFO) as info:
        return info.read()
