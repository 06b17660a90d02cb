"""A Zarr folder's arrays as samples, and writing to it so that a full disk or a short copy can be told."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import zarr
from zarr.abc.store import Store
from zarr.core.buffer import Buffer
from zarr.storage import LocalStore

from ....core.boxes import Block
from ....core.errors import InpaintError
from ...record import NAME

# A Zarr array as the samples of a raster.


class ZarrSamples:
    """An array of shape (..., H, W, S), where S is 1 unless the stored array's last axis holds its channels."""

    def __init__(self, array: zarr.Array, folder: Path, ends_in_channels: bool) -> None:
        self._array, self._folder, self._ends_in_channels = array, folder, ends_in_channels
        self.shape = tuple(array.shape) if ends_in_channels else (*array.shape, 1)
        self.dtype = np.dtype(array.dtype).newbyteorder("=")
        self.chunks = (*array.chunks[: len(self.shape) - 1], self.shape[-1])

    def __getitem__(self, block: Block) -> np.ndarray:
        if not self._folder.is_dir():  # Zarr would take every chunk to be empty.
            raise FileNotFoundError(2, "No such folder", str(self._folder))
        try:
            values = np.asarray(self._array[block], self.dtype)
        except OSError:
            raise
        except Exception as error:  # Each codec has errors of its own.
            raise InpaintError(f"{self._folder} has a damaged chunk ({error}): restore it from a backup.") from error
        return values if self._ends_in_channels else values[..., None]

    def writer(self, copy: Store) -> Callable[[Block, np.ndarray], None]:
        """Return a function that writes to the same array in a copy of the folder."""
        array = zarr.open_array(copy, path=self._array.path, mode="r+")
        return lambda block, values: array.__setitem__(block, values if self._ends_in_channels else values[..., 0])


# Writing to a Zarr folder so that a full disk gives one error, and a copy that was cut short can be told.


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
