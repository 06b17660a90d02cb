"""One image of a file: pages or frames of one size and kind, of which any part can be read."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ..core.boxes import Block, sizes, whole
from ..core.multiscale import reduced_patch
from ..core.patch import Patch, PixelSet
from ..core.progress import ignore_progress
from .bands import empty_mask
from .codings import Coding, Palette, Picture
from .metadata.units import Size, in_one_unit

WORKING_BYTES = 8 << 20
InFiji = Literal["upright", "as stored", "first row at the bottom"]  # How Fiji shows an image

# For each EXIF orientation: whether to swap rows with columns, then the step along the rows and the columns.
_TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_AS_STORED = (False, 1, 1)


class SamplesOnDisk(Protocol):
    """Samples of shape (..., H, W, S) that are decoded when they are sliced. A slice has all S."""

    shape: tuple[int, ...]
    dtype: np.dtype
    chunks: tuple[int, ...]  # The smallest blocks that are worth reading or writing

    def __getitem__(self, block: Block, /) -> np.ndarray: ...


@dataclass(eq=False)
class Raster:
    """One image of a file. Slicing it gives pixels as a viewer shows them, of shape (..., H, W, C)."""

    samples: np.ndarray | SamplesOnDisk  # As the file stores them
    coding: Coding
    axes: str = ""  # The letters of the samples' axes before H
    orientation: int = 1
    name: str = ""
    sizes: dict[str, Size] = field(default_factory=dict)  # The step along an axis, by its letter
    channel_names: list[str] = field(default_factory=list)
    channel_colours: list[str] = field(default_factory=list)  # Like "00FF00"
    display_ranges: list[tuple[float, float]] = field(default_factory=list)  # Black and white of each channel
    levels: list["Raster"] = field(default_factory=list)  # The rest of its pyramid, the largest first
    pages: tuple[int, ...] = ()  # The numbers of the pages of a document that show it
    is_side_picture: bool = False  # A slide's label or overview
    in_fiji: InFiji = "upright"
    no_data: float | None = None  # The value that the file declares to be no measurement
    tint: np.ndarray | None = None  # Bits flipped only for show, where the file's maker works with the numbers
    may_be_planes: bool = False  # tifffile saves a stack of three or four planes as one page of RGB or RGBA.
    samples_are_planes: bool = False
    validity: "Raster | None" = None  # The file's own mask of which pixels hold data
    patch: Patch | None = None  # What has been stored

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self._upright_sizes(self.samples.shape), self._one_pixel().shape[-1])

    @property
    def spatial_shape(self) -> tuple[int, ...]:
        return self._upright_sizes(self.samples.shape)

    @property
    def spatial_axes(self) -> str:
        return self.axes.replace("C", "I" if self._channel_pages is None else "") + "YX"

    @property
    def dtype(self) -> np.dtype:
        return self._one_pixel().dtype

    @property
    def ndim(self) -> int:
        return len(self.spatial_shape) + 1

    @property
    def nbytes(self) -> int:
        return math.prod(self.samples.shape) * self.samples.dtype.itemsize

    @property
    def is_on_disk(self) -> bool:
        return not isinstance(self.samples, np.ndarray)

    @property
    def decoded(self) -> np.ndarray:
        """All the samples."""
        return self.samples if isinstance(self.samples, np.ndarray) else self.samples[whole(self.samples.shape[:-1])]

    @property
    def chunks(self) -> tuple[int, ...]:
        """The size of the stored chunks along each spatial axis."""
        return self._upright_sizes(self.samples.shape if isinstance(self.samples, np.ndarray) else self.samples.chunks)

    @property
    def like_levels(self) -> list["Raster"]:
        """The levels that make one pyramid: each smaller than the last, with the same channels and depth."""
        found = [self]
        for level in self.levels:
            if (level.dtype, level.shape[-1]) == (self.dtype, self.shape[-1]) and level.shape[-2] < found[-1].shape[-2]:
                found.append(level)
        return found[1:]

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """The pixel size along each spatial axis, in one unit, if the file gives the distance between planes."""
        steps = in_one_unit([self.sizes.get(letter) for letter in "ZYX"])
        return steps and tuple(dict(zip("ZYX", steps, strict=True)).get(axis, 1.0) for axis in self.spatial_axes)

    def working_chunks(self, deep_axis: int | None = None) -> tuple[int, ...]:
        """Return a multiple of `chunks` that is large enough for one task, with several planes along `deep_axis`."""
        chunks, shape = list(self.chunks), self.spatial_shape
        if deep_axis is not None:
            chunks[deep_axis] *= -(-16 // chunks[deep_axis])
        while math.prod(map(min, chunks, shape)) * self.nbytes < WORKING_BYTES * math.prod(shape):
            short = [axis for axis in (-1, -2) if chunks[axis] < shape[axis]]
            if not short:
                break
            chunks[min(short, key=lambda axis: chunks[axis])] *= 2
        return tuple(map(min, chunks, shape))

    def __getitem__(self, index: tuple[slice | int, ...]) -> np.ndarray:
        """Return part of the picture. It shares memory with the samples where it can."""
        shape = self.shape
        index = (*index, *[slice(None)] * (len(shape) - len(index)))
        block = tuple(
            slice(*part.indices(size)[:2]) if isinstance(part, slice) else slice(part % size, part % size + 1)
            for part, size in zip(index, shape, strict=True)
        )
        pixels = self.coding.show(self._view(self.samples[self._stored(block[:-1])], block[:-1]))
        if self.patch is not None and self.is_on_disk:
            which, places = self.patch.within(block[:-1])
            if len(which):
                pixels[places] = self.patch.values[which]
        return pixels[..., block[-1]][tuple(slice(None, None, at.step) if isinstance(at, slice) else 0 for at in index)]

    def picture(self, block: Block | None = None) -> Picture:
        pixels, coding = self[block or whole(self.spatial_shape)], self.coding
        pixels, axes = (
            (pixels[..., 0], self.spatial_axes) if pixels.shape[-1] == 1 else (pixels, self.spatial_axes + "C")
        )
        return coding.picture(pixels, axes, self.spacing)

    def upright_places(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows and columns in the picture of those in the samples."""
        swap, *steps = self._turn
        places = zip((columns, rows) if swap else (rows, columns), self.spatial_shape[-2:], steps, strict=True)
        rows, columns = (at if step > 0 else size - 1 - at for at, size, step in places)
        return rows, columns

    def in_memory(self) -> "Raster":
        """Return the same image, decoded once and for all."""
        return replace(self, samples=self.decoded) if self.is_on_disk else self

    def reinterpret(self, **changes: object) -> None:
        """Read it, and its pyramid, with other `axes`, another `coding`, or `samples_are_planes`."""
        for raster in (self, *self.levels):
            if raster.samples.shape[-1] == self.samples.shape[-1]:
                vars(raster).update(changes)
            else:
                raster.axes = str(changes.get("axes", raster.axes))[: len(raster.samples.shape) - 3]

    def read_samples_as_planes(self, letter: str) -> None:
        """Treat each pixel's samples as planes, so that the picture has one channel and one more axis
        before its rows.
        """
        self.reinterpret(coding=Coding(largest=self.coding.largest), axes=self.axes + letter, samples_are_planes=True)

    def store(self, patch: Patch, alive: Callable[[], object] = ignore_progress) -> None:
        """Put a patch into the raster and its pyramid, in memory. No file is changed."""
        if not len(patch):
            return
        self.patch = patch
        if isinstance(self.samples, np.ndarray):
            self.coding.store(self._upright(self.samples), self._dense(patch), patch.values)
        done = [self]
        for level in self.levels:
            usable = (each for each in done[::-1] if each.shape[-1] == self.shape[-1] and each.dtype == self.dtype)
            fine = next((each for each in usable if each.shape[-2] >= level.shape[-2]), self)
            level.store(reduced_patch(fine, level, fine.patch or patch, self.no_data, alive))
            done.append(level)

    def edits(self) -> Iterator[tuple[Block, np.ndarray]]:
        """Yield each block of the samples on disk that the patch changes, with its new samples.

        No two share a chunk.
        """
        if self.patch is None:
            return
        shape, (_, *steps) = self.spatial_shape, self._turn
        chunks = shape if isinstance(self.coding, Palette) else self.chunks  # A palette must see the entries in use.
        shifts = [-size % chunk * (step < 0) for size, chunk, step in zip(shape[-2:], chunks[-2:], steps, strict=True)]
        for which, block, _ in self.patch.by_chunk(chunks, [*[0] * (len(shape) - 2), *shifts]):
            block = whole(shape) if isinstance(self.coding, Palette) else block
            samples = self.samples[self._stored(block)]
            self.coding.store(self._view(samples, block), self.patch[block], self.patch.values[which])
            yield self._stored(block), samples

    @property
    def changed(self) -> NDArray[np.bool_] | None:
        """The places of the filled pixels, turned as the file stores them, or None if nothing was filled."""
        return None if self.patch is None else self.as_stored(self.patch)

    def as_stored(self, pixels: PixelSet) -> NDArray[np.bool_]:
        """Return some of its pixels as a mask, turned as the file stores them."""
        swap, rows, columns = self._turn
        mask = self._dense(pixels)[..., ::rows, ::columns]
        return mask.swapaxes(-1, -2) if swap else mask

    @staticmethod
    def _dense(patch: PixelSet) -> NDArray[np.bool_]:
        mask = empty_mask(patch.shape)
        mask.reshape(-1)[patch.numbers] = True
        return mask

    @property
    def _turn(self) -> tuple[bool, int, int]:
        return _TURNS.get(self.orientation, _AS_STORED)

    @property
    def _channel_pages(self) -> int | None:
        """The axis along which each page is a channel, if the pages are plain grey."""
        is_grey = self.samples.shape[-1] == 1 and type(self.coding) is Coding
        return self.axes.index("C") if "C" in self.axes and is_grey else None

    def _one_pixel(self) -> np.ndarray:
        pages = self._channel_pages
        count = 1 if self.samples_are_planes else self.samples.shape[-1 if pages is None else pages]
        return self.coding.show(np.zeros((1, 1, count), self.samples.dtype))

    def _upright_sizes(self, stored: tuple[int, ...]) -> tuple[int, ...]:
        *leading, height, width, count = stored
        leading = [size for axis, size in enumerate(leading) if axis != self._channel_pages]
        plane = (width, height) if self._turn[0] else (height, width)
        return (*leading, *([count] if self.samples_are_planes else []), *plane)

    def _stored(self, block: Block) -> Block:
        """Return the block of the samples that holds a block of the picture."""
        swap, *steps = self._turn
        plane = [
            part if step > 0 else slice(size - part.stop, size - part.start)
            for part, size, step in zip(block[-2:], self.spatial_shape[-2:], steps, strict=True)
        ]
        leading = list(block[: -3 if self.samples_are_planes else -2])
        if (pages := self._channel_pages) is not None:
            leading.insert(pages, slice(0, self.samples.shape[pages]))
        return (*leading, *(plane[::-1] if swap else plane))

    def _view(self, samples: np.ndarray, block: Block) -> np.ndarray:
        """Return the samples of `_stored(block)`, in the shape of `block`."""
        view = self._upright(samples)
        return view[..., block[-3], :, :, :] if view.shape[:-1] != sizes(block) else view

    def _upright(self, samples: np.ndarray) -> np.ndarray:
        if self.samples_are_planes:
            samples = np.moveaxis(samples, -1, -3)[..., None]
        if self._channel_pages is not None:
            samples = np.moveaxis(samples[..., 0], self._channel_pages, -1)
        swap, rows, columns = self._turn
        return (samples.swapaxes(-2, -3) if swap else samples)[..., ::rows, ::columns, :]
