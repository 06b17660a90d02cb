"""Reading the mask, source and guide, and saving the mask that was used."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..boxes import Block, Sliceable, sizes, whole
from ..files import limits
from ..files.atomic import atomic_write
from ..files.codings import Coding
from ..files.image_file import ImageFile
from ..files.masks import labels_in, masks_in, save_levels
from ..files.opening import open_lazily
from ..files.raster import Raster
from ..patch import Patch
from ..progress import Report
from .executors import InMemory
from .marks import painted_in
from .options import LAYERS, FileOptions, Layer
from .plan import Task

FILLED, MISSING_CHANNELS_ONLY = 255, 128  # In a saved mask


@dataclass(frozen=True)
class MaskFile:
    name: str  # For messages
    arrays: list[Sliceable]  # One for each of the file's rasters
    notes: list[str]


class MaskFiles:
    """One that serves a whole batch is read once."""

    def __init__(self, options: FileOptions, shared: bool) -> None:
        self._options, self._shared = options, shared
        self._kept: dict[str, MaskFile] = {}
        self._lock = threading.Lock()

    def of(self, task: Task) -> dict[str, MaskFile]:
        """By role: "mask", "source" and "guide", as far as they are given."""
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
            return MaskFile(role, [layer if role == "guide" else (layer != 0) ^ invert], [])
        file = open_lazily(layer, options.size_limit)
        lazily = file.nbytes > limits.LARGE_BYTES and file.is_tiled
        if not lazily:
            file.check_size(file.nbytes)
        if role == "guide":
            arrays = labels_in(file, lazily)
        elif role == "mask" and options.mask_color:
            found = (painted_in(each, options.mask_color, file.lossy, InMemory(1), float) for each in file.rasters)
            arrays = [_Combined(mask, None, invert) for mask in found]
        else:
            arrays = masks_in(file, invert, lazily, role)
        if role == "mask" and options.repeated and options.repeated.get("missing_channels_only"):
            arrays = [_Combined(mask, raster, False) for mask, raster in zip(arrays, file.rasters, strict=True)]
        return MaskFile(f"{role} {layer}", arrays, file.notes)


@dataclass(frozen=True)
class _Combined:
    """A mask, perhaps inverted, less the pixels of a `saved` one whose missing channels the image itself marks."""

    mask: Sliceable
    saved: Raster | None
    invert: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mask.shape

    def __getitem__(self, block: Block) -> np.ndarray:
        mask = self.mask[block] ^ self.invert
        return np.asarray(mask if self.saved is None else mask & (self.saved[block][..., 0] != MISSING_CHANNELS_ONLY))


class _MaskSamples:
    """A patch's pixels as the samples of a saved mask."""

    dtype = np.dtype(np.uint8)

    def __init__(self, patch: Patch) -> None:
        self._patch, self.shape = patch, (*patch.shape, 1)
        self.chunks = (*[1] * (len(patch.shape) - 2), 256, 256, 1)

    def __getitem__(self, block: Block) -> np.ndarray:
        levels, (which, places), partly = (
            np.zeros(sizes(block), np.uint8),
            self._patch.within(block),
            self._patch.partly,
        )
        levels[places] = FILLED if partly is None else np.where(partly[which], MISSING_CHANNELS_ONLY, FILLED)
        return levels[..., None]


def save_mask(path: Path, image: ImageFile, patches: Sequence[Patch], progress: Report) -> None:
    """A TIFF is written in tiles, so that its size does not matter."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        save_levels(path, [_MaskSamples(patch)[whole(patch.shape)][..., 0] for patch in patches], overwrite=True)
        return
    from ..files.formats.tiff.new_tiled import write_tiled

    letters = [
        raster.spatial_axes[: len(patch.shape) - 2] for raster, patch in zip(image.rasters, patches, strict=True)
    ]
    rasters = [Raster(_MaskSamples(patch), Coding(), axes) for patch, axes in zip(patches, letters, strict=True)]
    with atomic_write(path, overwrite=True) as temporary:
        write_tiled(temporary, rasters, progress, is_ome=False)
