"""Finding GIMP's profiles: the folders with a user's settings and plug-ins."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .programs import FLATPAK_ID, Program, find_programs, is_supported

_VARIABLES = {"GIMP3_DIRECTORY": "3", "GIMP2_DIRECTORY": "2.10"}
_STABLE_VERSIONS = ("3.0", "3.2")  # Each has a profile of its own.


@dataclass(frozen=True)
class Profile:
    folder: Path
    version: str  # "2.10", or "3" with or without a minor version
    program: Program | None = None
    is_guess: bool = False  # No GIMP was found at all.

    @property
    def is_gimp3(self) -> bool:
        return self.version != "2.10"

    @property
    def is_flatpak(self) -> bool:
        return FLATPAK_ID in self.folder.parts or (self.program is not None and FLATPAK_ID in self.program.command)

    @property
    def has_predecessor(self) -> bool:
        """Whether GIMP would take settings over from another version, which it does only if this folder is absent."""
        return is_supported(self.folder.name) and any(self.folder.parent.glob("[23].*/*rc"))


def find_profiles(folders: Sequence[Path] = (), version: str | None = None) -> list[Profile]:
    """Return the folders given; or those that GIMP's variables name; or else the usual ones, whether they exist yet or
    not.
    """
    if folders:
        return [Profile(folder.absolute(), version or _version_of(folder)) for folder in folders]
    # GIMP reads a relative path there from the home folder.
    named = [Profile(Path.home() / os.environ[name], each) for name, each in _VARIABLES.items() if os.environ.get(name)]
    profiles = [profile for profile in named or _usual_profiles() if profile.version.startswith(version or "")]
    guesses = ("2.10",) if version == "2.10" else _STABLE_VERSIONS
    return profiles or [Profile(_roots()[0] / guess, guess, is_guess=True) for guess in guesses]


def _usual_profiles() -> list[Profile]:
    roots = _roots()
    existing = [folder for root in roots for folder in root.glob("*") if folder.is_dir() and is_supported(folder.name)]
    profiles = {folder: Profile(folder, folder.name) for folder in existing}
    for program in find_programs():
        profiles[roots[0] / program.version] = Profile(roots[0] / program.version, program.version, program)
    return [profiles[folder] for folder in sorted(profiles)]


def _roots() -> list[Path]:
    """Return the folders that hold one profile for each version. A new one goes in the first."""
    home = Path.home()
    if sys.platform == "win32":
        return [Path(os.environ.get("APPDATA") or home / "AppData" / "Roaming") / "GIMP"]
    if sys.platform == "darwin":
        return [home / "Library" / "Application Support" / "GIMP"]
    config = Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config")
    return [config / "GIMP", home / ".var" / "app" / FLATPAK_ID / "config" / "GIMP"]


def _version_of(folder: Path) -> str:
    if is_supported(folder.name):
        return folder.name
    return "2.10" if (folder / "menurc").exists() and not (folder / "shortcutsrc").exists() else "3"
