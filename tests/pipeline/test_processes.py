"""The engine beside threads, forks and folders that cannot be written."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from skimage import data

from inpaint_engine import inpaint
from inpaint_engine.compiling import compile_listeners
from inpaint_engine.methods.patchmatch import precompiling


def fill_camera(seed=0):
    mask = np.zeros((512, 512), bool)
    mask[300:420, 300:420] = True
    return inpaint(data.camera(), mask, threads=2, seed=seed)


def run_python(code, **environment):
    result = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def test_threads_may_fill_at_once():
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(fill_camera, range(4)))
    assert all(np.array_equal(fill, fill_camera(seed)) for seed, fill in enumerate(together))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_fork_after_a_fill_can_fill():
    expected = fill_camera()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(fill_camera).get(timeout=120), expected)


def test_it_works_where_no_cache_can_be_written():
    code = """
import tempfile
def refuse(*args, **kwargs):
    raise PermissionError
tempfile.TemporaryFile = refuse  # numba's test of a cache folder; permissions would not stop root
import numpy as np
from inpaint_engine import inpaint
from inpaint_engine.compiling import announcing_compilation
with announcing_compilation(lambda: print("compiling")):
    print(inpaint(np.full((5, 5), 7), np.eye(5), method="smooth").sum())
"""
    assert run_python(code).split() == ["compiling", "175"]


def test_a_helper_compiles_the_very_kernels_that_the_default_fill_calls(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert precompiling._started(0, 1).wait() == 0
    code = """
from inpaint_engine.methods.patchmatch.precompiling import SIGNATURES
from inpaint_engine.pipeline.warm_up import warm_up
from inpaint_engine.methods.patchmatch import precompiling
precompiling._MOST_HELPERS = 0
warm_up()
print(*(each.__name__ for each in SIGNATURES if each.stats.cache_misses or not each.stats.cache_hits))
"""
    assert run_python(code).split() == []


@pytest.mark.parametrize(("cores", "executable", "count"), [(1, None, 0), (2, None, 1), (16, None, 3), (4, "gimp", 0)])
def test_helpers_start_only_for_a_compilation_and_end_with_the_fill(cores, executable, count, monkeypatch):
    started, start = [], precompiling._started
    monkeypatch.setattr(precompiling, "_started", lambda *share: started.append(start(*share)) or started[-1])
    monkeypatch.setattr(sys, "executable", executable or sys.executable)
    with precompiling.sharing_compilation(cores):
        assert not started
        for listener in 2 * compile_listeners:
            listener()
    running = list(filter(None, started))
    assert len(running) == count and all(each.returncode is not None for each in running)


def test_warming_up_leaves_nothing_for_the_default_fill_to_compile():
    code = """
import numpy as np
from skimage import data
from inpaint_engine import inpaint
from inpaint_engine.compiling import announcing_compilation, compile_listeners
from inpaint_engine.compiling.cache import DiskCache
from inpaint_engine.pipeline.warm_up import warm_up
warm_up()
DiskCache.load_overload = lambda self, *_: print(self._py_func.__name__)
mask = np.zeros((512, 512), bool)
mask[100:300, 100:200] = mask[400, :] = mask[:30, -30:] = True
for image in data.astronaut(), data.camera() * 1.5, data.camera().astype(">u2").T:
    for quality in "fast", "normal", "best":
        inpaint(image, mask, quality=quality, guide=np.eye(512, dtype=int) if quality == "fast" else None)
"""
    assert run_python(code) == ""


@pytest.mark.parametrize("command", ["", "fill", "detect", "compare", "ratings", "demo", "napari", "gimp"])
def test_help_does_not_import_numba(command):
    code = f"""
import sys
from inpaint_engine.cli import cli
cli.main({command!r}.split() + ["--help"], standalone_mode=False)
assert not {{"numba", "dask", "napari"}} & set(sys.modules)
"""
    assert "Usage:" in run_python(code)
