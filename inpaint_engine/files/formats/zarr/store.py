"""Writing to a Zarr folder so that a full disk gives one error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from zarr.core.buffer import Buffer
from zarr.storage import LocalStore


class _PatientStore(LocalStore):
    """A store that notes the first failed write and raises nothing, or each parallel write would print
    its own error.
    """

    failure: OSError | None = None

    async def set(self, key: str, value: Buffer) -> None:
        try:
            if self.failure is None:
                await super().set(key, value)
        except OSError as error:
            self.failure = error

    def check(self) -> None:
        if self.failure is not None:
            raise self.failure


@contextmanager
def writing(path: Path) -> Iterator[tuple[LocalStore, Callable[[], None]]]:
    """Yield a store, and a function that raises if a write to it has failed."""
    store = _PatientStore(path)
    try:
        yield store, store.check
    finally:
        store.check()
