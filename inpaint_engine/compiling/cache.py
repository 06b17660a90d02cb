"""A safer and quicker cache for compiled kernels. It builds on private parts of numba, so `jit` can do without it."""

import functools
import hashlib
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime import rtsys

from . import compile_listeners

# A numba that lacks any of these would ignore our versions of them.
_EXTENDED = {
    FunctionCache: ("_index_key", "_load_overload", "load_overload", "save_overload", "flush"),
    IndexDataCacheFile: ("_data_name", "_save_data", "_load_data", "_save_index", "_load_index", "_dump"),
}
if not all(hasattr(kind, name) for kind, names in _EXTENDED.items() for name in names):
    raise ImportError("numba's cache has changed")


@functools.cache
def fingerprint(path: Path) -> str:
    """Return a hash of a kernel module and those it imports, since numba's cache misses edits to a callee elsewhere."""
    text = path.read_text(encoding="utf-8")
    digest = hashlib.sha256(text.encode())
    for dots, name in re.findall(r"^from (\.+)([\w.]*) import", text, re.MULTILINE):
        stem = path.parents[len(dots) - 1].joinpath(*name.split("."))
        imported = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        if imported != path and imported.is_file():
            digest.update(fingerprint(imported).encode())
    return digest.hexdigest()


def _announce() -> None:
    for listener in list(compile_listeners):
        listener()


class _CacheFiles(IndexDataCacheFile):
    def save(self, key: Any, data: Any) -> None:
        """Name the file by its key, and write it before the index, so that two processes cannot mix up their code."""
        name, code = self._data_name(int(hashlib.sha256(repr(key).encode()).hexdigest()[:8], 16)), self._dump(data)
        self._save_data(name, hashlib.sha256(code).digest() + code)
        self._save_index(self._load_index() | {key: name})

    def _load_data(self, name: str) -> Any:
        """Check the file's checksum first, since damaged machine code would crash the process."""
        stored = super()._load_data(name)
        if hashlib.sha256(stored[32:]).digest() != stored[:32]:
            raise ValueError(f"{name} is damaged")
        return pickle.loads(stored[32:])


class DiskCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CacheFiles

    @property
    def holds_code(self) -> bool:
        return bool(self._cache_file._load_index())

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), fingerprint(Path(self._py_func.__code__.co_filename)))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba's own version first imports all that compiling needs, a quarter of a short run's time.
            rtsys.initialize(target_context)
            compiled = self._load_overload(sig, target_context)
        except Exception:  # A damaged cache file costs a compilation, not the fill.
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # Whatever goes wrong, the kernel is only compiled again next time.
            super().save_overload(sig, data)


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce()


def cache_for(function: Callable[..., Any]) -> Any:
    try:
        return DiskCache(function)
    except RuntimeError:  # No folder is writable.
        return _NoCache()
