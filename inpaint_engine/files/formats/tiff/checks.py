"""Telling a TIFF that is cut short, or is a camera's raw file, before anything is decoded."""

import math
import struct

from tifffile import COMPRESSION, PHOTOMETRIC, TIFF, TiffFile, TiffPage

from ...damage import Truncated
from ...image_file import ImageFile
from ...metadata import ome
from ...metadata.ifd import Directories
from .. import RAW_SUFFIXES, raw_refusal
from .layout import Layout
from .segments import can_encode

_MOSAICS = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_DNG_VERSION = 50706


class NeedsLibtiff(Exception):
    """tifffile cannot decode it, but Pillow may."""


def check_chain(directories: Directories) -> None:
    """Refuse a file whose chain of pages is broken, where tifffile would go on with the pages that are left."""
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


def is_raw(tiff: TiffFile, layout: Layout) -> bool:
    if any(page.photometric in _MOSAICS or _DNG_VERSION in page.tags for page in layout.pages):
        return True
    tiff.filehandle.seek(8)
    return tiff.filehandle.read(3) == b"CR\2" or tiff.filehandle.name.lower().endswith(RAW_SUFFIXES)


def check_pages(file: ImageFile, tiff: TiffFile, layout: Layout) -> None:
    if file.is_raw:
        mosaics = [page for page in layout.shown if page.photometric in _MOSAICS]
        if not mosaics or not all(map(can_encode, layout.shown)) or any(map(_needs_libtiff, layout.shown)):
            raise raw_refusal(file.path)
        file.notes.append("It is a raw file, so its mosaic was filled and not the developed picture.")
    if not layout.stacks:
        raise ValueError("it holds no picture")
    if not all(map(_is_complete, layout.pages)):
        file.check_size(layout.pages[0].nbytes)  # Then it is the header that is wrong.
        raise Truncated
    if any(map(_needs_libtiff, layout.pages)):
        raise NeedsLibtiff
    planes = sum(math.prod(stack.shape) for stack in layout.stacks)
    for stack in layout.stacks:
        if (
            len(stack.pages) < math.prod(stack.shape)
            and stack.pages[0].dataoffsets[0] + stack.nbytes > tiff.filehandle.size
        ):
            raise Truncated
    announced = (tiff.imagej_metadata or {}).get("images", 0)
    if isinstance(announced, int) and announced > planes * layout.stacks[0].pages[0].samplesperpixel:
        file.notes.append(f"Its metadata announces {announced} planes and it holds {planes}: the rest are missing.")
    elif tiff.is_ome and not ome.other_files(file.ome_xml or "", file.path.name) and layout.has_missing_planes:
        file.notes.append(f"Its metadata announces more than the {planes} planes that it holds: the rest are missing.")


def _needs_libtiff(page: TiffPage) -> bool:
    is_raw_ycbcr = page.photometric == PHOTOMETRIC.YCBCR and page.compression != COMPRESSION.JPEG
    is_unknown = page.compression == COMPRESSION.OJPEG or page.compression not in TIFF.DECOMPRESSORS
    return is_unknown or (is_raw_ycbcr and page.is_subsampled)


def _is_complete(page: TiffPage) -> bool:
    end = page.parent.filehandle.size
    if page.is_contiguous:  # Some writers count a whole last strip.
        return bool(page.dataoffsets[0] + page.nbytes <= end)
    extents = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    return len(extents) >= math.prod(page.chunked) and all(start + size <= end for start, size in extents)
