"""Writing images and their pyramids to a new OME-Zarr, version 0.4, which the most programs read."""

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from ....core.multiscale import shrink_factor
from ....core.progress import Report, one_of
from ...metadata import ome
from ...metadata.units import Size, zarr_name
from ...raster import Raster
from .store import finish, writing

COLOUR_NAMES = ("Red", "Green", "Blue", "Alpha")
_COLOURS = ("FF0000", "00FF00", "0000FF", "FFFFFF")
_CHUNK = 512
_AXIS_TYPES = {"T": "time", "C": "channel"}


def write_zarr(path: Path, rasters: list[Raster], ome_xml: str | None, record: bytes, progress: Report) -> None:
    """Write a new OME-Zarr. Several images are laid out as bioformats2raw does."""
    with writing(path) as (store, check):
        root = zarr.open_group(store, mode="w-", zarr_format=2)
        if len(rasters) > 1:
            root.attrs["bioformats2raw.layout"] = 3
        for number, raster in enumerate(rasters):
            group = root.create_group(str(number)) if len(rasters) > 1 else root
            _write_multiscale(group, raster, check, one_of(progress, number, len(rasters)))
        if ome_xml:
            root.create_group("OME")
            check()
            (path / "OME" / "METADATA.ome.xml").write_text(ome_xml, encoding="utf-8")
        finish(root, path, record)


def _write_multiscale(group: zarr.Group, raster: Raster, check: Callable[[], None], progress: Report) -> None:
    letters = ome.time_and_depth(raster.spatial_axes[:-2]) + "YX" + ("C" if raster.shape[-1] > 1 else "")
    order = sorted(range(len(letters)), key=lambda axis: "TCZYX".index(letters[axis]))
    sizes = [*(raster.sizes.get(letter, Size(1.0, None)) for letter in raster.spatial_axes), Size(1.0, None)]

    def arranged(values: Sequence[Any]) -> list[Any]:
        return [values[axis] for axis in order]

    datasets = []
    for index, level in enumerate([raster, *raster.like_levels]):
        array = group.create_array(
            str(index),
            shape=tuple(arranged(level.shape)),
            chunks=tuple(arranged([*[1] * (level.ndim - 3), _CHUNK, _CHUNK, 1])),
            dtype=level.dtype,
            chunk_key_encoding={"name": "v2", "separator": "/"},
        )
        steps = [*[1] * (level.ndim - 3), *(-(-step // _CHUNK) * _CHUNK for step in level.working_chunks()[-2:])]
        starts = list(itertools.product(*map(range, [0] * len(steps), level.shape, steps)))
        for done, start in enumerate(starts):
            progress(1.0 if index else done / len(starts))
            block = (*(slice(at, at + step) for at, step in zip(start, steps, strict=True)), slice(None))
            pixels = level[block] if "C" in letters else level[block][..., 0]
            array[tuple(arranged(block))] = pixels.transpose(order)
            check()
        scale = [size.step * shrink_factor(*pair) for size, *pair in zip(sizes, raster.shape, level.shape, strict=True)]
        datasets.append(
            {"path": str(index), "coordinateTransformations": [{"type": "scale", "scale": arranged(scale)}]}
        )
    axes = arranged([_axis(letter, size.unit) for letter, size in zip(letters, sizes, strict=False)])
    multiscale: Any = {"version": "0.4", "name": raster.name or "image", "axes": axes, "datasets": datasets}
    group.attrs["multiscales"] = [multiscale]
    if raster.shape[-1] > 1 or raster.channel_names:
        group.attrs["omero"] = {"channels": _channels(raster)}


def _channels(raster: Raster) -> Any:
    count, names, colours = raster.shape[-1], raster.channel_names, raster.channel_colours
    if raster.coding.channels in ("rgb", "rgba"):
        names, colours = list(COLOUR_NAMES[:count]), list(_COLOURS[:count])
    names = names if len(names) == count else [f"Channel {number}" for number in range(count)]
    colours = colours if len(colours) == count else ["FFFFFF"] * count
    low, high = (
        (int(np.iinfo(raster.dtype).min), int(np.iinfo(raster.dtype).max)) if raster.dtype.kind in "iu" else (0, 1)
    )
    ranges = raster.display_ranges if len(raster.display_ranges) == count else [(low, high)] * count
    return [
        {
            "label": name,
            "color": colour,
            "active": True,
            "window": {"min": low, "max": high, "start": start, "end": end},
        }
        for name, colour, (start, end) in zip(names, colours, ranges, strict=True)
    ]


def _axis(letter: str, unit: str | None) -> dict[str, str]:
    axis = {"name": letter.lower(), "type": _AXIS_TYPES.get(letter, "space"), "unit": zarr_name(unit)}
    return {key: value for key, value in axis.items() if value}
