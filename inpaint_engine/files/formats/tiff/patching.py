"""Putting changed strips and tiles into a copy of the file. All its other bytes stay as they are."""

import bisect
import io
from collections import Counter
from dataclasses import dataclass

import numpy as np
from tifffile import COMPRESSION, TiffPage

from ...bands import bands
from ...ifd import Directories
from .pages import Sheet
from .segments import Place, as_stored, encode, places, spoils_shared_tables

_STRIP_TAGS, _TILE_TAGS = (273, 279), (324, 325)  # Offsets and lengths
_ZEROS = bytes(1 << 20)


@dataclass(frozen=True)
class _Move:
    """A sheet's segments that are coded again and may need another place."""

    sheet: Sheet
    segments: dict[int, Place]
    sample: bytes


class _FreeSpace:
    """The places of old segments. They are wiped, so that what was removed is gone from the file."""

    def __init__(self, directories: Directories, extents: list[tuple[int, int]]) -> None:
        self._directories = directories
        joined: list[list[int]] = []
        for start, size in sorted(extents):
            if joined and start <= joined[-1][1]:
                joined[-1][1] = max(joined[-1][1], start + size)
            else:
                joined.append([start, start + size])
        if joined and joined[-1][1] >= directories.file.seek(0, io.SEEK_END):
            directories.file.truncate(joined.pop()[0])
        for start, stop in joined:
            for position in range(start, stop, len(_ZEROS)):
                directories.write(position, _ZEROS[: stop - position])
        self._gaps = sorted((stop - start, start) for start, stop in joined)

    def put(self, data: bytes) -> int:
        best = bisect.bisect_left(self._gaps, (len(data), 0))
        if best == len(self._gaps):
            return self._directories.append(data)
        size, start = self._gaps.pop(best)
        bisect.insort(self._gaps, (size - len(data), start + len(data)))
        self._directories.write(start, data)
        return start


def patch(directories: Directories, sheets: list[Sheet], pages: list[TiffPage]) -> None:
    """`pages` are all those of the file, any of which may share a segment with another."""
    users = Counter(offset for page in pages for offset in page.dataoffsets)
    moves = [move for sheet in sheets if (move := _patch_in_place(directories, sheet, users))]
    extents = []
    for move in moves:
        page = move.sheet.page
        for number in move.segments:
            users[page.dataoffsets[number]] -= 1
            if page.dataoffsets[number] and not users[page.dataoffsets[number]]:
                extents.append((page.dataoffsets[number], page.databytecounts[number]))
    space = _FreeSpace(directories, extents)
    for move in moves:
        _move(directories, move, space)


def _patch_in_place(directories: Directories, sheet: Sheet, users: Counter[int]) -> _Move | None:
    """Write what is uncompressed where it lies, and return what remains."""
    page, changed = sheet.page, sheet.changed
    if changed is None:
        return None
    touched = {number: place for number, place in enumerate(places(page)) if changed[place[:3]].any()}
    if page.compression == COMPRESSION.NONE:
        offsets = page.dataoffsets
        for number in [number for number in touched if offsets[number] and users[offsets[number]] == 1]:
            _write_rows(directories, sheet, touched.pop(number), offsets[number] + sheet.shift, changed)
    if not touched:
        return None
    sample = b""
    if page.compression == COMPRESSION.JPEG:
        sample = directories.read(*next(filter(all, zip(page.dataoffsets, page.databytecounts, strict=True))))
        if spoils_shared_tables(page, encode(page, as_stored(page, sheet.samples, next(places(page))), sample)):
            touched = dict(enumerate(places(page)))
    return _Move(sheet, touched, sample)


def _write_rows(directories: Directories, sheet: Sheet, place: Place, offset: int, changed: np.ndarray) -> None:
    page = sheet.page
    if page.is_tiled:
        directories.write(offset, encode(page, as_stored(page, sheet.samples, place), b""))
        return
    slab, strip, columns, plane = place
    for _, part in bands(changed[place[:3]].shape):  # One strip may be the whole image.
        rows = slice(strip.start + part.start, strip.start + part.stop)
        if changed[slab, rows].any():
            data = encode(page, as_stored(page, sheet.samples, (slab, rows, columns, plane)), b"")
            directories.write(offset + part.start * (len(data) // (part.stop - part.start)), data)


def _move(directories: Directories, move: _Move, space: _FreeSpace) -> None:
    page = move.sheet.page
    offsets, sizes = list(page.dataoffsets), list(page.databytecounts)
    for number, place in move.segments.items():
        data = encode(page, as_stored(page, move.sheet.samples, place), move.sample)
        offsets[number], sizes[number] = space.put(data), len(data)
    entries = directories.entries(page.offset)
    for tag, values in zip(_TILE_TAGS if _TILE_TAGS[0] in entries else _STRIP_TAGS, (offsets, sizes), strict=True):
        directories.set_integers(entries[tag], values)
