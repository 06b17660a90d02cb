"""Keeping the libraries quiet while files are filled. They report oddities that they then cope with."""

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_LIBRARIES = (
    "tifffile",
    "imagecodecs",
    "PIL",
    "zarr",
    "dask",
    "distributed",
    "pikepdf",
    "pypdfium2",
    "czifile",
    "liffile",
    "nd2",
    "mrcfile",
    "roifile",
)
_FILTERS: list[Any] = [
    ("ignore", None, Warning, re.compile(rf"({'|'.join(_LIBRARIES)})(\.|$)"), 0),
    ("ignore", None, Warning, re.compile(r"inpaint_engine\.(files|filejob)(\.|$)"), 0),
    ("ignore", None, RuntimeWarning, re.compile(r"(inpaint_engine|numpy)(\.|$)"), 0),
]

_lock = threading.Lock()
_users: list[object] = []
_levels: dict[str, int] = {}


@contextmanager
def quiet_libraries() -> Iterator[None]:
    """Hide libraries' warnings and logs inside the block.

    Several threads may be inside at once. The last to leave puts back the program's own filters and levels.
    """
    filters: Any = warnings.filters
    with _lock:
        if not _users:
            _levels.update({name: logging.getLogger(name).level for name in _LIBRARIES})
            for name in _LIBRARIES:
                logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        _users.append(user := object())
        filters[:0] = _FILTERS
    try:
        yield
    finally:
        with _lock:
            _users.remove(user)
            for each in _FILTERS:
                with suppress(ValueError):
                    filters.remove(each)
            for name, level in () if _users else _levels.items():
                logging.getLogger(name).setLevel(level)
