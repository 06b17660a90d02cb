import subprocess
import sys

import pytest

from inpaint_engine.compiling.cache import fingerprint


@pytest.mark.parametrize("edited", ["__init__.py", "callee.py", "deeper.py"])
def test_the_cache_key_follows_every_module_that_a_kernel_imports(tmp_path, edited):
    (tmp_path / "caller.py").write_text("from . import SIZE\nfrom .callee import work\n")
    (tmp_path / "callee.py").write_text("from .deeper import work\n")
    (tmp_path / "deeper.py").touch()
    (tmp_path / "__init__.py").touch()
    before = fingerprint(tmp_path / "caller.py")
    with open(tmp_path / edited, "a") as file:
        file.write("SIZE = 2\n")
    fingerprint.cache_clear()
    assert fingerprint(tmp_path / "caller.py") != before


NEWER_NUMBA = {
    "cache": "import numba.core.caching as c; del c.IndexDataCacheFile._data_name",
    "typing": "import numba.extending, numba.core.typing.templates as t; del t.infer_global",
}


@pytest.mark.parametrize("change", NEWER_NUMBA)
def test_a_numba_whose_private_parts_have_changed_is_slower_or_gets_one_message(change):
    program = f"""
{NEWER_NUMBA[change]}
import numpy as np, inpaint_engine
try:
    print(inpaint_engine.inpaint(np.full((5, 5), 7), np.eye(5), method="smooth", threads=1).sum())
except inpaint_engine.InpaintError as error:
    print(error)
"""
    said = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert said == "175\n" if change == "cache" else "cannot be compiled with numba" in said
