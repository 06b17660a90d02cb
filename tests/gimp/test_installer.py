"""`inpaint gimp install`, `check` and `uninstall`, in a home folder of their own."""

import json
import math
import os
import plistlib
import sys

import pytest
from click.testing import CliRunner

from inpaint_engine.cli.gimp import command
from inpaint_engine.methods import METHODS
from inpaint_gimp.installer import programs
from inpaint_gimp.installer.description import describe
from inpaint_gimp.installer.profiles import find_profiles
from inpaint_gimp.options import read_settings
from inpaint_gimp.plug_in import engine, launching, wire
from inpaint_gimp.plug_in.texts import Refusal


@pytest.fixture
def home(tmp_path, monkeypatch):
    folder = tmp_path / "Zoë Ü"
    (folder / "bin").mkdir(parents=True)
    for name in ("GIMP2_DIRECTORY", "GIMP3_DIRECTORY", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("PATH", str(folder / "bin"))
    monkeypatch.setattr(programs, "_SYSTEM_FLATPAKS", folder / "system")
    monkeypatch.setattr(programs, "_APPLICATIONS", folder / "system")
    return folder


def gimp(*arguments):
    return CliRunner().invoke(command, [str(argument) for argument in arguments])


def write(path, contents=b""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents)
    path.chmod(0o755)


def found(home):
    return {profile.folder.relative_to(home).as_posix(): profile.is_gimp3 for profile in find_profiles()}


def test_linux_profiles_and_gimps_that_were_never_opened(home):
    for folder in (".config/GIMP/2.10", ".config/GIMP/2.8", ".var/app/org.gimp.GIMP/config/GIMP/3.0"):
        (home / folder).mkdir(parents=True)
    write(home / "bin/gimp", b"#!/bin/sh\necho GNU Image Manipulation Program version 3.0.4\n")
    write(home / ".local/share/flatpak/app/org.gimp.GIMP/current/active/files/bin/gimp-3.2")
    assert found(home) == {
        ".config/GIMP/2.10": False,
        ".config/GIMP/3.0": True,
        ".config/GIMP/3.2": True,
        ".var/app/org.gimp.GIMP/config/GIMP/3.0": True,
    }


def test_windows_profiles(home, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(programs.shutil, "which", lambda _: None)
    monkeypatch.setenv("APPDATA", str(home / "Roaming"))
    monkeypatch.setenv("LOCALAPPDATA", str(home / "Local"))
    (home / "Roaming/GIMP/2.10").mkdir(parents=True)
    for name in ("gimp-console-3.0.exe", "gimp-console-3.exe"):
        write(home / "Local/Programs/GIMP 3/bin" / name)
    assert found(home) == {"Roaming/GIMP/2.10": False, "Roaming/GIMP/3.0": True}


def test_macos_profiles(home, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    facts = {"CFBundleShortVersionString": "3.2.0", "CFBundleExecutable": "gimp"}
    write(home / "Applications/GIMP.app/Contents/Info.plist", plistlib.dumps(facts))
    assert found(home) == {"Library/Application Support/GIMP/3.2": True}


def test_gimps_variables_replace_the_usual_profiles(home, monkeypatch):
    (home / ".config/GIMP/3.0").mkdir(parents=True)
    monkeypatch.setenv("GIMP3_DIRECTORY", str(home / "new"))
    monkeypatch.setenv("GIMP2_DIRECTORY", "relative")
    assert found(home) == {"new": True, "relative": False}


def test_install_before_gimp_was_opened_then_check_and_uninstall(home):
    assert "not installed" in gimp("check").output
    assert "Filters > Enhance > Inpaint Selection" in gimp("install").output
    folder = home / ".config/GIMP/3.0/plug-ins/inpaint-engine"
    assert (folder / "inpaint-engine.py").read_text().startswith("#!/usr/bin/env python3\n")
    checked = gimp("check")
    assert (checked.exit_code, "a fill works" in checked.output) == (0, True)

    theirs = [folder / "notes.txt", folder.parent / "other/other.py"]
    for path in (*theirs, folder / "gimpfu/__pycache__/gimp.cpython-313.pyc"):
        write(path)
    assert "Removed" in gimp("uninstall").output
    assert {path for path in home.rglob("*") if path.is_file()} == set(theirs)
    assert list(folder.iterdir()) == theirs[:1]


def test_a_new_gimp_gets_to_take_over_the_old_ones_settings_first(home):
    write(home / ".config/GIMP/2.10/gimprc")
    write(home / "bin/gimp-3.0", b'#!/bin/sh\n/bin/cp -r "$HOME/.config/GIMP/2.10" "$HOME/.config/GIMP/3.0"\n')
    assert gimp("install", "--gimp", "3").exit_code == 0
    assert sorted(path.name for path in (home / ".config/GIMP/3.0").iterdir()) == ["gimprc", "plug-ins"]


def test_check_explains_and_install_repairs(home):
    profile = home / "2.10"
    gimp("install", "--profile", profile)
    folder = profile / "plug-ins/inpaint-engine"
    description = json.loads((folder / "engine.json").read_text())
    description["launch"]["command"][0] = str(home / "moved/python")
    description["files"].append("inpaint_plug_in/old.py")
    write(folder / "inpaint_plug_in/old.py")
    (folder / "engine.json").write_text(json.dumps(description))
    (folder / "inpaint_plug_in/wire.py").write_text("")

    checked = gimp("check", "--profile", profile)
    assert checked.exit_code == 1
    assert "another version" in checked.output
    assert f"cannot be started with {home / 'moved/python'}" in checked.output
    gimp("install", "--profile", profile)
    assert gimp("check", "--profile", profile).exit_code == 0
    assert not (folder / "inpaint_plug_in/old.py").exists()
    assert not (folder / "gimpfu").exists(), "GIMP 2.10 must use its own"


def test_a_profile_that_cannot_be_written_is_named(home):
    write(home / "profile/plug-ins")
    assert "Cannot write to" in str(gimp("install", "--profile", home / "profile").exception)


def test_the_worker_starts_in_spite_of_gimps_own_python_and_refuses_an_old_plug_in(home, monkeypatch):
    launch = describe()["launch"]
    write(home / "json.py", b"raise SystemExit(5)")
    monkeypatch.chdir(home)
    monkeypatch.setenv("PYTHONHOME", str(home))
    monkeypatch.setenv("PYTHONPATH", str(home))
    monkeypatch.setattr(wire, "PROTOCOL", 0)
    with pytest.raises(Refusal, match="another version of the engine"):
        engine.Engine(launch, os.getpid()).run({}, None, None)


def test_a_flatpak_uses_the_host_only_where_the_user_allowed_it(home, monkeypatch):
    launch = {"command": [str(home / "absent")], "environment": {"NUMBA_CACHE_DIR": "/a b"}}
    write(home / "bin/flatpak-spawn", b'#!/bin/sh\necho "$@" >&2\n')
    monkeypatch.setattr(launching, "_FLATPAK_INFO", str(home / "info"))
    (home / "info").write_text("[Session Bus Policy]\n")
    with pytest.raises(Refusal, match=r"flatpak override.*opens the sandbox"):
        engine.Engine(launch, os.getpid()).run({}, None, None)
    (home / "info").write_text("[Session Bus Policy]\norg.freedesktop.Flatpak=talk\n")
    with pytest.raises(Refusal, match=f"--host --watch-bus --env=NUMBA_CACHE_DIR=/a b {home / 'absent'}"):
        engine.Engine(launch, os.getpid()).run({}, None, None)


@pytest.mark.parametrize("method", describe()["methods"], ids=lambda method: method["name"])
def test_an_untouched_dialog_gives_each_methods_defaults(method):
    def as_shown(option):
        is_float = isinstance(option["default"], float)
        return round(option["default"], round(-math.log10(option["step"]))) if is_float else option["default"]

    answers = {option["name"]: as_shown(option) for option in method["options"]}
    assert read_settings({"method": method["name"], **answers}).method == METHODS[method["name"]]()
