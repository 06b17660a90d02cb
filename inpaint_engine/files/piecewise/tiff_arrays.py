"""One level of a TIFF series as an array. It holds no open file, so that it can be sent to a worker."""

import functools
import itertools
import math
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile

from ...errors import InpaintError
from ...pipeline.blocks import Block, overlap, sizes, within
from ..formats.tiff.segments import encode, spoils_shared_tables
from ..ifd import Directories

_TILE_TAGS, _STRIP_TAGS = (324, 325), (273, 279)


def open_array(path: Path, series: tifffile.TiffPageSeries, key: tuple[int, int]) -> Any:
    """`key` is the index of the series and of its level."""
    page = series.keyframe
    if series.dataoffset is not None and not series.is_multifile and not page.is_tiled and page.bitspersample % 8 == 0:
        return FlatArray(path, series)
    return SegmentedArray(path, series, key)


def shape_of(series: tifffile.TiffPageSeries) -> tuple[int, ...]:
    """The series' shape, ending in rows, columns and any interleaved samples."""
    *_, height, width, samples = series.keyframe.shaped
    last = (height, width, samples) if samples > 1 else (height, width)
    if series.shape[-len(last) :] == last:
        return series.shape
    planes = math.prod(series.shape) // math.prod(last)
    return (planes, *last) if planes > 1 else last


class FlatArray:
    """Uncompressed and in one run. It is mapped only while in use, so that what was read does not stay in memory."""

    def __init__(self, path: Path, series: tifffile.TiffPageSeries) -> None:
        self.path, self.offset, self.shape = path, int(series.dataoffset or 0), shape_of(series)
        self.dtype = series.dtype.newbyteorder(series.keyframe.parent.tiff.byteorder)
        last = (256, 256, self.shape[-1]) if series.keyframe.shaped[-1] > 1 else (256, 256)
        self.chunks = (*[1] * (len(self.shape) - len(last)), *last)
        if self.offset + series.nbytes > path.stat().st_size:
            raise InpaintError(f"{path} ends before its pixels do: copy it again, or restore it from a backup.")

    def __getitem__(self, block: Block) -> np.ndarray:
        return np.array(np.memmap(self.path, self.dtype, "r", self.offset, self.shape)[block])

    def __setitem__(self, block: Block, values: np.ndarray) -> None:
        np.memmap(self.path, self.dtype, "r+", self.offset, self.shape)[block] = values

    def finish(self) -> None:
        """Nothing has moved."""


class SegmentedArray:
    """In tiles or strips. One that is written goes where it was if it fits, and otherwise to the end of the file."""

    def __init__(self, path: Path, series: tifffile.TiffPageSeries, key: tuple[int, int]) -> None:
        page = series.keyframe
        status = os.stat(path)
        self.path, self.shape, self.dtype = path, shape_of(series), series.dtype
        self._identity = (path, (status.st_ino, status.st_mtime_ns), *key)
        self._separate, self._depth, *self._plane, self._samples = page.shaped
        tile = (page.tiledepth, page.tilelength, page.tilewidth)
        self._step = tile if page.is_tiled else (1, min(page.rowsperstrip, page.imagelength), page.imagewidth)
        last = (*self._step[1:], self._samples) if self._samples > 1 else self._step[1:]
        self._leading = len(self.shape) - len(last)
        self.chunks = (*[1] * self._leading, *last)
        self._tags = _TILE_TAGS if page.is_tiled else _STRIP_TAGS
        self.pages = [None if each is None else _Page(each) for each in series.pages]
        self._users: Counter[int] | None = None

    def __getitem__(self, block: Block) -> np.ndarray:
        rows, columns, *samples = block[self._leading :]
        values = np.zeros((*sizes(block[: self._leading + 2]), self._samples), self.dtype)
        for local, number, segment, depth, box in self._segments(block):
            part = overlap(box, (rows, columns))
            values[local][within(part, (rows, columns))] = self._decoded(number, segment)[depth][within(part, box)]
        return values[..., samples[0]] if samples else values[..., 0]

    def __setitem__(self, block: Block, values: np.ndarray) -> None:
        rows, columns, *samples = block[self._leading :]
        values = values if samples else values[..., None]
        with open(self.path, "r+b") as file:
            for local, number, segment, depth, box in self._segments(block):
                part = overlap(box, (rows, columns))
                old = self._decoded(number, segment)
                new = old.copy()
                new[depth][within(part, box)] = values[local][within(part, (rows, columns))]
                if new.tobytes() != old.tobytes():
                    self._store(file, number, segment, self._encoded(number, new))

    def finish(self) -> None:
        """Write down where the segments now lie."""
        with open(self.path, "r+b") as file:
            directories = Directories(file)
            for number, page in enumerate(self.pages):
                if page is None or not page.changed:
                    continue
                if page.has_stale_tables and page.tables:
                    for segment in sorted(set(np.flatnonzero(page.counts).tolist()) - page.changed):
                        self._store(file, number, segment, page.tables[:-2] + page.read(segment)[2:])
                entries = directories.entries(page.directory)
                for tag, numbers in zip(self._tags, (page.offsets, page.counts), strict=True):
                    directories.set_integers(entries[tag], numbers.tolist())

    def _segments(self, block: Block) -> Iterator[tuple[tuple[int, ...], int, int, int, Block]]:
        """For each that meets `block`: the plane within that, the page, its index there, the plane in it, its box."""
        leading, (rows, columns) = block[: self._leading], block[self._leading : self._leading + 2]
        deep, high, wide = self._step
        grid = [-(-size // step) for size, step in zip((self._depth, *self._plane), self._step, strict=True)]
        tops, lefts = (
            range(rows.start // high, -(-rows.stop // high)),
            range(columns.start // wide, -(-columns.stop // wide)),
        )
        for local in np.ndindex(sizes(leading)):
            plane = 0
            for at, part, size in zip(local, leading, self.shape, strict=False):
                plane = plane * size + part.start + at
            number, rest = divmod(plane, self._separate * self._depth)
            sample, depth = divmod(rest, self._depth)
            for top, left in itertools.product(tops, lefts):
                segment = ((sample * grid[0] + depth // deep) * grid[1] + top) * grid[2] + left
                box = slice(top * high, (top + 1) * high), slice(left * wide, (left + 1) * wide)
                yield local, number, segment, depth % deep, box

    def _decoded(self, number: int, segment: int) -> np.ndarray:
        """(depth, rows, columns, samples). What the file leaves out has its no-data value."""
        page, model = self.pages[number], _model_page(*self._identity)
        if page is None:
            return np.zeros((*self._step, self._samples), self.dtype)
        try:
            data = page.read(segment)
            values, _, shape = model.decode(data or None, segment, jpegtables=page.tables, jpegheader=model.jpegheader)
        except OSError:
            raise
        except Exception as error:  # Each codec has errors of its own.
            raise InpaintError(f"{page.path} is damaged or cut short ({error}): restore it from a backup.") from error
        return np.full(shape, model.nodata, self.dtype) if values is None else values

    def _encoded(self, number: int, values: np.ndarray) -> bytes:
        model, page = _model_page(*self._identity), self._page(number)
        if self._tags == _TILE_TAGS:
            padding = [(0, step - size) for step, size in zip(self._step, values.shape, strict=False)]
            values = np.pad(values, [*padding, (0, 0)], "edge")
        sample = page.read(int(page.counts.argmax())) if model.compression == tifffile.COMPRESSION.JPEG else b""
        data = encode(model, values.reshape(-1, *values.shape[2:]), sample)
        page.has_stale_tables |= spoils_shared_tables(model, data)
        return data

    def _store(self, file: BinaryIO, number: int, segment: int, data: bytes) -> None:
        page, directories = self._page(number), Directories(file)
        if self._users is None:
            self._users = Counter(offset for each in self.pages if each for offset in each.offsets.tolist())
        offset, room = int(page.offsets[segment]), int(page.counts[segment])
        self._users[offset] -= 1
        is_own = offset > 0 and self._users[offset] == 0
        if is_own:
            directories.write(offset, bytes(room))  # Or what was removed could still be found in the file.
        if is_own and len(data) <= room:
            directories.write(offset, data)
        else:
            offset = directories.append(data)
        file.flush()
        self._users[offset] += 1
        page.offsets[segment], page.counts[segment] = offset, len(data)
        page.changed.add(segment)

    def _page(self, number: int) -> "_Page":
        page = self.pages[number]
        if page is None:
            raise InpaintError(f"Plane {number} is missing from the file, so it cannot be written: write a .zarr.")
        return page


class _Page:
    def __init__(self, page: tifffile.TiffPage | tifffile.TiffFrame) -> None:
        self.path, self.directory, self.tables = page.parent.filehandle.path, page.offset, page.jpegtables
        self.offsets, self.counts = np.array(page.dataoffsets, np.int64), np.array(page.databytecounts, np.int64)
        self.changed: set[int] = set()
        self.has_stale_tables = False  # A new JPEG tile's tables would replace those that the others share.

    def read(self, segment: int) -> bytes:
        offset, count = int(self.offsets[segment]), int(self.counts[segment])
        if not offset:
            return b""
        with open(self.path, "rb") as file:
            if offset + count > file.seek(0, os.SEEK_END):
                raise EOFError("a tile lies beyond its end")
            file.seek(offset)
            return file.read(count)


@functools.lru_cache(64)
def _model_page(path: Path, version: tuple[int, int], series: int, level: int) -> tifffile.TiffPage:
    """A page that decodes the level's segments, which it can do after its file is closed."""
    with tifffile.TiffFile(path) as file:
        page = file.series[series].levels[level].keyframe
        page.init_decode()
        return page
