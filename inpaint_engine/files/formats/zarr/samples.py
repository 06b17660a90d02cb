"""A Zarr array as the samples of a raster."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import zarr
from zarr.abc.store import Store

from ....boxes import Block
from ....errors import InpaintError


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
