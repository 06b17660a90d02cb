"""The images in an OME-Zarr folder, of any version up to 0.5."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
import zarr

from ...errors import InpaintError
from ...pipeline.blocks import Block
from ..record import NAME, Record
from .stored import Stored

_LETTERS = {"time": "T", "channel": "C"}


def open_zarr(path: Path, mode: Literal["r", "r+"] = "r") -> list[Stored]:
    """Every multiscale image but the labels, so also each field of a plate. A bare array counts as one."""
    try:
        root = zarr.open(path, mode=mode)
        if isinstance(root, zarr.Array):
            images = [Stored(path.name, [_Array(root, path)], _unnamed_axes(root.shape))]
        else:
            images = list(_images(root, path))
    except Exception as error:  # Bad JSON, a missing level, an unknown codec
        raise InpaintError(f"{path} is not a readable OME-Zarr ({error!r}): check its metadata.") from error
    if not images:
        raise InpaintError(f"{path} holds no multiscale image: give the folder of an OME-Zarr image.")
    for image in images:
        if len(image.axes) != len(image.arrays[0].shape) or image.spatial_axes[-2:] != "YX":
            raise InpaintError(f"{path} has the axes {image.axes}, which do not end in Y and X: check its metadata.")
    return images


def write_zarr_record(path: Path, record: Record) -> None:
    zarr.open(path, mode="r+").attrs[NAME] = record
    if (path / ".zmetadata").exists():
        zarr.consolidate_metadata(path)


def read_zarr_record(path: Path) -> Any:
    return zarr.open(path, mode="r").attrs.get(NAME)


class _Array:
    """A Zarr array that names its folder when a chunk is damaged."""

    def __init__(self, array: Any, path: Path) -> None:
        self._array, self._path = array, path
        self.shape, self.dtype, self.chunks, self.shards = array.shape, array.dtype, array.chunks, array.shards

    def __getitem__(self, block: Block) -> np.ndarray:
        if not self._path.is_dir():  # Zarr would take every chunk to be empty.
            raise FileNotFoundError(2, "No such folder", str(self._path))
        try:
            return self._array[block]
        except OSError:
            raise
        except Exception as error:  # Each codec has errors of its own.
            raise InpaintError(f"{self._path} has a damaged chunk ({error}): restore it from a backup.") from error

    def __setitem__(self, block: Block, values: np.ndarray) -> None:
        self._array[block] = values


def _images(group: zarr.Group, path: Path) -> Iterator[Stored]:
    attributes: Any = dict(group.attrs)
    attributes = attributes.get("ome", attributes)
    if "multiscales" not in attributes:
        for name, child in sorted(group.groups(), key=lambda member: (len(member[0]), member[0])):
            if name != "labels":
                yield from _images(child, path)
        return
    pyramid = attributes["multiscales"][0]
    arrays = [_Array(group[dataset["path"]], path) for dataset in pyramid["datasets"]]
    axes = [axis if isinstance(axis, dict) else {"name": axis} for axis in pyramid.get("axes", "tczyx")]
    letters = "".join(_LETTERS.get(axis.get("type", ""), axis["name"][0].upper()) for axis in axes)
    steps = [
        *pyramid["datasets"][0].get("coordinateTransformations", []),
        *pyramid.get("coordinateTransformations", []),
    ]
    scales = [step["scale"] for step in steps if "scale" in step]
    sizes = zip(letters, np.prod(scales, axis=0).tolist() if scales else [], axes, strict=False)
    names = [channel.get("label") for channel in attributes.get("omero", {}).get("channels", [])]
    is_colour = "C" in letters and arrays[0].shape[letters.index("C")] == 3 and arrays[0].dtype == np.uint8
    yield Stored(
        name=pyramid.get("name") or group.path or path.name,
        arrays=arrays,
        axes=letters,
        channels="rgb" if is_colour else "data",
        sizes={letter: (size, axis.get("unit")) for letter, size, axis in sizes},
        channel_names=names if all(names) else [],
    )


def _unnamed_axes(shape: tuple[int, ...]) -> str:
    return "YXC" if len(shape) == 3 and shape[-1] in (3, 4) else "YX".rjust(len(shape), "I")
