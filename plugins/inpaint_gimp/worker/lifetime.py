"""What tells a resident worker to leave: its editor has ended, or its own code has been replaced."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

_OWN_PACKAGES = ("inpaint_engine", "inpaint_gimp")
_LIBRARIES = ("numba", "numpy", "scipy")  # Loaded bit by bit, so an upgrade would mix two versions.


def is_running(process_id: int) -> bool:
    if sys.platform == "win32":
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, process_id)
        except OSError:
            return False
        has_ended = _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_OBJECT_0
        _winapi.CloseHandle(handle)
        return not has_ended
    try:
        os.kill(process_id, 0)
        # One that has ended still takes signals until its parent has noticed.
        return sys.platform != "linux" or b") Z " not in Path(f"/proc/{process_id}/stat").read_bytes()
    except OSError:
        return False


class InstalledCode:
    """The files that this process runs, as they were when it began."""

    def __init__(self) -> None:
        entries = {name: spec.origin for name in _OWN_PACKAGES + _LIBRARIES if (spec := find_spec(name))}
        self._paths = [str(entry) for entry in entries.values()]
        for name in _OWN_PACKAGES:
            self._paths += map(str, Path(str(entries[name])).parent.rglob("*.py"))
        self._stamps = self._read_stamps()

    def has_changed(self) -> bool:
        return self._read_stamps() != self._stamps

    def _read_stamps(self) -> list[tuple[int, int, int]] | None:
        try:
            return [(found.st_mtime_ns, found.st_size, found.st_ino) for found in map(os.stat, self._paths)]
        except OSError:
            return None
