"""Writing images, with their pyramids, to a new OME-TIFF or OME-Zarr."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
import zarr

from ...errors import InpaintError
from ...pipeline.blocks import single
from .stored import Level, Stored, shrink_factor
from .units import xml_symbol, zarr_name

_TILE, _CHUNK = 256, 512
_AXIS_TYPES = {"T": "time", "C": "channel"}


def create_tiff(path: Path, images: list[Stored], alive: Callable[[], object], ome: bool = True) -> None:
    """A tiled, deflated BigTIFF."""
    with tifffile.TiffWriter(path, bigtiff=True, ome=ome) as writer:
        for image in images:
            samples = image.channels == "rgb"
            letters = _ome_letters(image) if ome else image.spatial_axes[:-2]
            for index, level in enumerate(image.levels):
                *leading, height, width, count = level.shape
                paged = [*leading, count] if count > 1 and not samples else leading
                axes = letters + "C" * (len(paged) - len(leading)) + ("YXS" if samples else "YX")
                first: Any = {"subifds": len(image.arrays) - 1 or None, "metadata": _ome_fields(image, axes)}
                smaller: Any = {"subfiletype": 1, "metadata": None}
                writer.write(
                    _tiles(level, samples, alive),
                    shape=(*paged, height, width, *[count] * samples),
                    dtype=level.dtype,
                    tile=(_TILE, _TILE),
                    photometric="rgb" if samples else "minisblack",
                    compression="zlib",
                    buffersize=1 << 24,
                    **(smaller if index else first),
                )


def create_zarr(path: Path, images: list[Stored], alive: Callable[[], object]) -> None:
    """OME-Zarr 0.4, which the most programs read. Several images are laid out as bioformats2raw does."""
    root = zarr.open_group(path, mode="w-", zarr_format=2)
    if len(images) > 1:
        root.attrs["bioformats2raw.layout"] = 3
    for index, image in enumerate(images):
        _write_multiscale(root.create_group(str(index)) if len(images) > 1 else root, image, alive)
    if images[0].description:
        root.create_group("OME")
        (path / "OME" / "METADATA.ome.xml").write_text(images[0].description, encoding="utf-8")


def zarr_order(image: Stored) -> list[int]:
    """The image's spatial axes in the order that OME-Zarr asks for."""
    letters = _ome_letters(image) + "YX"
    return sorted(range(len(letters)), key=lambda axis: "TZYX".index(letters[axis]))


def _ome_letters(image: Stored) -> str:
    """T and Z for the axes before the rows, whatever they were called."""
    letters = image.spatial_axes[:-2]
    spare = [letter for letter in "TZ" if letter not in letters]
    if len(letters) > 2:
        raise InpaintError(f"OME has no place for the axes {image.axes}: write the image in its own format.")
    return "".join([letter if letter in "TZ" else spare.pop() for letter in letters[::-1]][::-1])


def _ome_fields(image: Stored, axes: str) -> dict[str, Any]:
    fields: dict[str, Any] = {"axes": axes, "Name": image.name}
    for letter, (size, unit) in image.sizes.items():
        if letter in "TZYX" and size > 0 and xml_symbol(unit):
            name = "TimeIncrement" if letter == "T" else f"PhysicalSize{letter}"
            fields |= {name: size, name + "Unit": xml_symbol(unit)}
    if "S" not in axes and len(image.channel_names) == image.levels[0].shape[-1]:
        fields["Channel"] = {"Name": image.channel_names}
    return fields


def _tiles(level: Level, samples: bool, alive: Callable[[], object]) -> Iterator[np.ndarray]:
    *leading, height, width, count = level.shape
    rows = -(-min(level.chunks[-3], 4 * _TILE) // _TILE) * _TILE
    channels = [slice(0, count)] if samples else single(range(count))
    for plane, channel, top in itertools.product(np.ndindex(*leading), channels, range(0, height, rows)):
        alive()
        band = level[(*single(plane), slice(top, top + rows), slice(0, width), channel)][(0,) * len(plane)]
        for y, x in itertools.product(range(0, len(band), _TILE), range(0, width, _TILE)):
            yield band[y : y + _TILE, x : x + _TILE].copy()


def _write_multiscale(group: zarr.Group, image: Stored, alive: Callable[[], object]) -> None:
    letters = _ome_letters(image) + "YX"
    order = zarr_order(image)
    names = [letters[axis] for axis in order]
    full = image.levels[0].shape
    channel_axis = int("T" in names) if full[-1] > 1 else None

    def arranged(spatial: Any, channel: Any) -> list[Any]:
        values = [spatial[axis] for axis in order]
        return values if channel_axis is None else [*values[:channel_axis], channel, *values[channel_axis:]]

    sizes = [image.sizes.get(letter, (1.0, None)) for letter in image.spatial_axes]
    datasets: list[Any] = []
    for index, level in enumerate(image.levels):
        array = group.create_array(
            str(index),
            shape=tuple(arranged(level.shape, level.shape[-1])),
            chunks=tuple(arranged([*[1] * (len(letters) - 2), _CHUNK, _CHUNK], 1)),
            dtype=level.dtype,
            chunk_key_encoding={"name": "v2", "separator": "/"},
        )
        steps = [*[1] * (len(letters) - 2), *(-(-step // _CHUNK) * _CHUNK for step in level.working_chunks()[-3:-1])]
        for start in itertools.product(*map(range, [0] * len(steps), level.shape, steps)):
            alive()
            block = tuple(slice(at, at + step) for at, step in zip(start, steps, strict=True))
            Level(array, channel_axis)[tuple(block[axis] for axis in order)] = level[block].transpose(*order, -1)
        scale = [
            size * shrink_factor(large, small)
            for (size, _), large, small in zip(sizes, full, level.shape, strict=False)
        ]
        datasets.append(
            {"path": str(index), "coordinateTransformations": [{"type": "scale", "scale": arranged(scale, 1.0)}]}
        )
    axes = arranged([_axis(letter, unit) for letter, (_, unit) in zip(letters, sizes, strict=True)], _axis("C", None))
    group.attrs["multiscales"] = [{"version": "0.4", "name": image.name, "axes": axes, "datasets": datasets}]
    if len(image.channel_names) == full[-1]:
        limits = np.iinfo(image.levels[0].dtype) if image.levels[0].dtype.kind in "iu" else None
        low, high = (int(limits.min), int(limits.max)) if limits else (0, 1)
        window = {"min": low, "max": high, "start": low, "end": high}
        channels: Any = [{"label": name, "color": "FFFFFF", "window": window} for name in image.channel_names]
        group.attrs["omero"] = {"channels": channels}


def _axis(letter: str, unit: str | None) -> dict[str, Any]:
    axis = {"name": letter.lower(), "type": _AXIS_TYPES.get(letter, "space"), "unit": zarr_name(unit)}
    return {key: value for key, value in axis.items() if value}
