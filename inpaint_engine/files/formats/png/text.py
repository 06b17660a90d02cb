"""PNG's metadata chunks."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress

from ...image_file import Metadata
from ...metadata import exif
from ...metadata.thumbnails import clean_exif, clean_photoshop, clean_xmp
from ...record import NAME
from .chunks import Chunk

_TEXT_KINDS = (b"tEXt", b"zTXt", b"iTXt")
_XMP = "XML:com.adobe.xmp"
_RAW = "Raw profile type "  # GIMP and ImageMagick keep profiles as hexadecimal text under this name.
_CLEANERS = {"exif": clean_exif, "app1": clean_exif, "xmp": clean_xmp, "8bim": clean_photoshop, "iptc": clean_photoshop}
_LONGEST_TEXT = 1 << 28
_METRES_PER_INCH = 0.0254
_DAMAGE = (ValueError, IndexError, zlib.error, struct.error)


def text_of(chunk: Chunk) -> tuple[str, str]:
    """Return a text chunk's keyword and text. Both are empty for any other chunk."""
    with suppress(*_DAMAGE):
        if chunk.kind in _TEXT_KINDS:
            keyword, rest = chunk.data.split(b"\0", 1)
            if chunk.kind == b"iTXt":
                text = rest[2:].split(b"\0", 2)[2]
                return keyword.decode("latin-1"), (_inflated(text) if rest[0] else text).decode("utf-8", "replace")
            return keyword.decode("latin-1"), (_inflated(rest[1:]) if chunk.kind == b"zTXt" else rest).decode("latin-1")
    return "", ""


def text_chunk(keyword: str, text: str) -> Chunk:
    if text.isascii() and keyword != _XMP:
        return Chunk(b"tEXt", keyword.encode("latin-1") + b"\0" + text.encode())
    return Chunk(b"iTXt", keyword.encode("latin-1") + bytes(5) + text.encode())


def without_thumbnail(chunk: Chunk) -> Chunk:
    if chunk.kind == b"eXIf":
        return Chunk(chunk.kind, clean_exif(chunk.data))
    keyword, text = text_of(chunk)
    if keyword == _XMP and (cleaned := clean_xmp(text.encode())) != text.encode():
        return text_chunk(keyword, cleaned.decode())
    name, profile = _raw_profile(keyword, text)
    if name in _CLEANERS and (cleaned := _CLEANERS[name](profile)) != profile:
        lines = cleaned.hex("\n", -36)
        return text_chunk(keyword, f"\n{keyword.removeprefix(_RAW)}\n{len(cleaned):8}\n{lines}\n")
    return chunk


def read_metadata(chunks: list[Chunk]) -> Metadata:
    metadata = Metadata()
    for chunk in chunks:
        keyword, text = text_of(chunk)
        name, profile = _raw_profile(keyword, text)
        with suppress(*_DAMAGE):
            if chunk.kind == b"iCCP":
                metadata.icc = _inflated(chunk.data.split(b"\0", 1)[1][1:])
            elif chunk.kind == b"pHYs" and chunk.data[8] == 1:
                across, down = struct.unpack_from(">II", chunk.data)
                metadata.dpi = across * _METRES_PER_INCH, down * _METRES_PER_INCH
            elif chunk.kind == b"eXIf":
                metadata.exif = chunk.data.removeprefix(exif.PREFIX)
            elif name == "exif" or profile.startswith(exif.PREFIX):
                metadata.exif = metadata.exif or profile.removeprefix(exif.PREFIX)
            elif keyword == _XMP or name == "xmp":
                metadata.xmp = profile or text.encode()
            elif keyword and keyword != NAME:
                metadata.text[keyword] = text
    kinds = {chunk.kind: chunk.data for chunk in chunks}
    gamma = int.from_bytes(kinds.get(b"gAMA", b""), "big")
    metadata.colour_codes = kinds.get(b"cICP", b"")[:2] or None
    if gamma and abs(gamma - 45455) > 500 and not {b"cICP", b"iCCP", b"sRGB"} & kinds.keys():
        metadata.others.append("PNG's gamma and colour space")
    return metadata


def metadata_chunks(metadata: Metadata) -> Iterator[Chunk]:
    if metadata.colour_codes:
        yield Chunk(b"cICP", metadata.colour_codes + b"\0\1")  # RGB, at full range
    if metadata.icc:
        yield Chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc))
    if metadata.dpi:
        across, down = (min(round(dpi / _METRES_PER_INCH), 2**31 - 1) for dpi in metadata.dpi)
        yield Chunk(b"pHYs", struct.pack(">IIB", across, down, 1))
    if metadata.exif:
        yield Chunk(b"eXIf", metadata.exif)
    if metadata.xmp:
        yield text_chunk(_XMP, metadata.xmp.decode("utf-8", "replace"))
    for keyword, text in metadata.text.items():
        yield text_chunk(keyword, text)


def _raw_profile(keyword: str, text: str) -> tuple[str, bytes]:
    with suppress(*_DAMAGE):
        if keyword.startswith(_RAW):
            return keyword.removeprefix(_RAW).lower(), bytes.fromhex(text.split("\n", 3)[3])
    return "", b""


def _inflated(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, _LONGEST_TEXT)
