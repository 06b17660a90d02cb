"""`inpaint doctor`, and what differs on Windows."""

import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from inpaint_engine.cli import expanded

on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows does this")


def run(*arguments, before="", **environment):
    code = f"import sys; {before or 'pass'}; from inpaint_engine.cli import main; main()"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, encoding="utf-8", input="")


def test_the_doctor_passes_without_editors_and_a_second_process_uses_the_cache(tmp_path):
    nowhere = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "APPDATA"), str(tmp_path))
    absent = "sys.modules.update(napari=None, skimage=None); import shutil; shutil.which = lambda _: None"
    first, second = (run("doctor", before=absent, **nowhere) for _ in range(2))
    assert first.returncode == 0, first.stderr
    lines = dict(line.split(":", 1) for line in second.stdout.splitlines())
    assert "works" in lines["Fill"] and "works" in lines["Cache"] and "compiling" not in second.stdout
    assert (
        "not found" in lines["GIMP"]
        and "inpaint-engine[viewer]" in lines["Extra viewer"]
        and np.__version__ in lines["numpy"]
    )


def test_the_doctor_names_a_broken_library():
    done = run("doctor", before="sys.modules['scipy'] = None")
    assert done.returncode == 1 and "without scipy" in done.stderr and done.stderr.count("\n") == 1


def test_the_demo_needs_no_scikit_image_and_prints_any_name(tmp_path):
    old_pipe = "sys.modules['skimage'] = None; sys.stdout.reconfigure(encoding='cp1252')"
    done = run("demo", "-o", tmp_path / "Łukasz.png", before=old_pipe)
    assert done.returncode == 0 and "Łukasz.png" in done.stdout


def test_a_name_that_exists_is_no_pattern(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("photo[1].png", "photo1.png", "new1.png"):
        (tmp_path / name).touch()
    assert expanded(["photo[1].png", "-o", "new[1].png", "*.tif"]) == ["photo[1].png", "-o", "new[1].png", "*.tif"]
    assert expanded(["photo[1]*", "p*.png"]) == ["photo[1].png", "photo1.png", "photo[1].png"]


@on_windows
def test_brackets_and_an_output_that_is_open(tmp_path):
    for name in ("photo[1].png", "photo1.png"):
        Image.new("L", (20, 20)).save(tmp_path / name)
    arguments = ("fill", tmp_path / "photo[1].png", "--box", "2,2,4,4", "--method", "smooth", "--overwrite")
    assert run(*arguments).returncode == 0
    with open(tmp_path / "photo[1]-filled.png", "rb"):
        assert "Close it" in run(*arguments).stderr
