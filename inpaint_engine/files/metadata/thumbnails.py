"""Taking thumbnails out of metadata, since they would go on showing what was removed."""

import re
import struct

from ..damage import Truncated
from . import exif, xmp
from .jpeg_segments import split_jpeg

_JPEG_START = re.compile(rb"\xff\xd8\xff[\xc0-\xfe]")
_PHOTOSHOP_THUMBNAILS = (1033, 1036)
_PHOTOSHOP_EXIF, _PHOTOSHOP_XMP = (1058, 1059), 1060


def clean_exif(data: bytes) -> bytes:
    body = data.removeprefix(exif.PREFIX)
    return data[: len(data) - len(body)] + blank_jpegs(exif.without_second_directory(body))


def clean_xmp(data: bytes) -> bytes:
    return xmp.without(data, xmp.PICTURES)


def clean_photoshop(data: bytes) -> bytes:
    """Return Photoshop's image resources, without those that are thumbnails."""
    kept, position = [], 0
    while data[position : position + 4] == b"8BIM" and position + 12 <= len(data):
        code, name_length = struct.unpack_from(">HB", data, position + 4)
        start = position + 6 + (name_length + 2) // 2 * 2 + 4
        size = int.from_bytes(data[start - 4 : start], "big")
        body = data[start : start + size]
        if code not in _PHOTOSHOP_THUMBNAILS:
            body = clean_exif(body) if code in _PHOTOSHOP_EXIF else clean_xmp(body) if code == _PHOTOSHOP_XMP else body
            kept += [data[position : start - 4], struct.pack(">I", len(body)), body, bytes(len(body) % 2)]
        position = start + size + size % 2
    return b"".join(kept) + blank_jpegs(data[position:])


def blank_jpegs(data: bytes) -> bytes:
    """Return `data` with zeros in place of each whole JPEG inside it, such as the preview in a maker's note."""
    blanked = bytearray(data)
    for match in _JPEG_START.finditer(data):
        try:
            segments, end = split_jpeg(data, match.start())
        except (Truncated, ValueError):
            continue
        if any(segment.is_frame_header for segment in segments):
            blanked[match.start() : end] = bytes(end - match.start())
    return bytes(blanked)
