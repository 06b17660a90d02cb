"""Writing a TIFF from pictures that came from elsewhere."""

import io
import struct
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from tifffile import TiffWriter

from ...image_file import Metadata
from ...metadata.ifd import ASCII, BYTE, LONG, UNDEFINED, Directories
from ...picture import Picture
from .tags import EXIF, GPS, ICC, SHARED_WITH_EXIF, XMP, put_record

_CLASSIC_BYTES = 2**32 - 2**26
_INTEROPERABILITY = 40965


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    big = sum(picture.pixels.nbytes for picture in pictures) > _CLASSIC_BYTES
    blobs = ((ICC, UNDEFINED, metadata.icc), (XMP, BYTE, metadata.xmp))
    shared: dict[str, Any] = {
        "extratags": [(code, kind, len(data), data, True) for code, kind, data in blobs if data],
        "software": False,
        "compression": "zlib",
        "metadata": None,
    }
    if metadata.dpi:
        shared |= {"resolution": metadata.dpi, "resolutionunit": "inch"}
    with TiffWriter(file, bigtiff=big, byteorder="<") as writer:
        for picture in pictures:
            description = metadata.text.get("Description", "").encode() or None
            writer.write(picture.pixels, description=description, **shared, **_meaning(picture))
    directories = Directories(file)
    if metadata.exif:
        with suppress(struct.error, ValueError, TypeError, KeyError, SyntaxError):
            _add_exif(directories, metadata.exif)
    return not record or put_record(directories, record)


def _meaning(picture: Picture) -> dict[str, Any]:
    count = picture.channels_last.shape[-1]
    photometric, inks = (
        ("separated", 4) if picture.cmyk else ("rgb", 3) if "rgb" in picture.channels else ("minisblack", 1)
    )
    extra = ["unassalpha" if channel == picture.alpha else "unspecified" for channel in range(inks, count)]
    return {
        "photometric": photometric,
        "planarconfig": "contig" if count > 1 else None,
        "extrasamples": extra or None,
        "predictor": picture.pixels.dtype in (np.uint8, np.uint16),
    }


def _add_exif(directories: Directories, exif: bytes) -> None:
    from PIL import Image
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    tags = Image.Exif()
    tags.load(exif)
    for code in SHARED_WITH_EXIF:
        if isinstance(text := tags.get(code), str):
            directories.add_to_first(code, ASCII, text.encode("latin-1", "replace") + b"\0")
    for code in (EXIF, GPS):
        if inner := tags.get_ifd(code):
            directory = ImageFileDirectory_v2(directories.read(0, 16 if directories.big else 8), group=code)
            directory.update({tag: value for tag, value in inner.items() if tag != _INTEROPERABILITY})
            end = directories.file.seek(0, io.SEEK_END)
            position = directories.append(directory.tobytes(end + end % 2))
            directories.add_to_first(code, LONG, struct.pack("<I", position))
