"""TIFF: a copy of the file with only the changed strips or tiles replaced, so that every maker's metadata survives."""

import math
from collections import Counter
from pathlib import Path

import numpy as np
import tifffile
from tifffile import COMPRESSION

from ....core.errors import InpaintError
from ....core.multiscale import reduced_patch
from ....core.patch import Patch, PixelSet
from ...codings import white_of
from ...copies import is_overview
from ...image_file import ImageFile, Metadata, Saving
from ...metadata import ome
from ...metadata.ifd import Directories
from ...raster import Raster
from ..others import OtherFile
from . import checks, tags
from .layout import find_layout
from .new import write_new
from .patching import Patcher, Written, check_copy
from .rasters import Thumbnail, find_unflagged_copies, rasters_of
from .samples import TiffSamples
from .segments import can_encode, compression_name

__all__ = ["open_file", "open_set", "read_record", "write_new"]

_RIGID = ("lsm", "ndpi", "scanimage", "micromanager")  # Their readers expect the first directory where it is.
_BYTES_AT_ONCE = 1 << 26


class TiffImageFile(ImageFile):
    format = "TIFF"

    def __init__(self, path: Path, max_bytes: float, whole_set: bool = False) -> None:
        super().__init__(path, max_bytes)
        with open(path, "rb") as file:
            checks.check_chain(Directories(file))
        with tifffile.TiffFile(path.absolute(), _multifile=whole_set) as tiff:
            layout = find_layout(tiff, whole_set)
            self.ome_xml, self._pages = tiff.ome_metadata, layout.pages
            self.is_raw = checks.is_raw(tiff, layout)
            checks.check_pages(self, tiff, layout)
            self._users = Counter(offset for page in layout.pages for offset in page.dataoffsets)
            find_unflagged_copies(tiff, layout, self._users)
            self.rasters, self._thumbnails = rasters_of(tiff, layout, self._users)
            self._is_rigid = any(flag in tiff.flags for flag in _RIGID)
            self.is_tiled = tiff.is_ome or layout.stacks[0].pages[0].is_tiled or bool(self.rasters[0].levels)
        self.lossy = any(page.compression == COMPRESSION.JPEG for page in layout.pages)
        awkward = next((page for page in layout.shown if not can_encode(page)), None)
        if awkward is not None:
            self.unwritable = f"its {awkward.bitspersample}-bit {compression_name(awkward)} coding"

    def metadata(self) -> Metadata:
        with open(self.path, "rb") as file:
            metadata = tags.read_metadata(file)
        if self._thumbnails or any(each.levels for each in self.rasters):
            metadata.others.append("the reduced copies")
        return metadata

    def left_out(self, keeps_video: bool) -> list[str]:
        names = {name for code, name in tags.OLD_PICTURES.items() for page in self._pages if code in page.tags}
        return sorted(names) + (["the slide's overview"] if any(map(is_overview, self.rasters)) else [])

    def save(self, path: Path, saving: Saving) -> bool:
        with open(self.path, "rb") as original, open(path, "w+b") as file:
            while data := original.read(_BYTES_AT_ONCE):
                file.write(data)
                saving.progress(0.5 * file.tell() / max(self.path.stat().st_size, 1))
            file.flush()
            directories = Directories(file)
            try:
                patcher = Patcher(path, directories, self._users.copy())
                self._patch(patcher, saving)
                if any(raster.patch is not None for raster in self.rasters):
                    self.notes += tags.refresh(directories, self._pages)
                self._rename_set(directories, saving)
                has_room = not self._is_rigid and tags.put_record(directories, saving.record)
            except OverflowError:
                raise InpaintError(
                    f"The result for {self.path} passes the 4 GB that a classic TIFF can address: "
                    "convert it to BigTIFF first, or end the output's name in .zarr."
                ) from None
        self._written = Written(directories.written, patcher.replaced())
        return has_room

    def read_back(self, path: Path, saving: Saving) -> None:
        check_copy(path, self._pages, self.rasters, self._written)

    def _patch(self, patcher: Patcher, saving: Saving) -> None:
        rasters = [each for raster in self.rasters for each in (raster, *raster.levels, *_validity_masks(raster))]
        rasters += map(_refreshed, self._thumbnails)
        for number, raster in enumerate(rasters):
            assert isinstance(raster.samples, TiffSamples)
            for block, samples in raster.edits():
                patcher.write(raster.samples, block, samples)
                saving.progress(0.5 + 0.5 * number / len(rasters))
        if patcher.finish():
            self.notes.append("The JPEG tiles or strips that hold a hole were compressed again.")

    def _rename_set(self, directories: Directories, saving: Saving) -> None:
        if not self.ome_xml:
            return
        names, left = {self.path.name: saving.output.name}, []
        for other in ome.other_files(self.ome_xml, self.path.name):
            output = saving.batch.get(self.path.absolute().parent / other)
            if output and output.parent == saving.output.parent:
                names[other] = output.name
            else:
                left.append(other)
        if left:
            self.notes.append(
                f"It is one of a set of files, and the output still names others that were not filled with it "
                f"({', '.join(left[:3])}{', ...' if len(left) > 3 else ''}): fill the whole set in one command."
            )
        tags.edit_description(directories, lambda xml: ome.renamed(xml, self.path.name, names))


def _validity_masks(raster: Raster) -> list[Raster]:
    """Return the file's masks of the raster, in which the filled pixels now count as data."""
    if raster.validity is None or raster.patch is None:
        return []
    masks = [raster.validity, *raster.validity.levels]
    for mask in masks:
        shape = mask.spatial_shape
        places = [
            axis * small // large
            for axis, small, large in zip(raster.patch.places, shape, raster.spatial_shape, strict=True)
        ]
        numbers = np.unique(np.ravel_multi_index(places, shape))
        mask.patch = Patch(shape, numbers, np.full((len(numbers), mask.shape[-1]), white_of(mask.dtype), mask.dtype))
    return masks


def _refreshed(thumbnail: Thumbnail) -> Raster:
    small, page, patch = thumbnail.small, thumbnail.page, thumbnail.raster.patch
    if patch is not None:
        size = math.prod(page.spatial_shape)
        own = patch.numbers // size == thumbnail.number
        if own.any() and page.shape[-1] <= patch.values.shape[-1]:
            first = thumbnail.channel
            values = patch.values[own][:, first : first + page.shape[-1]]
            page.store(Patch(page.spatial_shape, patch.numbers[own] % size, values))
            small.store(reduced_patch(page, small, PixelSet(page.spatial_shape, patch.numbers[own] % size)))
    return small


def open_file(path: Path, max_bytes: float, whole_set: bool = False) -> ImageFile:
    try:
        return TiffImageFile(path, max_bytes, whole_set)
    except checks.NeedsLibtiff:
        return OtherFile(path, max_bytes, ["TIFF"])


def open_set(path: Path, max_bytes: float) -> ImageFile:
    return open_file(path, max_bytes, whole_set=True)


def read_record(path: Path) -> bytes:
    with open(path, "rb") as file:
        return (tags.read_tag(Directories(file), tags.IMAGE_HISTORY) or b"").rstrip(b"\0")
