"""Reading the mask, source, guide and draft, and saving the mask that was used."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.boxes import Block, Sliceable, sizes, whole
from ..core.patch import Patch, PixelSet
from ..core.progress import Report, ignore_progress
from ..files import limits
from ..files.atomic import atomic_write
from ..files.codings import Coding
from ..files.image_file import ImageFile
from ..files.masks import labels_in, masks_in, save_levels
from ..files.metadata.units import Size, in_one_unit
from ..files.opening import open_lazily
from ..files.raster import Raster
from ..files.rois import drawn_rois, is_roi_file, read_rois
from .executors import InMemory
from .invented import EARLIER_FILL
from .marks import painted_in
from .options import LAYERS, FileOptions, Layer
from .plan import Task

FILLED, MISSING_CHANNELS_ONLY = 255, 128  # In a saved mask
_SMALLEST_PIXEL_INCHES = 2e-8  # That PNG can state
NOT_MARKED = (MISSING_CHANNELS_ONLY, EARLIER_FILL)


@dataclass(frozen=True)
class MaskFile:
    name: str  # For messages
    arrays: list[Sliceable]  # One for each of the file's rasters
    notes: list[str]
    rois: list[Any] | None = None  # Fiji's regions, which can be drawn only once the image is known
    inverts: bool = False

    @property
    def is_flat(self) -> bool:
        """Whether it has one plane, and so does not say which page it is for."""
        return sum(math.prod(array.shape[:-2]) for array in self.arrays) <= 1

    def drawn_on(self, image: ImageFile) -> "MaskFile":
        if self.rois is None:
            return self
        masks = (drawn_rois(self.rois, raster, self.name) for raster in image.rasters)
        return replace(self, arrays=[_Combined(mask, None, self.inverts) for mask in masks])


class MaskFiles:
    """The mask files of a batch. One that serves a whole batch is read once."""

    def __init__(self, options: FileOptions, shared: bool) -> None:
        self._options, self._shared = options, shared
        self._kept: dict[str, MaskFile] = {}
        self._lock = threading.Lock()

    def of(self, task: Task) -> dict[str, MaskFile]:
        """Return the task's mask files by their role, such as "mask", "source" and "guide", as far as
        they are given.
        """
        found = {}
        for role in LAYERS:
            layer = getattr(task, role)
            if layer is not None and self._shared and layer is getattr(self._options, role):
                with self._lock:
                    found[role] = self._kept[role] = self._kept.get(role) or self._read(role, layer)
            elif layer is not None:
                found[role] = self._read(role, layer)
        return found

    def _read(self, role: str, layer: Layer) -> MaskFile:
        options = self._options
        invert = options.invert_mask and role == "mask"
        if isinstance(layer, np.ndarray):
            return MaskFile(role, [layer if role in ("guide", "draft") else (layer != 0) ^ invert], [])
        if role not in ("guide", "draft") and is_roi_file(layer):
            return MaskFile(f"{role} {layer}", [], [], read_rois(layer), invert)
        file = open_lazily(layer, options.size_limit)
        lazily = file.nbytes > limits.LARGE_BYTES and file.is_tiled and role != "draft"
        if not lazily:
            file.check_size(file.nbytes)
        if role == "guide":
            arrays = labels_in(file, lazily)
        elif role == "draft":
            arrays = [each[whole(each.spatial_shape)] for each in file.rasters if not each.is_side_picture]
        elif role == "mask" and options.mask_color:
            found = (
                painted_in(each, options.mask_color, file.lossy, InMemory(1), ignore_progress) for each in file.rasters
            )
            arrays = [_Combined(mask, None, invert) for mask in found]
        else:
            arrays = masks_in(file, invert, lazily, role)
        if role == "mask" and options.repeated and {"missing_channels_only", "earlier"} & options.repeated.keys():
            arrays = [_Combined(mask, raster, False) for mask, raster in zip(arrays, file.rasters, strict=True)]
        return MaskFile(f"{role} {layer}", arrays, file.notes)


@dataclass(frozen=True)
class _Combined:
    """A mask that may be inverted. If it is a `saved` one, its earlier fills and missing channels are left out."""

    mask: Sliceable
    saved: Raster | None
    invert: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mask.shape

    def __getitem__(self, block: Block) -> np.ndarray:
        mask = self.mask[block] ^ self.invert
        return np.asarray(mask if self.saved is None else mask & ~np.isin(self.saved[block][..., 0], NOT_MARKED))


class _MaskSamples:
    """A patch's pixels as the samples of a saved mask."""

    dtype = np.dtype(np.uint8)

    def __init__(self, patch: Patch, earlier: PixelSet | None) -> None:
        self._patch, self._earlier, self.shape = patch, earlier, (*patch.shape, 1)
        self.chunks = (*[1] * (len(patch.shape) - 2), 256, 256, 1)

    def __getitem__(self, block: Block) -> np.ndarray:
        levels, (which, places), partly = (
            np.zeros(sizes(block), np.uint8),
            self._patch.within(block),
            self._patch.partly,
        )
        if self._earlier is not None:
            levels[self._earlier.within(block)[1]] = EARLIER_FILL
        levels[places] = FILLED if partly is None else np.where(partly[which], MISSING_CHANNELS_ONLY, FILLED)
        return levels[..., None]


def save_mask(
    path: Path, image: ImageFile, patches: Sequence[Patch], progress: Report, earlier: Sequence[PixelSet] | None = None
) -> None:
    """Save the mask with the image's pixel size. A TIFF is written in tiles, so that its size does not matter."""
    samples = [_MaskSamples(patch, earlier[number] if earlier else None) for number, patch in enumerate(patches)]
    if path.suffix.lower() not in (".tif", ".tiff"):
        inches = in_one_unit([*map(image.rasters[0].sizes.get, "XY"), Size(1, "in")])
        dpi = (1 / inches[0], 1 / inches[1]) if inches and min(inches) > _SMALLEST_PIXEL_INCHES else None
        save_levels(path, [each[whole(each.shape[:-1])][..., 0] for each in samples], overwrite=True, dpi=dpi)
        return
    from ..files.formats.tiff.new import write_tiled

    rasters = [
        Raster(own, Coding(), raster.spatial_axes[: len(own.shape) - 3], sizes=raster.sizes)
        for own, raster in zip(samples, image.rasters, strict=True)
    ]
    is_ome = any(raster.sizes for raster in rasters) and all(len(raster.axes) <= 2 for raster in rasters)
    with atomic_write(path, overwrite=True) as temporary:
        write_tiled(temporary, rasters, progress, is_ome=is_ome)
