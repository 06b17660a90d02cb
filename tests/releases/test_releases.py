"""What each release offered and stored keeps working. A release's folder is never edited.

surface.json   names, parameters, flags and procedures; additions are fine
commands.txt   command lines that must run, in order, in a copy of files/
programs/      programs that must run there afterwards
records.json   the record in each of the outputs in files/
review/        a review of files that now open with other rasters, for the tests of the page and of napari
"""

import json
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from inpaint_engine.cli import main
from tests.releases.surface import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def is_kept(fact, old, new):
    if fact == "tuned_default":
        return new is not None
    if fact == "required":
        return new is not None and set(new) <= set(old)
    return set(old) <= set(new or ()) if isinstance(old, list) else old == new


@each_release
def test_the_public_surface_only_grows(release):
    offered = surface()
    for name, facts in json.loads((release / "surface.json").read_bytes()).items():
        assert name in offered
        for fact, old in facts.items():
            assert is_kept(fact, old, offered[name].get(fact)), (name, fact, old)


@each_release
def test_its_commands_and_programs_run_on_its_files(release, tmp_path, monkeypatch, capsys):
    def printed(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        out, errors = capsys.readouterr()
        assert not stop.value.code, (arguments, errors)
        return out

    monkeypatch.chdir(shutil.copytree(release / "files", tmp_path / "files"))
    for name, record in json.loads((release / "records.json").read_bytes()).items():
        assert record.items() <= json.loads(printed("fill", name, "--show-record")).items()
    for line in (release / "commands.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("inpaint "):
            expected = line.partition("  # prints: ")[2]
            assert expected in " ".join(printed(*shlex.split(line, comments=True)[1:]).split()), line
    for program in sorted(release.glob("programs/*.py")):
        runpy.run_path(str(program), run_name="__main__")
    for path in filter(Path.is_file, (release / "files").rglob("*")):
        assert path.relative_to(release / "files").read_bytes() == path.read_bytes(), f"reading changed {path}"
