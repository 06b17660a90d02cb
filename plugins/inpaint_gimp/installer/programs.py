"""Finding the GIMPs on this computer, which may never have been opened."""

import os
import plistlib
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

FLATPAK_ID = "org.gimp.GIMP"
_SYSTEM_FLATPAKS = Path("/var/lib/flatpak")
_APPLICATIONS = Path("/Applications")
_SNAPS = (Path("/snap"), Path("/var/lib/snapd/snap"))
SNAP_ADVICE = (
    "The GIMP from the Snap Store is confined and cannot start the engine, so the plug-in does not work in it. "
    "Install GIMP from your distribution or from Flathub, and run `inpaint gimp install` again."
)
# The Microsoft Store's program is gimp-3.exe.
_COMMANDS = ("gimp", "gimp-3", "gimp-2.10", *(f"gimp-3.{minor}" for minor in range(0, 10, 2)))


@dataclass(frozen=True)
class Program:
    version: str  # Such as "3.0", which is also its profile's name
    command: tuple[str, ...]


def is_supported(version: str) -> bool:
    return re.fullmatch(r"2\.10|3\.\d+", version) is not None


def find_programs() -> list[Program]:
    native = _windows() if sys.platform == "win32" else _macos() if sys.platform == "darwin" else _flatpaks()
    found = {program.version: program for program in (*native, *_on_path())}
    return [program for version, program in sorted(found.items()) if is_supported(version)]


def has_snap() -> bool:
    return sys.platform == "linux" and any((folder / "gimp").is_dir() for folder in _SNAPS)


def open_once(program: Program) -> None:
    """Start GIMP without a window and quit, so that it makes its own profile."""
    ending = ["--batch", "(gimp-quit 0)"] if program.version == "2.10" else ["--quit"]
    _output([*program.command, "--no-interface", "--no-data", "--no-fonts", *ending], seconds=300)


def _output(command: list[str], seconds: float) -> str:
    try:
        ran = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return ran.stdout.decode(errors="replace")


def _minor_version(text: str) -> str:
    match = re.search(r"\d+\.\d+", text)
    return match.group() if match else ""


def _on_path() -> Iterator[Program]:
    for name in _COMMANDS:
        path = shutil.which(name)
        if path is None or any(folder in Path(path).parents for folder in _SNAPS):
            continue
        version = _minor_version(os.path.basename(os.path.realpath(path)))
        if not version and sys.platform == "win32":  # There, asking opens a window that waits for a key.
            version = _store_version()
        elif not version:
            version = _minor_version(_output([path, "--version"], 20))
        yield Program(version, (path,))


def _store_version() -> str:
    query = "(Get-AppxPackage *GIMP* | Select-Object -First 1).Version"
    return _minor_version(_output(["powershell", "-NoProfile", "-NonInteractive", "-Command", query], 30))


def _windows() -> Iterator[Program]:
    for variable, below in (("ProgramFiles", ""), ("ProgramFiles(x86)", ""), ("LOCALAPPDATA", "Programs")):
        if folder := os.environ.get(variable):
            for path in Path(folder, below).glob("GIMP*/bin/gimp-console-[0-9]*.exe"):
                yield Program(_minor_version(path.name), (str(path),))


def _macos() -> Iterator[Program]:
    for folder in (_APPLICATIONS, Path.home() / "Applications"):
        for path in folder.glob("[Gg][Ii][Mm][Pp]*.app/Contents/Info.plist"):
            with suppress(OSError, ValueError, KeyError):
                facts = plistlib.loads(path.read_bytes())
                command = str(path.parent / "MacOS" / facts["CFBundleExecutable"])
                yield Program(_minor_version(facts["CFBundleShortVersionString"]), (command,))


def _flatpaks() -> Iterator[Program]:
    own = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "flatpak"
    for folder in (_SYSTEM_FLATPAKS, own):
        for path in folder.glob(f"app/{FLATPAK_ID}/current/active/files/bin/gimp-[0-9]*"):
            yield Program(_minor_version(path.name), ("flatpak", "run", FLATPAK_ID))
