"""MRC, as electron microscopes and crystallographers write it."""

from functools import partial
from pathlib import Path

import mrcfile
import numpy as np

from ...metadata.units import Size
from ...planes import OpenFile
from .scenes import Scene


def read_scenes(path: Path) -> list[Scene]:
    with (handle := OpenFile(partial(mrcfile.mmap, path, permissive=True))) as file:
        if file.data is None:
            raise ValueError("its header does not fit its data")
        *leading, height, width = file.data.shape
        axes = dict(zip("TZ"[2 - len(leading) :], leading, strict=True))
        scene = Scene("", axes, (height, width, 1), file.data.dtype, partial(_read, handle, list(axes)))
        for letter in "YX" if file.is_image_stack() else "ZYX":  # A stack's pictures are no distance apart.
            scene.sizes[letter] = Size(float(file.voxel_size[letter.lower()]) / 10, "nm")
    return [scene]


def _read(handle: OpenFile, letters: list[str], index: dict[str, int], rows: slice, columns: slice) -> np.ndarray:
    with handle as file:
        return np.array(file.data[(*(index[letter] for letter in letters), rows, columns)])
