"""Writing a new TIFF: from pictures in memory, or as a tiled BigTIFF with pyramids, a few rows at a time."""

import io
import itertools
import math
import struct
from collections.abc import Iterator, Sized
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import TiffWriter

from ....core.boxes import single
from ....core.progress import Report, one_of
from ...codings import Picture
from ...image_file import Metadata
from ...metadata import ome
from ...metadata.ifd import ASCII, BYTE, LONG, UNDEFINED, Directories
from ...metadata.units import xml_symbol
from ...raster import Raster
from .tags import EXIF, GPS, ICC, SHARED_WITH_EXIF, XMP, put_record

# Writing a TIFF from pictures that came from elsewhere.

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


# Writing images and their pyramids to a new tiled BigTIFF, a few rows at a time.

_TILE = 256


def write_tiled(path: Path, rasters: list[Raster], progress: Report, is_ome: bool, icc: bytes | None = None) -> None:
    with tifffile.TiffWriter(path, bigtiff=True, ome=is_ome) as writer:
        for number, raster in enumerate(rasters):
            is_colour = raster.coding.channels in ("rgb", "rgba")
            letters = ome.time_and_depth(raster.spatial_axes[:-2]) if is_ome else raster.spatial_axes[:-2]
            levels = [raster, *raster.like_levels]
            for index, level in enumerate(levels):
                *leading, height, width, count = level.shape
                paged = [*leading, count] if count > 1 and not is_colour else leading
                axes = letters + "C" * (len(paged) - len(leading)) + ("YXS" if is_colour else "YX")
                report = one_of(progress, number, len(rasters))
                writer.write(
                    _tiles(level, is_colour, report if level is raster else lambda _, report=report: report(1)),  # type: ignore[misc]
                    shape=(*paged, height, width, *([count] if is_colour else [])),
                    dtype=np.uint8 if level.dtype == bool else level.dtype,
                    tile=(_TILE, _TILE),
                    photometric="rgb" if is_colour else "minisblack",
                    compression="zlib",
                    buffersize=1 << 24,
                    iccprofile=icc,
                    subifds=None if index else len(levels) - 1 or None,
                    subfiletype=1 if index else None,
                    metadata=None if index else _ome_fields(raster, axes) if is_ome else {"axes": axes},
                )


def _ome_fields(raster: Raster, axes: str) -> dict[str, object]:
    fields: dict[str, object] = {"axes": axes, **({"Name": raster.name} if raster.name else {})}
    for letter, (step, unit) in raster.sizes.items():
        symbol = xml_symbol(unit) or (ome.NO_UNIT if letter != "T" and step != 1 else None)
        if letter in "TZYX" and 0 < step < math.inf and symbol:
            fields |= {ome.size_attribute(letter): step, ome.size_attribute(letter) + "Unit": symbol}
    colours = [int.from_bytes(bytes.fromhex(colour + "FF"), signed=True) for colour in raster.channel_colours]
    channels: dict[str, Sized] = {"Name": raster.channel_names, "Color": colours}
    if "S" not in axes and (given := {key: each for key, each in channels.items() if len(each) == raster.shape[-1]}):
        fields["Channel"] = given
    return fields


def _tiles(level: Raster, is_colour: bool, progress: Report) -> Iterator[np.ndarray]:
    *leading, height, width, count = level.shape
    rows = -(-level.chunks[-2] // _TILE) * _TILE
    channels = [slice(0, count)] if is_colour else single(range(count))
    steps = list(itertools.product(np.ndindex(*leading), channels, range(0, height, rows)))
    for done, (plane, channel, top) in enumerate(steps):
        progress(done / len(steps))
        band = level[(*plane, slice(top, top + rows), slice(0, width), channel)]
        band = band * np.uint8(255) if band.dtype == bool else band
        for y, x in itertools.product(range(0, len(band), _TILE), range(0, width, _TILE)):
            yield band[y : y + _TILE, x : x + _TILE].copy()
