"""Starting the worker in the engine's own Python, and explaining why it would not start or did not last."""

import os
import subprocess
import sys

from .texts import Refusal, native

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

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


def start_worker(launch, name, editor_id, log_path):
    # type: (dict[str, Any], str, int, str) -> Any
    """Start a worker that outlives this process, listens at `name`, and ends with the process `editor_id`."""
    command = launch["command"] + ["--listen", name, "--log", log_path]
    environment = {key: value for key, value in os.environ.items() if not key.startswith(REPLACED_VARIABLES)}
    if "org.freedesktop.Flatpak=talk" in _sandbox():  # The host numbers processes otherwise, so it cannot watch GIMP.
        passed = ["--env=%s=%s" % pair for pair in launch["environment"].items()]
        command = ["flatpak-spawn", "--host", "--watch-bus"] + passed + command
    else:
        command += ["--editor", str(editor_id)]
        environment.update(launch["environment"])
    apart = {}  # type: dict[str, Any]
    if sys.platform == "win32":
        apart = {"creationflags": _CREATE_NO_WINDOW}
        if str is bytes:  # Python 2 starts programs through the ANSI code page.
            command[0] = command[0].decode("utf-8").encode("mbcs")
    else:  # GIMP's Cancel button kills a plug-in's whole process group.
        apart = {"preexec_fn": os.setsid} if str is bytes else {"start_new_session": True}
        apart.update(close_fds=True, cwd="/")
    try:
        with open(os.devnull, "rb") as nothing, open(log_path, "wb") as log:
            return subprocess.Popen(command, stdin=nothing, stdout=log, stderr=log, env=environment, **apart)
    except EnvironmentError as error:
        problem = "The inpainting engine cannot be started with %s (%s). " % (launch["command"][0], error.strerror)
        raise Refusal(problem + _cure("If that Python was moved or removed, run `inpaint gimp install` again."))


def crash(log_path):
    # type: (str) -> Refusal
    """Return what to tell the user of a worker that has gone without an answer."""
    try:
        with open(log_path, "rb") as log:
            last_words = native(log.read().decode("utf-8", "replace")).strip().splitlines()
    except EnvironmentError:
        last_words = []
    cause = last_words[-1][:300] if last_words else "it was killed, perhaps for want of memory"
    return Refusal("The inpainting engine stopped (%s). " % cause + _cure(CHECK_ADVICE))


def _cure(usual):
    # type: (str) -> str
    sandbox = _sandbox()
    return FLATPAK_ADVICE if sandbox and "org.freedesktop.Flatpak=talk" not in sandbox else usual


def _sandbox():
    # type: () -> str
    """Return the permissions of the Flatpak that this runs in, if any."""
    if not os.path.exists(_FLATPAK_INFO):
        return ""
    with open(_FLATPAK_INFO) as info:
        return info.read()
