"""Writing images and their pyramids to a new tiled BigTIFF, a few rows at a time."""

import itertools
import math
from collections.abc import Iterator, Sized
from pathlib import Path

import numpy as np
import tifffile

from ....boxes import single
from ....progress import Report, one_of
from ...metadata import ome
from ...metadata.units import xml_symbol
from ...raster import Raster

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
                    shape=(*paged, height, width, *[count] * is_colour),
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
