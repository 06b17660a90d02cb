"""OME-Zarr of any version up to 0.6: a copy of the folder with only the changed chunks replaced."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from ....core.errors import InpaintError
from ...codings import Coding, plain
from ...image_file import ImageFile, Metadata, Saving
from ...metadata.units import Size
from ...raster import Raster
from ...record import zarr_record
from .new import COLOUR_NAMES
from .store import ZarrSamples, chunk_bytes, finish, writing

_LETTERS = {"time": "T", "channel": "C"}


class ZarrFile(ImageFile):
    """A Zarr folder, whose rasters are all its multiscale images but the labels. A bare array counts as one."""

    format = "OME-Zarr"
    is_tiled = True

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        try:
            root = zarr.open(path.absolute(), mode="r")
            if isinstance(root, zarr.Array):
                is_colour = len(root.shape) == 3 and root.shape[-1] in (3, 4)
                self.rasters = [_raster(root, path, "YXC" if is_colour else "YX".rjust(len(root.shape), "I"))]
            else:
                self.rasters = list(_images(root, path))
        except InpaintError:
            raise
        except Exception as error:  # Bad JSON, a missing level, an unknown codec
            raise InpaintError(f"{path} is not a readable OME-Zarr ({error!r}): check its metadata.") from error
        if not self.rasters:
            raise InpaintError(f"{path} holds no multiscale image: give the folder of an OME-Zarr image.")

    @property
    def is_whole(self) -> bool:
        return bool(chunk_bytes(self.path) >= (zarr_record(self.path) or {}).get("chunk_bytes", 0))

    def metadata(self) -> Metadata:
        return Metadata(others=["the OME-Zarr metadata"])

    def save(self, path: Path, saving: Saving) -> bool:
        _copy_folder(self.path, path, saving)
        rasters = [each for raster in self.rasters for each in (raster, *raster.levels) if each.patch is not None]
        with writing(path) as (store, check):
            for number, raster in enumerate(rasters):
                assert isinstance(raster.samples, ZarrSamples)
                write = raster.samples.writer(store)
                for block, samples in raster.edits():
                    write(block, samples)
                    check()
                    saving.progress(0.5 + 0.5 * number / len(rasters))
            finish(zarr.open(store, mode="r+"), path, saving.record)
            if (path / ".zmetadata").exists():
                zarr.consolidate_metadata(store)
        return True


def _images(group: zarr.Group, path: Path) -> Iterator[Raster]:
    attributes: Any = dict(group.attrs)
    attributes = attributes.get("ome", attributes)
    if "multiscales" not in attributes:
        for name, child in sorted(group.groups(), key=lambda member: (len(member[0]), member[0])):
            if name != "labels":
                yield from _images(child, path)
        return
    found: list[Raster] = []
    seen: set[str] = set()
    for pyramid in attributes["multiscales"]:
        names = [dataset["path"] for dataset in pyramid["datasets"] if dataset["path"] not in seen]
        seen.update(names)
        rasters = [_described(group[name], path, pyramid, attributes.get("omero", {})) for name in names]
        if found and rasters and _is_reduced(rasters[0], found[0]):  # The same image, reduced in another way
            found[0].levels += rasters
        elif rasters:
            found.append(replace(rasters[0], name=pyramid.get("name") or group.path, levels=rasters[1:]))
    yield from found


def _is_reduced(small: Raster, full: Raster) -> bool:
    is_alike = (small.axes, small.shape[-1]) == (full.axes, full.shape[-1])
    return is_alike and small.shape[-2] < full.shape[-2] and bool(np.less_equal(small.shape, full.shape).all())


def _described(array: Any, path: Path, pyramid: Any, display: Any) -> Raster:
    systems = pyramid.get("coordinateSystems") or [pyramid]  # Version 0.6 names the axes there.
    axes = [axis if isinstance(axis, dict) else {"name": axis} for axis in systems[0].get("axes", "tczyx")]
    letters = "".join(_LETTERS.get(axis.get("type", ""), axis["name"][0].upper()) for axis in axes)
    steps = [
        *pyramid["datasets"][0].get("coordinateTransformations", []),
        *pyramid.get("coordinateTransformations", []),
    ]
    scales = [part["scale"] for step in steps for part in step.get("transformations", [step]) if "scale" in part]
    raster = _raster(array, path, letters)
    sizes = zip(letters, np.prod(scales, axis=0).tolist() if scales else [], axes, strict=False)
    raster.sizes = {letter: Size(size, axis.get("unit")) for letter, size, axis in sizes if letter != "C"}
    names, colours = ([each.get(key) or "" for each in display.get("channels", [])] for key in ("label", "color"))
    count, initials = raster.shape[-1], "".join(name[:1].upper() for name in names)
    is_named_colour = [name.title() for name in names] == list(COLOUR_NAMES[:count]) or "".join(names).upper() == "RGB"
    is_unnamed_colour = not initials and raster.dtype == np.uint8 and colours in ([], ["FF0000", "00FF00", "0000FF"])
    if (count in (3, 4) and is_named_colour) or (count == 3 and is_unnamed_colour):
        raster.coding = plain(count)
    else:
        raster.channel_names = names if all(names) else []
        raster.channel_colours = [colour.lstrip("#").upper() for colour in colours] if all(colours) else []
    return raster


def _raster(array: Any, path: Path, letters: str) -> Raster:
    if len(letters) != len(array.shape) or not letters.removesuffix("C").endswith("YX"):
        raise InpaintError(f"{path} has the axes {letters}, which do not end in Y and X: check its metadata.")
    leading = "".join(letter if letter in "TZC" else "I" for letter in letters.removesuffix("C")[:-2])
    return Raster(ZarrSamples(array, path.absolute(), letters.endswith("C")), Coding(), leading)


def _copy_folder(folder: Path, copy: Path, saving: Saving) -> None:
    """Copy a Zarr folder.

    Links are followed, or patching would change the original. Read-only files become writable.
    """
    copy.mkdir()
    for entry in folder.iterdir():
        saving.progress(0.0)
        if entry.is_dir():
            _copy_folder(entry, copy / entry.name, saving)
        else:
            shutil.copyfile(entry, copy / entry.name)


open_file = ZarrFile
