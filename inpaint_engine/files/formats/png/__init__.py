"""PNG: new data chunks among the file's own other chunks."""

import itertools
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...codings import Coding, Keyed, Picture, meaning, palette, plain
from ...damage import Truncated
from ...image_file import ImageFile, Metadata
from ...metadata import exif
from ...raster import Raster
from ...record import NAME
from .animation import Delay, Frame, composed, frame_chunks
from .chunks import COLOUR_TYPES, GREY, INDEXED, RGB, Chunk, Header, decode, encode, read_chunks, write_chunks
from .text import metadata_chunks, read_metadata, text_chunk, text_of, without_thumbnail

_OF_THE_CODING = (b"PLTE", b"tRNS", b"bKGD", b"sBIT", b"hIST")
_OF_THE_COLOURS = (b"cHRM", b"cICP", b"cLLI", b"gAMA", b"iCCP", b"mDCV", b"sPLT", b"sRGB")
_STILL_TRUE = (*_OF_THE_CODING, *_OF_THE_COLOURS, b"pCAL", b"sCAL", b"sTER", b"tIME")
_QUIETLY_STALE = (b"iDOT",)  # Apple's index of the data chunks
_OLD_PICTURES = (b"caBX", b"mkBF", b"mkBS", b"mkBT", b"mkTS", b"prVW")  # A signed manifest, and Fireworks' layers


class PngFile(ImageFile):
    format = "PNG"
    _header: Header

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        self._before: list[Chunk] = []
        self._after: list[Chunk] = []
        self._plays: int | None = None
        with open(path, "rb") as file:
            frames = self._sort_chunks(read_chunks(file))
        self._delays = [frame.delay for frame in frames]
        self.check_size(self._header.decoded_bytes * len(frames))
        coding = _coding(self._header, dict(self._before))
        if self._plays is None:
            samples = decode(self._header, frames[0].parts)
        else:
            header, samples, coding = composed(self._header, frames, coding)
            if header != self._header:
                self.notes.append(
                    "Its frames blend to colours that its own coding lacks, so it gains an alpha channel."
                )
                self._header, self._before = header, [each for each in self._before if each.kind not in _OF_THE_CODING]
        self.rasters = [Raster(samples, coding, "T" * (samples.ndim - 3), exif.orientation(self.metadata().exif))]

    def metadata(self) -> Metadata:
        metadata = read_metadata(self._before + self._after)
        if self._plays is not None:
            metadata.plays = self._plays
            metadata.durations = [1000 * delay[0] / (delay[1] or 100) if delay else 0 for delay in self._delays]
        return metadata

    def left_out(self, keeps_video: bool) -> list[str]:
        return ["Fireworks' layers"] if any(kind == b"mkBT" for kind, _ in self._before + self._after) else []

    def write(self, file: BinaryIO, record: bytes) -> bool:
        header = self._header._replace(interlaced=0)
        before = [*self._kept(self._before), text_chunk(NAME, record.decode())]
        data = _data_chunks(header, self.rasters[0].decoded, self._delays, self._plays or 0)
        write_chunks(file, _joined(header, before, data, list(self._kept(self._after))))
        return True

    def _sort_chunks(self, chunks: Iterator[Chunk]) -> list[Frame]:
        frames: list[Frame] = []
        first = next(chunks, None)
        if first is None:
            raise Truncated
        if first.kind != b"IHDR":
            raise ValueError("it does not begin with a PNG header")
        self._header = Header.parse(first.data)
        self.check_size(self._header.decoded_bytes)
        for kind, data in chunks:
            if kind == b"acTL":
                self._plays = struct.unpack(">II", data)[1]
            elif kind in (b"fcTL", b"fdAT") and self._plays is None:
                continue
            elif kind == b"fcTL":
                frames.append(Frame(data))
            elif kind in (b"IDAT", b"fdAT"):
                frames = frames or [Frame(None)]
                frames[-1].parts.append(data if kind == b"IDAT" else data[4:])
            else:
                (self._after if frames and frames[0].parts else self._before).append(Chunk(kind, data))
        if not frames or not frames[-1].parts:
            raise Truncated
        return frames

    def _kept(self, chunks: list[Chunk]) -> Iterator[Chunk]:
        for chunk in chunks:
            is_safe_to_copy = chunk.kind[3:].islower() and chunk.kind not in _OLD_PICTURES
            if is_safe_to_copy or chunk.kind in _STILL_TRUE:
                if not chunk.data.startswith(NAME.encode() + b"\0"):
                    yield without_thumbnail(chunk)
            elif chunk.kind not in _QUIETLY_STALE:
                self.notes.append(
                    f"Left out the chunk {chunk.kind.decode('latin-1')!r}, which is about the old pixels."
                )


def _coding(header: Header, chunks: dict[bytes, bytes]) -> Coding:
    transparency = chunks.get(b"tRNS", b"")
    if header.colour_type == INDEXED:
        if b"PLTE" not in chunks:
            raise ValueError("its palette is missing")
        colours = np.frombuffer(chunks[b"PLTE"], np.uint8).reshape(-1, 3)
        return palette(colours, np.frombuffer(transparency.ljust(len(colours), b"\xff"), np.uint8, len(colours)))
    opaque = plain(header.samples, 2**header.bits - 1 if header.bits > 1 else None)
    if header.colour_type in (GREY, RGB) and len(transparency) == 2 * header.samples:
        key = tuple(value % 2**header.bits for value in struct.unpack(f">{header.samples}H", transparency))
        return Keyed(**meaning(header.samples + 1), opaque=opaque, key=key)
    return opaque


def _data_chunks(header: Header, samples: np.ndarray, delays: list[Delay | None], plays: int) -> Iterator[Chunk]:
    if samples.ndim == 4:
        return frame_chunks(header, samples, delays, plays)
    return (Chunk(b"IDAT", part) for part in encode(header, samples))


def _joined(header: Header, before: list[Chunk], data: Iterator[Chunk], after: list[Chunk]) -> Iterator[Chunk]:
    yield header.chunk()
    yield from before
    yield from data
    yield from after


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    samples = pictures[0].channels_last
    height, width, count = samples.shape[-3:]
    header = Header(width, height, 1 if samples.dtype == bool else 8 * samples.itemsize, COLOUR_TYPES[count])
    delays: list[Delay | None] = [
        (round(time), 1000) if time < 65535 else (round(time / 1000), 1) for time in metadata.durations or []
    ]
    before = [*metadata_chunks(metadata), *([text_chunk(NAME, record.decode())] if record else [])]
    write_chunks(file, _joined(header, before, _data_chunks(header, samples, delays, metadata.plays), []))
    return True


def read_record(path: Path) -> str | None:
    with open(path, "rb") as file:
        before = itertools.takewhile(lambda chunk: chunk.kind != b"IDAT", read_chunks(file))
        return dict(text_of(chunk) for chunk in before if chunk.data.startswith(NAME.encode())).get(NAME)


open_file = PngFile
