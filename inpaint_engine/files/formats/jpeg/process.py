"""Running jpeglib in a process of its own.

It prints its complaints, leaves copies of the picture in the temporary folder when it fails, and keeps its state in
globals. In a process and a folder of its own, none of that reaches the user.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from ....core.processes import NO_WINDOW, python_command
from .blocks import CannotKeepBlocks, with_pixels

_in_process = threading.Lock()


def with_pixels_apart(*arguments: Any) -> tuple[bytes, str]:
    """Return what `with_pixels` does, and the decoder's first complaint about the file, if it has any."""
    if find_spec("jpeglib") is None:
        raise CannotKeepBlocks("jpeglib is not installed")
    try:
        with tempfile.TemporaryDirectory(dir=_folder_in_ascii()) as folder:
            if (command := python_command(__name__, "serve", folder)) is None:
                with _in_process:
                    return with_pixels(folder, *arguments), ""
            done = subprocess.run(command, input=pickle.dumps(arguments), capture_output=True, creationflags=NO_WINDOW)
    except OSError as error:
        raise CannotKeepBlocks(_temporary_trouble(error)) from error
    answer = pickle.loads(done.stdout) if done.stdout and not done.returncode else "jpeglib could not read it"
    if isinstance(answer, str):
        raise CannotKeepBlocks(answer)
    lines = done.stderr.decode("ascii", "replace").splitlines()
    harms = (line for line in lines if line.startswith(("Corrupt JPEG", "Premature end")) and "extraneous" not in line)
    return answer, next(harms, "")


def serve(folder: str) -> None:
    """Read the arguments from standard input, and write the new JPEG, or the reason why there is none."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    tempfile.tempdir = folder
    answer: bytes | str
    try:
        answer = with_pixels(folder, *pickle.loads(sys.stdin.buffer.read()))
    except CannotKeepBlocks as reason:
        answer = str(reason)
    except OSError as error:
        answer = _temporary_trouble(error, os.path.dirname(folder))
    with output:
        output.write(pickle.dumps(answer))


def _temporary_trouble(error: OSError, folder: str | None = None) -> str:
    return f"the temporary folder {folder or tempfile.gettempdir()} cannot be used ({error.strerror or error})"


def _folder_in_ascii() -> str | None:
    """Return another temporary folder if Windows' own has letters that jpeglib cannot open."""
    if sys.platform != "win32" or tempfile.gettempdir().isascii():
        return None
    import ctypes

    short = ctypes.create_unicode_buffer(1024)
    ctypes.windll.kernel32.GetShortPathNameW(tempfile.gettempdir(), short, len(short))
    for folder in (short.value, os.path.join(os.environ.get("SYSTEMROOT", ""), "Temp")):
        with suppress(OSError), tempfile.TemporaryFile(dir=folder):
            if folder and folder.isascii():
                return folder
    return None
