"""Checking a patched copy of a TIFF: the fill is in it, and no write has strayed into another strip or tile."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tifffile import COMPRESSION, TiffFile, TiffPage

from ....boxes import sizes
from ...picture import white_of
from ...raster import Raster
from ...read_back import NotAsMeant, are_near
from .layout import find_layout
from .samples import Page, TiffSamples, extents


@dataclass(frozen=True)
class Written:
    ranges: list[tuple[int, int]]  # Of bytes
    segments: dict[int, set[int]]  # The numbers of those that were replaced, by their page's directory


def check_copy(path: Path, pages: list[TiffPage], rasters: list[Raster], written: Written) -> None:
    """Read a patched copy back, and refuse it unless it holds what was meant.

    `pages` and `rasters` are those of the original.
    """
    with TiffFile(path, _multifile=False) as tiff:
        found = find_layout(tiff).pages
        if [(page.shaped, page.dtype) for page in found] != [(page.shaped, page.dtype) for page in pages]:
            raise NotAsMeant("it has other pages")
        copies = {page.offset: copy for page, copy in zip(pages, found, strict=True)}
        _check_untouched(pages, copies, written)
        for raster in rasters:
            assert isinstance(raster.samples, TiffSamples)
            for block, samples in raster.edits():
                for page, part, meant in raster.samples.by_page(block, samples):
                    copy, values = copies[page.directory], np.empty((*sizes(part), meant.shape[-1]), meant.dtype)
                    Page(copy, page.shift, is_shared=page.flat_offset is None).read(part, values)
                    if not _holds(copy, meant, values):
                        raise NotAsMeant("the filled pixels have other values")


def _holds(page: TiffPage, meant: np.ndarray, found: np.ndarray) -> bool:
    if page.compression == COMPRESSION.JPEG:
        return are_near((meant[0].astype(np.float32) - found[0]) / white_of(meant.dtype))
    return np.array_equal(meant, found, equal_nan=meant.dtype.kind == "f")


def _check_untouched(pages: list[TiffPage], copies: dict[int, TiffPage], written: Written) -> None:
    starts, stops = np.array([(-1, -1), *sorted(written.ranges)]).T
    furthest = np.maximum.accumulate(stops)
    for page in pages:
        (offsets, counts), (new_offsets, new_counts) = extents(page), extents(copies[page.offset])
        if page.is_contiguous:  # Some writers count a whole last strip.
            counts, new_counts = (np.minimum(each, offsets[0] + page.nbytes - offsets) for each in (counts, new_counts))
        is_kept = counts > 0
        is_kept[list(written.segments.get(page.offset, ()))] = False
        is_overwritten = furthest[np.searchsorted(starts, offsets + counts) - 1] > offsets
        if (is_kept & (is_overwritten | (offsets != new_offsets) | (counts != new_counts))).any():
            raise NotAsMeant("pixels outside the fill are damaged")
