"""Decoding any part of a TIFF's pages. No file stays open, so that they can be sent to a worker."""

import functools
import itertools
import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, TiffFile, TiffPage

from ....core.boxes import Block, overlap, sizes, whole, within
from ....core.errors import InpaintError
from ...bands import bands
from ...damage import Truncated, unreadable
from .segments import decompressed_length

_THREADED_BYTES = 1 << 25
_FLAT_CHUNK = 256
_JPEGS = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY, COMPRESSION.ALT_JPEG)


class Page:
    """One directory's samples, of shape (D, H, W, S). The depth D is nearly always 1."""

    def __init__(self, tags: TiffPage, shift: int = 0, is_shared: bool = False) -> None:
        """Describe a page.

        `shift` is how far its pixels lie from the directory's, where one directory stands for a whole stack.
        """
        self.path, self.directory = Path(tags.parent.filehandle.path), tags.offset
        self._tags: TiffPage | None = tags
        self.shift = shift
        self._version = os.stat(self.path).st_mtime_ns
        self.offsets, self.counts = extents(tags)
        self.planes, *self.size, interleaved = tags.shaped
        self.shape = (*self.size, self.planes * interleaved)
        self.dtype = np.dtype(
            np.uint8 if tags.dtype == bool and tags.photometric == PHOTOMETRIC.PALETTE else tags.dtype
        )
        if tags.compression in _JPEGS:
            tags.init_decode()  # It looks into the file, which is still open.
        self.flips = _flipped_bits(tags)
        self.flat_offset = tags.dataoffsets[0] + shift if tags.is_final and not is_shared else None
        strip = (1, min(tags.rowsperstrip or tags.imagelength, tags.imagelength), tags.imagewidth)
        self.step = (tags.tiledepth, tags.tilelength, tags.tilewidth) if tags.is_tiled else strip

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_tags": None}

    @property
    def tags(self) -> TiffPage:
        return _directory(self.path, self._version, self.directory) if self._tags is None else self._tags

    def read(self, block: Block, out: np.ndarray) -> None:
        if self.flat_offset is not None:
            for band in self.bands(block):
                out[within(band, block)] = self.mapped(self.path, "r")[band]
        else:
            segments = list(self.segments(block))
            threads = min(os.cpu_count() or 1, len(segments), 8) if out.nbytes > _THREADED_BYTES else 1
            with ThreadPoolExecutor(threads) as pool:
                decode = functools.partial(self._decode_into, out, block)
                list((pool.map if threads > 1 else map)(decode, (segments[at::threads] for at in range(threads))))
        if self.flips is not None:
            out ^= self.flips

    def bands(self, block: Block) -> Iterator[Block]:
        """Yield a block a few rows at a time, since what is mapped counts as memory."""
        for _, rows in bands((1, sizes(block)[1], self.shape[2] * self.shape[3])):
            yield block[0], slice(block[1].start + rows.start, block[1].start + rows.stop), block[2]

    def mapped(self, path: Path, mode: Literal["r", "r+"]) -> np.ndarray:
        """Return the samples of an uncompressed page, where they lie in that file."""
        dtype = self.dtype.newbyteorder(self.tags.parent.byteorder)
        stored = np.memmap(path, dtype, mode, self.flat_offset or 0, self.tags.shaped)
        return np.moveaxis(stored[..., 0], 0, -1) if self.planes > 1 else stored[0]

    def segments(self, block: Block) -> Iterator[tuple[int, Block, slice]]:
        """Yield each strip or tile that meets `block`: its number, its place, and which samples it holds."""
        grid = [-(-size // step) for size, step in zip(self.size, self.step, strict=True)]
        spans = [range(part.start // step, -(-part.stop // step)) for part, step in zip(block, self.step, strict=True)]
        for plane, slab, row, column in itertools.product(range(self.planes), *spans):
            place = tuple(
                slice(at * step, (at + 1) * step) for at, step in zip((slab, row, column), self.step, strict=True)
            )
            number = ((plane * grid[0] + slab) * grid[1] + row) * grid[2] + column
            yield number, place, slice(plane, plane + 1) if self.planes > 1 else slice(None)

    def decoded(self, number: int, data: bytes) -> np.ndarray:
        """Return a strip or a tile, decoded. One that the file leaves out has the no-data value."""
        tags = self.tags
        try:
            values, _, shape = tags.decode(data or None, number, jpegtables=tags.jpegtables, jpegheader=tags.jpegheader)
            if values is not None and _may_be_padded(values, tags):
                self._check_length(number, data)
        except Exception as error:
            raise unreadable(self.path, error) from error
        return np.full(shape, tags.nodata, self.dtype) if values is None else values

    def _check_length(self, number: int, data: bytes) -> None:
        """Refuse a segment that holds too few pixels, which newer versions of tifffile fill up with zeros."""
        if (length := decompressed_length(self.tags, data)) is None:
            return
        grid = [-(-size // step) for size, step in zip(self.size, self.step, strict=True)]
        place = np.unravel_index(number % math.prod(grid), grid)
        depth, rows, columns = (
            min(int(step), int(size - at * step)) for size, step, at in zip(self.size, self.step, place, strict=True)
        )
        bits = int(np.sum(np.broadcast_to(self.tags.bitspersample, self.tags.shaped[-1])))
        if length < depth * rows * -(-columns * bits // 8):
            raise ValueError(f"its strip or tile {number} is cut short")

    def _decode_into(self, out: np.ndarray, block: Block, segments: list[tuple[int, Block, slice]]) -> None:
        with open(self.path, "rb") as file:
            for number, place, samples in segments:
                values = self.decoded(number, read_segment(file, self.offsets[number], self.counts[number]))
                part = overlap(place, block)
                out[(*within(part, block), samples)] = values[within(part, place)]


class TiffSamples:
    """Pages of one size and kind, as one array of shape (..., H, W, S)."""

    def __init__(self, pages: list[Page], leading: tuple[int, ...]) -> None:
        first = pages[0]
        self.pages, self._leading, self.dtype = pages, leading, first.dtype
        skipped = int(first.shape[0] == 1)
        step = first.step if first.flat_offset is None else (1, _FLAT_CHUNK, _FLAT_CHUNK)
        self.shape = (*leading, *first.shape[skipped:])
        self.chunks = (*[1] * len(leading), *step[skipped:], first.shape[-1])

    def __getitem__(self, block: Block) -> np.ndarray:
        values = np.empty((*sizes(block), self.shape[-1]), self.dtype)
        if values.size:
            for page, part, view in self.by_page(block, values):
                try:
                    page.read(part, view)
                except (IndexError, TypeError, ValueError) as error:  # Tags that contradict each other
                    raise error if isinstance(error, InpaintError) else unreadable(page.path, error) from None
        return values

    def by_page(self, block: Block, values: np.ndarray) -> Iterator[tuple[Page, Block, np.ndarray]]:
        """Yield each page that meets `block`, the block within that page, and the view of `values` that
        belongs to it.
        """
        leading, part = block[: len(self._leading)], block[len(self._leading) :]
        for local in np.ndindex(sizes(leading)):
            number = sum(
                (axis.start + at) * math.prod(self._leading[index + 1 :])
                for index, (axis, at) in enumerate(zip(leading, local, strict=True))
            )
            view = values[local]
            yield self.pages[number], (*whole([1]), *part)[-3:], view if len(part) == 3 else view[None]


def extents(page: TiffPage) -> tuple[np.ndarray, np.ndarray]:
    """Return the offsets and the lengths of a page's segments, without any surplus that a damaged tag lists."""
    count = math.prod(page.chunked)
    return np.array(page.dataoffsets[:count], np.int64), np.array(page.databytecounts[:count], np.int64)


def _may_be_padded(values: np.ndarray, page: TiffPage) -> bool:
    """Return whether a segment may have been cut short and padded.

    Zeros at a segment's end decode as zeros, or behind a predictor as repeats of the last value.
    """
    row = values[-1, -1]
    return page.predictor > 2 or not row[-1, -1] or (page.predictor == 2 and row[-1, -1] == row[-2:][0, -1])


def read_segment(file: BinaryIO, offset: int, count: int) -> bytes:
    if not offset:
        return b""
    file.seek(int(offset))
    data = file.read(int(count))
    if count and not data:
        raise unreadable(Path(file.name), Truncated())
    return data


def _flipped_bits(page: TiffPage) -> np.ndarray | None:
    """Return the bits of each sample to flip so that larger means brighter and no sign wraps round."""
    if page.dtype is None or page.dtype.kind not in "bu":
        return None
    flips = np.zeros(page.samplesperpixel, page.dtype)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        flips[0] = 2**page.bitspersample - 1
    elif page.photometric == PHOTOMETRIC.CIELAB:
        flips[1:3] = 2 ** (page.bitspersample - 1)
    return flips if flips.any() else None


@functools.lru_cache(256)
def _directory(path: Path, version: int, offset: int) -> TiffPage:
    """Return a page that can decode its segments after its file is closed."""
    with TiffFile(path, _multifile=False) as file:
        file.filehandle.seek(offset)
        page = TiffPage(file, index=0)
        page.init_decode()
        return page
