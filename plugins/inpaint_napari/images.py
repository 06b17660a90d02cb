"""A snapshot of the Image layers to work on, and of which part of which file they show."""

import hashlib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Labels

from inpaint_engine import InpaintError
from inpaint_engine.core.boxes import Block, sizes, whole
from inpaint_engine.core.patch import Patch, PixelSet
from inpaint_engine.files.opening import stamps

from .grid import Grid, grid_of
from .pyramids import Computed, as_dask, patched

_KEY = "inpaint-engine"
_READ_SIDE = 1024


@dataclass(frozen=True)
class Source:
    path: str
    version: str | None  # Changes when the file does
    image: int  # Among the file's pages of different kinds
    channel: int | None  # None for a layer that has them all
    channel_name: str = ""
    no_data: float | None = field(default=None, compare=False)  # The value that stands for no measurement

    def as_metadata(self) -> dict[str, Any]:
        """Return plain values, since other writers may store a layer's metadata."""
        return {_KEY: asdict(self)}


def source_in(metadata: dict[str, Any]) -> Source | None:
    try:
        return Source(**metadata[_KEY])
    except (KeyError, TypeError):
        return None


def version_of(path: Path) -> str | None:
    try:
        return hashlib.sha256(repr(stamps(path)).encode()).hexdigest()[:16]
    except OSError:
        return None


@dataclass(frozen=True)
class Images:
    """One layer, or several that are channels of one image."""

    name: str
    pyramids: list[list[Any]]  # For each layer, its levels from the finest
    grid: Grid
    rgb: bool
    is_lazy: bool  # It may not fit in memory, so the result is lazy too.
    is_labels: bool = False
    no_data: float | None = None
    changes: Patch | None = None  # Pixels that are taken to be otherwise than in the layers

    def __getitem__(self, block: Block) -> np.ndarray:
        """Return the pixels of a block, with channels last."""
        pixels = self.joined(block, tuple(range(len(block))))
        return Computed(pixels, len(block))[whole(sizes(block))] if self.is_lazy else pixels

    def at(self, pixels: PixelSet) -> Patch:
        """Return the values of some pixels, as a patch."""
        first = self.arrays[0]
        dtype = as_dask(first, self.grid.ndim).dtype
        values = np.empty((len(pixels), first.shape[-1] if self.rgb else len(self.arrays)), dtype)
        for which, block, places in pixels.by_chunk(
            [_READ_SIDE if axis in self.grid.plane else 1 for axis in range(self.grid.ndim)]
        ):
            values[which] = self[block][places]
        return Patch(self.shape, pixels.numbers, values)

    @property
    def arrays(self) -> list[Any]:
        return [levels[0] for levels in self.pyramids]

    @property
    def shape(self) -> tuple[int, ...]:
        """The layers' shape, without the colour axis."""
        return tuple(self.arrays[0].shape[: self.grid.ndim])

    @property
    def channels(self) -> str:
        if self.is_labels:
            return "labels"
        return {3: "rgb", 4: "rgba"}[self.arrays[0].shape[-1]] if self.rgb else "data"

    def current_slice(self) -> Block:
        box = list(whole(self.shape))
        for axis in set(self.grid.order) - set(self.grid.shown):
            index = round(self.grid.position[axis])
            if not 0 <= index < self.shape[axis]:
                raise InpaintError(f"The sliders are outside {self.name!r}: move them to a slice of it.")
            box[axis] = slice(index, index + 1)
        return tuple(box)

    def engine_order(self, stack_axis: int | None = None) -> tuple[int, ...]:
        """Return the axes as the engine takes them: the plane on screen last, and depth or time just before it."""
        last = (*(() if stack_axis is None else (stack_axis,)), *self.grid.plane)
        return (*(axis for axis in range(self.grid.ndim) if axis not in last), *last)

    def joined(self, box: Block, order: tuple[int, ...]) -> Any:
        """Return a box of all the layers as one array, NumPy or Dask, with its axes in that order and channels last."""
        parts = [(as_dask(array, self.grid.ndim) if self.is_lazy else array)[box] for array in self.arrays]
        pixels = parts[0] if self.rgb else parts[0][..., None]
        if len(parts) > 1:
            pixels = np.stack(parts, axis=-1)
        if self.changes and len((inside := self.changes.within(box))[0]):
            places, values = inside[1], self.changes.values[inside[0]]
            if self.is_lazy:
                pixels = patched(pixels.rechunk({len(box): -1}), np.column_stack(places), values)
            else:
                pixels = pixels.copy()
                pixels[places] = values
        return pixels.transpose(*order, len(order))

    def split(self, pixels: np.ndarray) -> list[np.ndarray]:
        """Split channels-last values into those of each layer."""
        return [pixels] if self.rgb else list(np.moveaxis(pixels, -1, 0))


def images_of(layers: list[Any], dims: Any, grid: Grid | None = None) -> Images:
    """Return a snapshot. An earlier `grid` keeps it to the slice that was on screen then."""
    first = layers[0]
    pyramids = [levels_of(layer.data, layer.multiscale) for layer in layers]
    is_lazy = any(layer.multiscale for layer in layers) or not all(_in_memory(levels[0]) for levels in pyramids)
    is_labels = isinstance(first, Labels)
    source, is_rgb = source_in(first.metadata), not is_labels and first.rgb
    return Images(
        first.name,
        pyramids,
        grid or grid_of(first, dims),
        is_rgb,
        is_lazy,
        is_labels,
        source.no_data if source else None,
    )


def levels_of(data: Any, is_multiscale: bool) -> list[Any]:
    return [_bare(level) for level in (data if is_multiscale else [data])]


def _bare(array: Any) -> Any:
    """Return an xarray's own array."""
    return array.data if hasattr(array, "dims") and hasattr(array, "coords") else array


def _in_memory(array: Any) -> bool:
    return isinstance(array, np.ndarray) and not isinstance(array, np.memmap)
