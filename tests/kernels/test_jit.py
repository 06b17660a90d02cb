import pytest

from inpaint_engine.kernels.jit import _fingerprint


@pytest.mark.parametrize("edited", ["__init__.py", "callee.py", "deeper.py"])
def test_the_cache_key_follows_every_module_that_a_kernel_imports(tmp_path, edited):
    (tmp_path / "caller.py").write_text("from . import SIZE\nfrom .callee import work\n")
    (tmp_path / "callee.py").write_text("from .deeper import work\n")
    (tmp_path / "deeper.py").touch()
    (tmp_path / "__init__.py").touch()
    before = _fingerprint(tmp_path / "caller.py")
    with open(tmp_path / edited, "a") as file:
        file.write("SIZE = 2\n")
    _fingerprint.cache_clear()
    assert _fingerprint(tmp_path / "caller.py") != before
