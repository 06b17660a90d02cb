"""JPEG 2000 at its own depth, as a file or inside a PDF."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import imagecodecs
import numpy as np

SIGNATURES = (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51")  # With boxes, and a bare codestream
_ENUMERATED, _CMYK = 1, 12


class Header(NamedTuple):
    """What a JPEG 2000 says of its samples."""

    shape: tuple[int, int, int]
    bits: int
    dtype: np.dtype
    icc: bytes | None
    is_cmyk: bool


def read_header(data: bytes) -> Header:
    boxes = _boxes(data)
    right, bottom, left, top, count, depth = struct.unpack_from(">4I16xHB", boxes[b"jp2c"], 8)
    if b"pclr" in boxes:  # The decoder looks the palette up.
        count, depth = struct.unpack_from(">2xBB", boxes[b"pclr"])
    bits, colours = (depth & 0x7F) + 1, bytes(boxes.get(b"colr", b"\1"))
    dtype = np.dtype(f"{'i' if depth & 0x80 else 'u'}{1 if bits <= 8 else 2 if bits <= 16 else 4}")
    icc = colours[3:] if colours[0] != _ENUMERATED and b"pclr" not in boxes else None
    return Header((bottom - top, right - left, count), bits, dtype, icc, colours[3:7] == _CMYK.to_bytes(4))


def decode(data: bytes) -> np.ndarray:
    """Return the (H, W, S) samples."""
    has_profile = read_header(data).icc is not None  # The decoder would convert the values to sRGB.
    return np.atleast_3d(imagecodecs.jpeg2k_decode(bytes(_boxes(data)[b"jp2c"]) if has_profile else data))


def encode(samples: np.ndarray, bits: int, is_cmyk: bool) -> bytes:
    """Return (H, W, S) samples coded without loss."""
    spaces = imagecodecs.JPEG2K.CLRSPC
    space = spaces.CMYK if is_cmyk else spaces.SRGB if samples.shape[-1] > 2 else spaces.GRAY
    return bytes(imagecodecs.jpeg2k_encode(samples, colorspace=space, bitspersample=bits, planar=False))


def _boxes(data: bytes) -> dict[bytes, memoryview]:
    """Return the first box of each kind, with those inside the header's box."""
    if data.startswith(SIGNATURES[1]):
        return {b"jp2c": memoryview(data)}
    outer = dict(reversed(list(_split(memoryview(data)))))
    return outer | dict(reversed(list(_split(outer[b"jp2h"]))))


def _split(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    while len(data) >= 8:
        size, kind = struct.unpack_from(">I4s", data)
        start, stop = (16, int.from_bytes(data[8:16])) if size == 1 else (8, size or len(data))
        yield kind, data[start:stop]
        data = data[max(stop, start) :]
