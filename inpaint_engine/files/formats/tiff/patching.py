"""Putting changed strips and tiles into a copy of the file, and checking that all its other bytes stayed."""

import bisect
import io
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from tifffile import COMPRESSION, TiffFile, TiffPage

from ....core.boxes import Block, overlap, sizes, within
from ...codings import white_of
from ...metadata.ifd import Directories
from ...raster import Raster
from ...read_back import NotAsMeant, are_near
from .layout import find_layout
from .samples import Page, TiffSamples, extents, read_segment
from .segments import encode, spoils_shared_tables

_STRIP_TAGS, _TILE_TAGS = (273, 279), (324, 325)  # Offsets and lengths
_ZEROS = bytes(1 << 20)


@dataclass
class _Segments:
    """Where a page's segments lie in the copy."""

    offsets: list[int]
    counts: list[int]
    changed: set[int] = field(default_factory=set)
    has_stale_tables: bool = False  # A new JPEG tile's tables would replace those that the others share.


class Patcher:
    """A writer of changed segments.

    `users` counts the segments that begin at each offset, since pages may share one.
    """

    def __init__(self, path: Path, directories: Directories, users: Counter[int]) -> None:
        self._path, self._directories, self._users = path, directories, users
        self._space = _FreeSpace(directories)
        self._moved: dict[Page, _Segments] = {}

    def write(self, samples: TiffSamples, block: Block, values: np.ndarray) -> None:
        for page, part, view in samples.by_page(block, values):
            stored = view if page.flips is None else view ^ page.flips
            if page.flat_offset is None:
                self._write_segments(page, part, stored)
            else:
                for band in page.bands(part):
                    page.mapped(self._path, "r+")[band] = stored[within(band, part)]

    def finish(self) -> bool:
        """Write down where the segments now lie. Says whether any was compressed with loss."""
        for page, segments in self._moved.items():
            if segments.has_stale_tables:
                for number in sorted(set(np.flatnonzero(segments.counts).tolist()) - segments.changed):
                    self._put(segments, number, (page.tags.jpegtables or b"")[:-2] + self._read(segments, number)[2:])
            if segments.changed:
                entries = self._directories.entries(page.directory)
                tags = _TILE_TAGS if _TILE_TAGS[0] in entries else _STRIP_TAGS
                for tag, numbers in zip(tags, (segments.offsets, segments.counts), strict=True):
                    self._directories.set_integers(entries[tag], numbers)
        return any(page.tags.compression == COMPRESSION.JPEG and own.changed for page, own in self._moved.items())

    def replaced(self) -> dict[int, set[int]]:
        """Return the numbers of the segments that were written anew, by the offset of their page's directory."""
        found: dict[int, set[int]] = {}
        for page, segments in self._moved.items():
            found.setdefault(page.directory, set()).update(segments.changed)
        return found

    def _write_segments(self, page: Page, block: Block, values: np.ndarray) -> None:
        if page not in self._moved:
            self._moved[page] = _Segments(page.offsets.tolist(), page.counts.tolist())
        segments, is_jpeg = self._moved[page], page.tags.compression == COMPRESSION.JPEG
        for number, place, samples in page.segments(block):
            data, part = self._read(segments, number), overlap(place, block)
            old = page.decoded(number, data)
            new = old.astype(page.dtype)
            new[within(part, place)] = values[(*within(part, block), samples)]
            if new.tobytes() == old.tobytes():
                continue
            if page.tags.is_tiled:
                new = np.pad(new, [*((0, a - b) for a, b in zip(page.step, new.shape, strict=False)), (0, 0)], "edge")
            model = (data or self._read(segments, int(page.counts.argmax()))) if is_jpeg else b""
            data = encode(page.tags, new.reshape(-1, *new.shape[2:]), model)
            segments.has_stale_tables |= spoils_shared_tables(page.tags, data)
            self._put(segments, number, data)

    def _read(self, segments: _Segments, number: int) -> bytes:
        return read_segment(self._directories.file, segments.offsets[number], segments.counts[number])

    def _put(self, segments: _Segments, number: int, data: bytes) -> None:
        offset, room = segments.offsets[number], segments.counts[number]
        self._users[offset] -= 1
        is_own = offset > 0 and not self._users[offset]
        if is_own and len(data) <= room:
            self._directories.write(offset, data.ljust(room, b"\0"))
        else:
            if is_own:
                self._space.give(offset, room)
            offset = self._space.put(data)
        self._users[offset] += 1
        segments.offsets[number], segments.counts[number] = offset, len(data)
        segments.changed.add(number)


class _FreeSpace:
    """The places of old segments. They are wiped, so that what was removed is gone from the file."""

    def __init__(self, directories: Directories) -> None:
        self._directories = directories
        self._gaps: list[tuple[int, int]] = []  # Sizes and starts, the smallest first
        self._starts: dict[int, int] = {}  # By where the gap stops

    def give(self, start: int, size: int) -> None:
        stop = start + size
        for position in range(start, stop, len(_ZEROS)):
            self._directories.write(position, _ZEROS[: stop - position])
        if start in self._starts:
            earlier = self._starts.pop(start)
            self._gaps.remove((start - earlier, earlier))
            start = earlier
        if stop >= self._directories.file.seek(0, io.SEEK_END):
            self._directories.file.truncate(start)
        else:
            self._add(start, stop)

    def put(self, data: bytes) -> int:
        best = bisect.bisect_left(self._gaps, (len(data), 0))
        if best == len(self._gaps):
            return self._directories.append(data)
        size, start = self._gaps.pop(best)
        self._add(start + len(data), start + size)
        self._directories.write(start, data)
        return start

    def _add(self, start: int, stop: int) -> None:
        bisect.insort(self._gaps, (stop - start, start))
        self._starts[stop] = start


# Checking a patched copy of a TIFF: the fill is in it, and no write has strayed into another strip or tile.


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
