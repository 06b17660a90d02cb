"""Finding out whether an installed plug-in will work, and if not, why."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..plug_in.engine import Engine
from ..plug_in.launching import CHECK_ADVICE
from ..plug_in.texts import Refusal
from .copying import DESCRIPTION, ENTRY, installed_description, plug_in_files, plug_in_folder
from .profiles import Profile

_AGAIN = "run `inpaint gimp install` again"
_SIZE = 96
_U8_NON_LINEAR = 150


def problems(profile: Profile, report: Callable[[float, str], None]) -> Iterator[str]:
    description = installed_description(profile)
    found = [files_problem(profile)]
    if description is not None:
        found += [
            fill_problem(description["launch"], report),
            python_problem(replace(profile, version=description["gimp"])),
        ]
    return filter(None, found)


def files_problem(profile: Profile) -> str | None:
    description, folder = installed_description(profile), plug_in_folder(profile)
    if description is None:
        return f"The plug-in is not installed here, or its {DESCRIPTION} is damaged: run `inpaint gimp install`."
    for name, contents in plug_in_files(replace(profile, version=description["gimp"])).items():
        if not (folder / name).is_file():
            return f"{name} is missing: {_AGAIN}."
        if name != DESCRIPTION and (folder / name).read_bytes() != contents:
            return f"The plug-in is from another version of the engine, or was changed: {_AGAIN}."
    return (
        None if os.access(folder / ENTRY, os.X_OK) else f"{ENTRY} is not executable, so GIMP passes it over: {_AGAIN}."
    )


def fill_problem(launch: dict[str, Any], report: Callable[[float, str], None]) -> str | None:
    """Remove a red square from grey noise, through the plug-in's own code for running the engine."""
    picture = np.random.default_rng(0).integers(100, 140, (_SIZE, _SIZE, 3), np.uint8)
    selection = np.zeros((_SIZE, _SIZE, 1), np.uint8)
    picture[32:64, 32:64], selection[32:64, 32:64] = (255, 0, 0), 255
    whole = [0, 0, _SIZE, _SIZE]
    scene = {
        "precision": _U8_NON_LINEAR,
        "canvas": whole,
        "selected": [32, 32, 32, 32],
        "base": {"index": 0, "rectangle": whole, "bpp": 3},
        "selection": {"index": 1, "rectangle": whole, "bpp": 1},
        "plain": True,
        "patches": [],
    }

    def read(index: int, rectangle: list[int]) -> bytes:
        x, y, width, height = rectangle
        return (picture, selection)[index][y : y + height, x : x + width].tobytes()

    try:
        answer = Engine(launch, os.getpid()).run({"action": "selection", "scene": scene, "options": {}}, read, report)
    except Refusal as refusal:
        return str(refusal).replace(CHECK_ADVICE, f"Repair that Python environment, and {_AGAIN}.")
    fill = np.frombuffer(b"".join(pixels for _, pixels in answer["pieces"]), np.uint8).reshape(-1, 4)
    if len(fill) != 32 * 32 or not 100 <= fill[:, :3].min() <= fill[:, :3].max() < 140:
        return f"The engine ran, but its fill was wrong. Reinstall the package, and {_AGAIN}."
    return None


def python_problem(profile: Profile) -> str | None:
    """Return what is wrong with GIMP's Python support, if anything.

    Linux distributions package it apart, or not at all.
    """
    if sys.platform != "linux" or profile.program is None or profile.is_flatpak:
        return None
    if profile.is_gimp3:
        code = "import gi; gi.require_version('Gimp', '3.0')"
        if not any(_runs(python, code) for python in ("python3", "/usr/bin/python3")):
            return "This GIMP cannot run Python plug-ins: install its bindings (python3-gi and gir1.2-gimp-3.0)."
        return None
    prefix = Path(profile.program.command[0]).resolve().parents[1]
    found = any(any(prefix.glob(f"{lib}/gimp/2.0/python/gimpfu.py*")) for lib in ("lib*", "lib/*"))
    if not found and not _runs("python2", "import gimpfu"):
        return "This GIMP 2.10 cannot run Python plug-ins: install gimp-python if your system has it, or use GIMP 3."
    return None


def _runs(python: str, code: str) -> bool:
    path = shutil.which(python)
    return path is not None and subprocess.run([path, "-c", code], capture_output=True, check=False).returncode == 0
