"""Who does the work: this process with the image in memory, or Dask a piece at a time. The result is the same."""

import itertools
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np

from ..core.boxes import Sliceable, whole
from ..core.errors import InpaintError
from ..core.extras import has_extra, need_extra
from ..core.progress import Report
from ..core.workers import Workers
from ..files import limits
from ..files.formats import names_zarr
from ..files.image_file import ImageFile
from ..files.raster import Raster
from .options import FileOptions

if TYPE_CHECKING:
    from pathlib import Path

    from ..pipeline.progress import Diagnostics

Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor(Protocol):
    def readable(self, raster: Raster) -> Raster:
        """Return the raster in the form that this executor's other methods need."""

    def map(
        self, function: Callable[[Raster, Item], Result], raster: Raster, items: Sequence[Item], progress: Report
    ) -> list[Result]:
        """Return `function(raster, item)` for each item."""

    def pixels(self, raster: Raster, deep_axis: int | None) -> Any:
        """Return a NumPy or Dask array of shape (..., H, W, C)."""

    def layer(self, layer: Sliceable, name: str, pixels: Any) -> Any:
        """Return a mask or a guide as the same kind of array as `pixels`, in a shape that can be broadcast to them."""

    def how_to_fill(self) -> dict[str, Any]:
        """Return the arguments by which `fill_patch` works in this executor's way."""


class InMemory:
    def __init__(self, threads: int, diagnostics: "Diagnostics | None" = None) -> None:
        self._threads, self._diagnostics = threads, diagnostics

    def readable(self, raster: Raster) -> Raster:
        return raster.in_memory()

    def map(
        self, function: Callable[[Raster, Item], Result], raster: Raster, items: Sequence[Item], progress: Report
    ) -> list[Result]:
        caller, finished = threading.get_ident(), itertools.count(1)

        def work(item: Item) -> Result:
            result, done = function(raster, item), next(finished)
            if threading.get_ident() == caller:
                progress(done / len(items))
            return result

        with Workers(min(self._threads, 8)) as workers:
            return workers.map(work, items)

    def pixels(self, raster: Raster, deep_axis: int | None) -> np.ndarray:
        return raster[whole(raster.spatial_shape)]

    def layer(self, layer: Sliceable, name: str, pixels: np.ndarray) -> np.ndarray:
        return np.asarray(layer[whole(layer.shape)])

    def how_to_fill(self) -> dict[str, Any]:
        return {"diagnostics": self._diagnostics}


def suits_pieces(image: ImageFile, output: "Path") -> bool:
    """Return whether an image is large, and both it and the output can be read and written a piece at a time."""
    stays = output.suffix.lower() in (".tif", ".tiff", ".btf", ".tf8", ".tf2", image.path.suffix.lower())
    is_on_disk = all(raster.is_on_disk for raster in image.rasters)
    streams = names_zarr(output) or (image.is_tiled and stays and (image.needs_ome or not image.unwritable))
    return is_on_disk and streams and image.nbytes > limits.LARGE_BYTES


@contextmanager
def executor_for(
    image: ImageFile, output: "Path", options: FileOptions, threads: int, diagnostics: "Diagnostics | None" = None
) -> Iterator[Executor]:
    if options.scheduler:
        need_extra("dask", "--scheduler")
        if diagnostics:
            raise InpaintError("A fill on a cluster cannot take --diagnostics: leave that out.")
        if not all(raster.is_on_disk for raster in image.rasters):
            raise InpaintError(f"{image.path} is neither TIFF nor OME-Zarr, as --scheduler needs: convert it.")
    if options.scheduler or (suits_pieces(image, output) and has_extra("dask") and not diagnostics):
        from ..pipeline.lazy.compute import computing
        from .on_dask import OnDask

        with computing(options.scheduler, threads) as compute:
            yield OnDask(compute)
    else:
        image.check_size(image.held_bytes)
        yield InMemory(threads, diagnostics)
