"""Writing to a Zarr folder so that a full disk gives one error, and a copy that was cut short can be told."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import zarr
from zarr.core.buffer import Buffer
from zarr.storage import LocalStore

from ...record import NAME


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


def finish(root: zarr.Group | zarr.Array, path: Path, record: bytes) -> None:
    """Write the record, with the size of all chunks, since a reader takes a lost chunk for an empty one."""
    root.attrs[NAME] = json.loads(record) | {"chunk_bytes": chunk_bytes(path)}


def chunk_bytes(path: Path) -> int:
    chunks = (each for each in path.rglob("*[0-9]") if "labels" not in each.relative_to(path).parts)
    return sum(each.stat().st_size for each in chunks if each.is_file())
