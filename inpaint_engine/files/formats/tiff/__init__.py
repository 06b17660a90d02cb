"""TIFF: a copy of the file with only the changed strips or tiles replaced, so that every maker's metadata survives."""

import math
import os
import shutil
import struct
from pathlib import Path
from typing import BinaryIO

import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC, TIFF, TiffPage

from ....errors import InpaintError
from ...ifd import Directories
from ...image_file import ImageFile, Metadata, Truncated
from . import tags
from .layout import Layout, Stack, find_layout
from .new import write_new
from .pages import Sheet, read_stack
from .patching import patch
from .reduced import refresh
from .segments import can_encode, compression_name

__all__ = ["open_file", "read_record", "seems_complete", "write_new"]

_RIGID = ("lsm", "ndpi", "scanimage", "micromanager")  # Their readers expect the first directory where it is.
_LARGEST_CLASSIC = "the result passes the 4 GB that a classic TIFF can address"


class _NeedsLibtiff(Exception):
    pass


class TiffImageFile(ImageFile):
    format = "TIFF"

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        self._version = _version(path)
        with open(path, "rb") as file:
            _check_chain(Directories(file))
        with tifffile.TiffFile(path, _multifile=False) as tiff:
            self.check_size(tiff.pages.first.nbytes)
            layout = find_layout(tiff)
            self._pages, self._is_rigid = layout.pages, any(flag in tiff.flags for flag in _RIGID)
            self._check(layout)
            self._read(tiff, layout)
        self.lossy = any(page.compression == COMPRESSION.JPEG for page in self._pages)
        awkward = next((sheet.page for sheet in self._sheets if not can_encode(sheet.page)), None)
        if awkward is not None:
            self.unwritable = f"its {awkward.bitspersample}-bit {compression_name(awkward)} coding"

    def metadata(self) -> Metadata:
        with open(self.path, "rb") as file:
            metadata = tags.read_metadata(file)
        metadata.others += ["the reduced copies"] * bool(self._reduced)
        return metadata

    def write(self, file: BinaryIO, record: bytes) -> bool:
        if _version(self.path) != self._version:
            raise InpaintError(f"{self.path} changed while it was being filled: run the command again.")
        with open(self.path, "rb") as original:
            shutil.copyfileobj(original, file, 1 << 20)
        for small, full in self._reduced:
            refresh(small, full)
        if any(tags.PHOTOSHOP_LAYERS in page.tags for page in self._pages):
            self.notes.append("Only the flattened picture is filled. Its Photoshop layers still hold the old one.")
        directories = Directories(file)
        try:
            for page in self._pages:
                tags.remove_thumbnails(directories, page)
            patch(directories, self._sheets, self._pages)
            return not self._is_rigid and tags.put_record(directories, record)
        except OverflowError:
            raise InpaintError(f"Cannot save {self.path}: {_LARGEST_CLASSIC}. Convert it to BigTIFF first.") from None

    def _check(self, layout: Layout) -> None:
        if not layout.stacks:
            raise ValueError("it holds no picture")
        self.check_size(sum(stack.nbytes for stack in layout.stacks) + sum(page.nbytes for page, _ in layout.reduced))
        for page in layout.pages:
            if not _is_complete(page):
                raise Truncated
            is_raw_ycbcr = page.photometric == PHOTOMETRIC.YCBCR and page.compression != COMPRESSION.JPEG
            is_unknown = page.compression == COMPRESSION.OJPEG or page.compression not in TIFF.DECOMPRESSORS
            if is_unknown or (is_raw_ycbcr and page.is_subsampled):
                raise _NeedsLibtiff

    def _read(self, tiff: tifffile.TiffFile, layout: Layout) -> None:
        self._sheets: list[Sheet] = []
        self.rasters = []
        for stack in layout.stacks:
            self._sheets += read_stack(tiff, stack)
            self.rasters.append(self._sheets[-1].raster)
            self.rasters[-1].spacing = tags.spacing(tiff, stack.pages[0], stack.series)
        full = {sheet.page.offset: sheet for sheet in reversed(self._sheets)}
        self._reduced = [(read_stack(tiff, Stack([page]))[0], full[of.offset]) for page, of in layout.reduced]
        self._sheets += [small for small, _ in self._reduced]


def open_file(path: Path, max_bytes: float) -> ImageFile:
    try:
        return TiffImageFile(path, max_bytes)
    except _NeedsLibtiff:
        from ..others import OtherFile

        return OtherFile(path, max_bytes, ["TIFF"])


def read_record(path: Path) -> bytes:
    with open(path, "rb") as file:
        return (tags.read_tag(Directories(file), tags.IMAGE_HISTORY) or b"").rstrip(b"\0")


def seems_complete(path: Path) -> bool:
    """Whether the file holds the pixels that its first page claims. Nothing is decoded."""
    with tifffile.TiffFile(path, _multifile=False) as tiff:
        return _is_complete(tiff.pages.first)


def _is_complete(page: TiffPage) -> bool:
    end = page.parent.filehandle.size
    if page.is_contiguous:  # Some writers count a whole last strip.
        return page.dataoffsets[0] + page.nbytes <= end
    extents = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    return len(extents) >= math.prod(page.chunked) and all(start + size <= end for start, size in extents)


def _version(path: Path) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_size, status.st_mtime_ns


def _check_chain(directories: Directories) -> None:
    """tifffile would carry on with the pages that are left."""
    seen: set[int] = set()
    try:
        directory = directories.first
        while directory and directory not in seen:
            seen.add(directory)
            directory = directories.following(directory)
    except struct.error:
        raise Truncated from None
    if not seen:
        raise ValueError("it holds no picture")
