"""Loading GIMP's bindings quickly, since GIMP starts a plug-in anew for every call."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any


class _DeferredAsyncio(ModuleType):
    """What PyGObject asks of asyncio as it loads. Anything else loads the real one, which takes as long as a fill."""

    class InvalidStateError(Exception):
        pass

    @staticmethod
    def _get_running_loop() -> None:
        return None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get("asyncio") is self:
            del sys.modules["asyncio"]
        return getattr(import_module("asyncio"), name)


@contextmanager
def without_asyncio() -> Iterator[None]:
    deferred = sys.modules.setdefault("asyncio", _DeferredAsyncio("asyncio"))
    try:
        yield
    finally:
        if isinstance(deferred, _DeferredAsyncio) and sys.modules.get("asyncio") is deferred:
            del sys.modules["asyncio"]
