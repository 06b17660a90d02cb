"""Putting the plug-in's files into a profile, and taking them out."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from inpaint_engine import InpaintError

from .description import describe
from .profiles import Profile
from .programs import open_once

NAME = "inpaint-engine"
DESCRIPTION = "engine.json"
ENTRY = f"{NAME}.py"  # GIMP runs the file that is named after its folder.
_PACKAGE = Path(__file__).parents[1]

# GIMP makes these only along with the profile, and cannot save a brush or a preset without them.
_PROFILE_FOLDERS = (
    "brushes",
    "dynamics",
    "fonts",
    "gradients",
    "palettes",
    "patterns",
    "scripts",
    "tool-presets",
    "tmp",
)


def plug_in_folder(profile: Profile) -> Path:
    return profile.folder / "plug-ins" / NAME


def plug_in_files(profile: Profile) -> dict[str, bytes]:
    """Return each file's contents, by its path in the plug-in's folder. The one that GIMP runs comes last."""
    gimp3_only = {"inpaint_plug_in/dialogs": "plug_in/dialogs", "gimpfu": "gimpfu"}
    packages = {**(gimp3_only if profile.is_gimp3 else {}), "inpaint_plug_in": "plug_in"}
    files = {
        f"{name}/{path.name}": path.read_bytes()
        for name, source in packages.items()
        for path in sorted((_PACKAGE / source).glob("*.py"))
    }
    entry = f"#!/usr/bin/env python{3 if profile.is_gimp3 else 2}\n".encode() + files.pop("inpaint_plug_in/start.py")
    description = {"version": 1, "gimp": profile.version, "files": [*files, ENTRY], **describe()}
    return {DESCRIPTION: json.dumps(description, indent=1).encode(), **files, ENTRY: entry}


def installed_description(profile: Profile) -> dict[str, Any] | None:
    try:
        description = json.loads((plug_in_folder(profile) / DESCRIPTION).read_bytes())
    except (OSError, ValueError):
        return None
    return description if isinstance(description, dict) and {"files", "launch", "gimp"} <= description.keys() else None


def install(profile: Profile) -> None:
    from inpaint_engine.files.atomic import atomic_write

    files, folder = plug_in_files(profile), plug_in_folder(profile)
    try:
        _make_profile(profile)
        _remove(folder, [name for name in _installed_files(profile) if name not in files])
        for name, contents in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(folder / name, overwrite=True) as partial:
                partial.write_bytes(contents)
        (folder / ENTRY).chmod(0o755)
    except OSError as error:
        raise InpaintError(
            f"Cannot write to {folder} ({error.strerror}): check its permissions, or name another with --profile."
        ) from error


def uninstall(profile: Profile) -> bool:
    """Remove the plug-in's own files and no others. False if it was not there."""
    folder = plug_in_folder(profile)
    if not (folder / ENTRY).exists() and not (folder / DESCRIPTION).exists():
        return False
    try:
        _remove(folder, [*_installed_files(profile), DESCRIPTION])
    except OSError as error:
        raise InpaintError(f"Cannot remove {error.filename} ({error.strerror}): close GIMP and try again.") from error
    with suppress(OSError):  # Not empty
        folder.rmdir()
    return True


def _make_profile(profile: Profile) -> None:
    if not profile.folder.exists() and profile.program and profile.has_predecessor:
        open_once(profile.program)
    if not profile.folder.exists():
        for name in _PROFILE_FOLDERS:
            (profile.folder / name).mkdir(parents=True)


def _installed_files(profile: Profile) -> list[str]:
    description = installed_description(profile)
    return description["files"] if description else list(plug_in_files(profile))


def _remove(folder: Path, names: list[str]) -> None:
    for path in (folder / name for name in names):
        if not path.parent.resolve().is_relative_to(folder.resolve()):
            continue
        cache = path.parent / "__pycache__"
        for each in (path, path.with_suffix(".pyc"), *cache.glob(f"{path.stem}.*.pyc")):
            each.unlink(missing_ok=True)
        for emptied in (cache, path.parent) if path.parent != folder else (cache,):
            with suppress(OSError):  # Not empty yet
                emptied.rmdir()
