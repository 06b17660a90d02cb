"""PNG's chunks, and the pixels that its data chunks hold."""

import io
import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL.PngImagePlugin import PngImageFile

from ...damage import Truncated
from ...pillow import encoded, to_array, to_image

SIGNATURE = b"\x89PNG\r\n\x1a\n"
GREY, RGB, INDEXED, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6
COLOUR_TYPES = {1: GREY, 2: GREY_ALPHA, 3: RGB, 4: RGBA}
_LARGE_VALUES = 1 << 26  # Above this, Pillow's own copy of the pixels costs too much.


class Chunk(NamedTuple):
    kind: bytes
    data: bytes


class Header(NamedTuple):
    width: int
    height: int
    bits: int
    colour_type: int
    interlaced: int = 0

    @classmethod
    def parse(cls, data: bytes) -> "Header":
        return cls(*struct.unpack(">IIBBxxB", data))

    @property
    def samples(self) -> int:
        return {GREY_ALPHA: 2, RGB: 3, RGBA: 4}.get(self.colour_type, 1)

    @property
    def decoded_bytes(self) -> int:
        return self.width * self.height * self.samples * (2 if self.bits == 16 else 1)

    def chunk(self) -> Chunk:
        return Chunk(b"IHDR", struct.pack(">IIBBxxB", *self))


def read_chunks(file: BinaryIO) -> Iterator[Chunk]:
    """Yield the chunks up to IEND. As in viewers, a wrong checksum is an error only in a chunk that the picture depends
    on.
    """
    end = file.seek(0, io.SEEK_END)
    file.seek(len(SIGNATURE))
    while head := file.read(8):
        size, kind = int.from_bytes(head[:4], "big"), head[4:]
        if kind == b"IEND":
            return
        if file.tell() + size + 4 > end:
            raise Truncated
        data = file.read(size)
        if _checksum(kind, data) != file.read(4) and (kind[:1].isupper() or kind == b"fdAT"):
            raise ValueError(f"its {kind.decode('ascii', 'replace')} chunk has a wrong checksum")
        yield Chunk(kind, data)


def write_chunks(file: BinaryIO, chunks: Iterable[Chunk]) -> None:
    file.write(SIGNATURE)
    for kind, data in chunks:
        file.writelines([struct.pack(">I", len(data)), kind, data, _checksum(kind, data)])
    file.writelines([bytes(4), b"IEND", _checksum(b"IEND", b"")])


def decode(header: Header, parts: list[bytes]) -> np.ndarray:
    """Return the (H, W, S) samples as stored: indices for a palette, and bool for 1-bit grey.

    It empties `parts`, to free them.
    """
    bare = io.BytesIO()  # With no metadata, no library interprets or refuses any.
    as_grey = header._replace(colour_type=GREY) if header.colour_type == INDEXED else header
    parts.reverse()
    write_chunks(bare, _bare_chunks(as_grey, parts))
    if _needs_libpng(header):
        import imagecodecs

        return imagecodecs.png_decode(bare.getvalue()).reshape(header.height, header.width, -1)
    bare.seek(0)
    with PngImageFile(bare) as image:
        samples = to_array(image)
    if header.bits in (2, 4):
        samples //= 255 // (2**header.bits - 1)
    return samples.view(np.uint8) if header.colour_type == INDEXED else samples


def encode(header: Header, samples: np.ndarray) -> Iterator[bytes]:
    """Yield the contents of the data chunks. They are never interlaced."""
    if header.colour_type == INDEXED or header.bits in (2, 4):
        image = to_image(samples, "P")
        image.putpalette(bytes(3 << header.bits))
        whole = encoded(image, "PNG", bits=header.bits)
    elif header.bits == 16 or _needs_libpng(header):
        import imagecodecs

        packed = samples.ravel().reshape(samples.shape)  # libpng's wrapper checks even the strides of single axes.
        whole = bytes(imagecodecs.png_encode(packed, level=4))
    else:
        whole = encoded(to_image(samples), "PNG")
    return (data for kind, data in read_chunks(io.BytesIO(whole)) if kind == b"IDAT")


def _bare_chunks(header: Header, parts: list[bytes]) -> Iterator[Chunk]:
    yield header.chunk()
    while parts:
        yield Chunk(b"IDAT", parts.pop())


def _needs_libpng(header: Header) -> bool:
    """Return whether the picture is in 16-bit colour, which Pillow reads at 8 bits."""
    is_large = header.decoded_bytes > _LARGE_VALUES and header.bits >= 8
    return is_large or (header.bits == 16 and header.colour_type != GREY)


def _checksum(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))
