"""The worker that stays between fills."""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from inpaint_gimp.installer.checking import fill_problem
from inpaint_gimp.installer.description import describe
from inpaint_gimp.plug_in.engine import Address, Engine
from tests.gimp.harness.document import Document
from tests.gimp.harness.editor import eventually, has_ended
from tests.gimp.harness.pictures import GREEN, OBJECT, grainy, looks, with_object


def fill_in(editor):
    document = Document(editor, with_object(grainy()))
    document.select(*OBJECT)
    document.inpaint()
    assert looks(document.visible(), GREEN).all()


def test_each_gimp_starts_one_worker_at_its_first_fill_and_takes_it_along(open_editor, editor):
    other = open_editor(editor.version).start()
    try:
        assert other.workers() == []
        fill_in(other)
        (worker,) = other.workers()
        fill_in(editor)
        fill_in(other)
        assert other.workers() == [worker] and worker not in editor.workers()
        assert worker.net_connections("inet") == []

        worker.kill()
        eventually(lambda: has_ended(worker))
        fill_in(other)
        (worker,) = other.workers()
    finally:
        other.close()
    eventually(lambda: has_ended(worker))
    fill_in(editor)


@pytest.fixture
def launch(tmp_path):
    """A way to start the engine that no other test uses."""
    described = describe()["launch"]
    described["environment"]["MARK"] = str(tmp_path)
    yield described
    for worker in workers(described):
        worker.kill()


def workers(launch):
    log = Address(launch, os.getpid()).log
    return [each for each in psutil.process_iter() if log in arguments_of(each)]


def arguments_of(process):
    try:
        return process.cmdline()
    except (psutil.Error, OSError):  # Under Wine, some processes cannot be read.
        return []


def fill(launch):
    assert fill_problem(launch, lambda *_: None) is None


def test_an_idle_worker_ends_and_the_next_fill_starts_another(launch):
    launch["command"] += ["--idle", "0.3"]
    for _ in range(2):
        fill(launch)
        eventually(lambda: not workers(launch))


@pytest.mark.parametrize("is_running", [True, False], ids=["running", "not yet started"])
def test_fills_at_the_same_time_share_one_worker(launch, is_running):
    if is_running:
        fill(launch)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(fill, [launch] * 6))
    assert len(workers(launch)) == 1


def test_a_fill_waits_for_the_worker_that_a_dialog_has_just_woken(launch):
    Engine(launch, os.getpid()).wake()
    fill(launch)
    assert len(workers(launch)) == 1


def test_callers_that_come_faster_than_the_worker_accepts_them_start_no_other(launch):
    fill(launch)
    engine = Engine(launch, os.getpid())
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(Engine.wake, [engine] * 100))
    assert len(workers(launch)) == 1


def test_a_killed_worker_is_replaced_by_one(launch):
    fill(launch)
    (killed,) = workers(launch)
    killed.kill()
    eventually(lambda: has_ended(killed))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(fill, [launch] * 3))
    assert len(workers(launch)) == 1


def test_a_start_that_hangs_keeps_no_other_gimp_waiting(launch, tmp_path):
    held = tmp_path / "held"
    code = "import os, sys, time\nopen(sys.argv[1], 'w').close()\nwhile os.path.exists(sys.argv[1]): time.sleep(0.05)"
    (tmp_path / "hang.py").write_text(code)
    hung = dict(launch, command=[sys.executable, str(tmp_path / "hang.py"), str(held)])
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(fill_problem, hung, lambda *_: None)
        try:
            eventually(held.exists)
            assert Address(hung, os.getpid()).start_lock != Address(launch, os.getpid()).start_lock
            fill(launch)
        finally:
            held.unlink(missing_ok=True)
        assert "engine stopped" in waiting.result()
    assert not os.path.exists(Address(launch, os.getpid()).start_lock)


def test_an_upgrade_is_noticed(launch, tmp_path):
    source = Path(sys.modules["inpaint_gimp"].__file__).parent
    shutil.copytree(source, tmp_path / "inpaint_gimp", copy_function=shutil.copy)  # Wine 8 lacks what copy2 calls.
    launch["environment"]["PYTHONPATH"] = str(tmp_path)
    fill(launch)
    (old,) = workers(launch)
    with open(tmp_path / "inpaint_gimp" / "worker" / "filling.py", "a") as code:
        code.write("\ndef fill_selection(*_):\n    raise InpaintError('upgraded')\n")
    assert fill_problem(launch, lambda *_: None) == "upgraded"
    eventually(lambda: has_ended(old))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has a named pipe in the socket's place")
def test_only_the_user_can_reach_the_socket(launch, monkeypatch):
    folder = Path(Address(launch, 1).log).parent
    assert folder.stat().st_mode & 0o777 == 0o700
    runtime = folder / "open"
    (runtime / folder.name).mkdir(parents=True, exist_ok=True)
    (runtime / folder.name).chmod(0o755)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(runtime))
    assert runtime not in Path(Address(launch, 1).log).parents
    shutil.rmtree(runtime)
