"""Making the copy that gets patched, and completing it."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.sax.saxutils import quoteattr

import numpy as np
import tifffile

from ...errors import InpaintError
from ...pipeline.blocks import whole
from ..atomic import atomic_write, check_writable
from ..formats.tiff import tags
from ..ifd import ASCII, Directories
from ..masks import save_levels
from ..record import Record, encode_record, record_beside
from .creating import create_tiff, create_zarr, zarr_order
from .opening import TIFF_SUFFIXES, is_zarr, names_zarr, open_images
from .sparse import SparseMask
from .stored import Stored
from .zarr_files import write_zarr_record

_DESCRIPTION = 270
_OME_FILE_NAME = re.compile(rb"""(<(?:\w+:)?UUID\b[^<>]*?\bFileName=)("[^"]*"|'[^']*')""")

Alive = Callable[[], object]


@dataclass(frozen=True)
class Copy:
    """An image in the output, whose axes before the rows may be in another order than the input's."""

    image: Stored
    order: list[int]

    def renumbered(self, mask: SparseMask) -> np.ndarray:
        places = np.unravel_index(mask.numbers, mask.shape)
        return np.ravel_multi_index([places[axis] for axis in self.order], [mask.shape[axis] for axis in self.order])


def check_outputs(path: Path, images: list[Stored], output: Path, mask: Path | None) -> None:
    for target in (output, mask) if mask else (output,):
        check_writable(target, overwrite=True)
        if target.is_dir() and not is_zarr(target):
            raise InpaintError(f"{target} is a folder that is not a Zarr, and would be lost: choose another name.")
        if path.resolve() in target.resolve().parents or target.resolve() in path.resolve().parents:
            raise InpaintError(f"{target} and {path} lie one inside the other: choose another name.")
    if mask and mask.resolve() in (path.resolve(), output.resolve()):
        raise InpaintError(f"The mask would replace the image {mask}: give it a name of its own.")
    if _is_zarr_output(path, output) or is_zarr(path):
        if not _is_zarr_output(path, output) and output.suffix.lower() not in TIFF_SUFFIXES:
            raise InpaintError(f"OME-Zarr cannot be saved as {output.name}: end the name in .zarr or .ome.tif.")
    elif images[0].unpatchable:
        raise InpaintError(f"{path} {images[0].unpatchable}, so it cannot be saved as it is: end the output in .zarr.")


def copy_of(
    path: Path, images: list[Stored], temporary: Path, output: Path, alive: Alive
) -> tuple[list[Copy], list[str]]:
    """Put the unfilled images at `temporary`, in the format that `output` names. Also returns warnings."""
    to_zarr = _is_zarr_output(path, output)
    orders = [list(range(len(image.spatial_shape))) for image in images]
    if to_zarr == is_zarr(path):
        if to_zarr:
            _copy_folder(path, temporary, alive)
        else:
            shutil.copyfile(path, temporary)
        pairs = zip(images, open_images(temporary, writable=True), orders, strict=True)
        lossy = ["The JPEG tiles that hold a hole were compressed again."] * images[0].is_lossy
        return [Copy(replace(copy, axes=image.axes), order) for image, copy, order in pairs], lossy
    if to_zarr:
        create_zarr(temporary, images, alive)
        orders = [zarr_order(image) for image in images]
    else:
        create_tiff(temporary, images, alive)
    copies = [Copy(copy, order) for copy, order in zip(open_images(temporary, writable=True), orders, strict=True)]
    return copies, ["Of the metadata, only the axes, the pixel size and the channels' names are converted."]


def finish(temporary: Path, output: Path, images: list[Stored], record: Record) -> None:
    if temporary.is_dir():
        write_zarr_record(temporary, record)
        return
    for image in images:
        for array in (*image.arrays, *image.thumbnails):
            array.finish()
    with tifffile.TiffFile(temporary, _multifile=False) as tiff, open(temporary, "r+b") as file:
        directories = Directories(file)
        tags.remove_thumbnails(directories, tiff.pages.first)
        if tiff.is_ome:
            _rename_within(directories, output.name)
        is_rigid = tiff.is_lsm or tiff.is_ndpi or tiff.is_scanimage or tiff.is_micromanager
        has_room = not is_rigid and tags.put_record(directories, encode_record(record))
    if not has_room:
        with atomic_write(record_beside(output), overwrite=True) as beside:
            beside.write_bytes(encode_record(record))


def write_masks(temporary: Path, path: Path, images: list[Stored], masks: list[SparseMask], alive: Alive) -> None:
    stored = [Stored(image.name, [mask], image.spatial_axes) for image, mask in zip(images, masks, strict=True)]
    if names_zarr(path):
        create_zarr(temporary, stored, alive)
    elif path.suffix.lower() in TIFF_SUFFIXES:
        create_tiff(temporary, stored, alive, ome=False)
    else:
        with TemporaryDirectory(dir=temporary.parent, prefix=".") as folder:
            save_levels(Path(folder, path.name), [mask[whole(mask.shape)] for mask in masks])
            Path(folder, path.name).rename(temporary)


def _is_zarr_output(path: Path, output: Path) -> bool:
    return names_zarr(output) or (is_zarr(path) and output.suffix == path.suffix)


def _copy_folder(folder: Path, copy: Path, alive: Alive) -> None:
    """Links are followed, or patching would change the original. Read-only files become writable."""
    copy.mkdir()
    for entry in folder.iterdir():
        alive()
        if entry.is_dir():
            _copy_folder(entry, copy / entry.name, alive)
        else:
            shutil.copyfile(entry, copy / entry.name)


def _rename_within(directories: Directories, name: str) -> None:
    """OME-XML may name its own file, which would lead a reader back to the image that was not filled."""
    entry = directories.entries(directories.first)[_DESCRIPTION]
    old = directories.value(entry)
    quoted = quoteattr(name).encode("ascii", "xmlcharrefreplace")
    if (new := _OME_FILE_NAME.sub(lambda match: match[1] + quoted, old)) != old:
        directories.set_value(entry, ASCII, new)
