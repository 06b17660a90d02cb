"""How kernels are compiled: on first use, without the GIL, and cached wherever a cache can be written."""

import functools
import gc
import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime import rtsys

from . import compile_listeners

# Everything but "no NaN" and "no infinity": searches start from an infinite cost.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
_OPTIONS: dict[str, Any] = {"fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _fingerprint(path: Path) -> str:
    """A hash of a kernel module and those it imports, since numba's cache misses edits to a callee elsewhere."""
    text = path.read_text(encoding="utf-8")
    digest = hashlib.sha256(text.encode())
    for dots, name in re.findall(r"^from (\.+)([\w.]*) import", text, re.MULTILINE):
        stem = path.parents[len(dots) - 1].joinpath(*name.split("."))
        imported = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        if imported != path and imported.is_file():
            digest.update(_fingerprint(imported).encode())
    return digest.hexdigest()


def _announce() -> None:
    for listener in list(compile_listeners):
        listener()


class _CacheFiles(IndexDataCacheFile):
    def save(self, key: Any, data: Any) -> None:
        """numba's own version numbers the files and writes the index first, so two processes can mix up their code."""
        name = self._data_name(int(hashlib.sha256(repr(key).encode()).hexdigest()[:8], 16))
        self._save_data(name, data)
        self._save_index(self._load_index() | {key: name})


class _DiskCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CacheFiles

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), _fingerprint(Path(self._py_func.__code__.co_filename)))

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
        with suppress(OSError):
            super().save_overload(sig, data)


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce()


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Looking for garbage among the compiler's many objects takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    compiled: Any = numba.njit(function, nogil=True, **_OPTIONS)
    compiled._compiler.compile = _without_collecting()(compiled._compiler.compile)
    try:
        compiled._cache = _DiskCache(function)
    except RuntimeError:  # No folder is writable.
        compiled._cache = _NoCache()
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It is inlined, and may not allocate or return arrays.

    Without reference counts, passing an array costs no atomic operation.
    """
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(function, **_OPTIONS, **options)


def cache_folder(compiled: Any) -> Path | None:
    """Where a kernel that has run is kept for the next process, or None if it could not be saved."""
    cache = compiled._cache
    is_kept = isinstance(cache, _DiskCache) and cache._cache_file._load_index()
    return Path(cache.cache_path) if is_kept else None
