"""MRC, as electron microscopes and crystallographers write it."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np

from ....core.errors import InpaintError
from ...damage import Truncated
from ...metadata.units import Size
from .scenes import Scene

_BYTES, _SHORTS, _RGB, _HALF_BYTES = 0, 1, 16, 101
_COMPLEX = (3, 4)
_TYPES = {_BYTES: "i1", _SHORTS: "i2", 2: "f4", 6: "u2", 12: "f2", _RGB: "u1", _HALF_BYTES: "u1"}  # By mode
_IMOD_STAMP, _IMOD_STAMP_AT, _IMOD_SIGNED = 1146047817, 152, 1


def read_scenes(path: Path, notes: list[str]) -> list[Scene]:
    """Return the file's one image. mrcfile reads only the header, since it knows neither IMOD's modes nor its signs."""
    with mrcfile.open(path, permissive=True, header_only=True) as file:
        header, voxel = file.header, file.voxel_size
    mode, width, height, count = (int(header[name]) for name in ("mode", "nx", "ny", "nz"))
    if mode in _COMPLEX:
        raise InpaintError(f"{path} holds a Fourier transform: fill the image that it was made from.")
    if mode not in _TYPES or min(width, height, count) < 1 or header.nsymbt < 0:
        raise ValueError("its header does not fit its data")
    dtype = np.dtype(_TYPES[mode].replace("i", "u") if _is_unsigned(header) else _TYPES[mode])
    is_volumes = mrcfile.utils.spacegroup_is_volume_stack(header.ispg) and header.mz > 0 and not count % header.mz
    axes = {"T": count // int(header.mz), "Z": int(header.mz)} if is_volumes else {"Z": count}
    samples = 3 if mode == _RGB else 1
    shape = (*axes.values(), height, -(-width // 2) if mode == _HALF_BYTES else width, samples)
    start = header.nbytes + int(header.nsymbt)
    if path.stat().st_size < start + math.prod(shape) * dtype.itemsize:
        raise Truncated
    mapped = (path, dtype.newbyteorder(header.mode.dtype.byteorder), "r", start, shape)
    read = partial(_read, mapped, list(axes), mode == _HALF_BYTES)
    scene = Scene("", axes, (height, width, samples), dtype, read, in_fiji="first row at the bottom")
    order = [int(header[name]) for name in ("mapc", "mapr", "maps")]  # The cell's axes along columns, rows and planes
    steps = [voxel.item()[axis - 1] for axis in (order if sorted(order) == [1, 2, 3] else (1, 2, 3))]
    for letter, step in zip(
        "XYZ" if header.ispg else "XY", steps, strict=False
    ):  # A stack's pictures have no distance.
        scene.sizes[letter] = Size(step / 10, "nm")
    return [scene]


def _is_unsigned(header: Any) -> bool:
    """Return whether integers that the standard of 2014 calls signed were written without a sign."""
    if header.mode == _SHORTS:
        return bool(header.dmin >= 0 and 2**15 <= header.dmax < 2**16)
    stamp, flags = np.frombuffer(header.tobytes(), header.mode.dtype, 2, _IMOD_STAMP_AT)
    if stamp == _IMOD_STAMP:
        return not flags & _IMOD_SIGNED
    has_range = header.dmin <= header.dmax
    if has_range and (header.dmin < 0 or header.dmax > 127):
        return bool(header.dmin >= 0)
    return not 20140 <= header.nversion < 30000


def _read(
    mapped: tuple[Any, ...], letters: list[str], is_packed: bool, index: dict[str, int], rows: slice, columns: slice
) -> np.ndarray:
    data: np.ndarray = np.memmap(*mapped)
    band = data[tuple(index[letter] for letter in letters)][rows]
    if is_packed:
        band = np.concatenate([band & 15, band >> 4], axis=-1).reshape(len(band), -1)
    return np.array(band[:, columns])
