"""Telling which files are read piece by piece, and opening them."""

import os
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from . import LARGE_BYTES

if TYPE_CHECKING:
    from tifffile import TiffFile

    from .stored import Stored

TIFF_SUFFIXES = (".tif", ".tiff", ".btf", ".tf8", ".tf2")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_zarr(path: Path) -> bool:
    return any(os.path.isfile(path / name) for name in ("zarr.json", ".zgroup", ".zarray"))


def names_zarr(path: Path) -> bool:
    return path.suffix.lower() == ".zarr"


def is_large_tiff(path: Path) -> bool:
    return _tiff_is(path, _is_large)


def wants_pieces(image: Path, output: Path) -> bool:
    if is_zarr(image) or (names_zarr(output) and _tiff_is(image, lambda _: True)):
        return True
    return output.suffix.lower() in (*TIFF_SUFFIXES, image.suffix.lower()) and _tiff_is(image, _suits_pieces)


def _tiff_is(path: Path, test: "Callable[[TiffFile], bool]") -> bool:
    try:
        if not path.is_file():
            return False
        with open(path, "rb") as stream:
            if stream.read(4) not in _TIFF_MARKS:
                return False
        import tifffile

        with tifffile.TiffFile(path) as file:
            return test(file)
    except Exception:  # The ordinary reader names the fault.
        return False


def _is_large(file: "TiffFile") -> bool:
    return sum(series.nbytes for series in file.series) > LARGE_BYTES


def _suits_pieces(file: "TiffFile") -> bool:
    series = file.series[0]
    if not _is_large(file) or not (series.keyframe.is_tiled or series.is_pyramidal or file.is_ome):
        return False
    from .tiff_files import obstacle

    return find_spec("dask") is not None and find_spec("zarr") is not None and obstacle(series.keyframe) is None


def open_images(path: Path, writable: bool = False) -> "list[Stored]":
    path = path.absolute()  # A worker has another working folder.
    if is_zarr(path):
        from .zarr_files import open_zarr

        return open_zarr(path, "r+" if writable else "r")
    from .tiff_files import open_tiff

    return open_tiff(path)
