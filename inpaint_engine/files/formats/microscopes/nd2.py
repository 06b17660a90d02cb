"""Nikon's ND2."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import nd2
import numpy as np

from ...metadata.units import Size
from ...planes import OpenFile
from .scenes import Scene


def read_scenes(path: Path) -> list[Scene]:
    with (handle := OpenFile(partial(nd2.ND2File, path))) as file:
        axes = {letter: length for letter, length in file.sizes.items() if letter not in "YXS"}
        plane = file.sizes.get("Y", 1), file.sizes.get("X", 1), file.sizes.get("S", 1)
        scene = Scene("", axes, plane, np.dtype(file.dtype), partial(_read, handle, axes, plane))
        with suppress(AttributeError, IndexError, KeyError, TypeError):  # The oldest files have no such metadata.
            _describe(scene, file)
    return [scene]


def _describe(scene: Scene, file: Any) -> None:
    channels = file.metadata.channels
    scene.channel_names = [each.channel.name for each in channels]
    scene.channel_colours = [bytes(each.channel.color[:3]).hex().upper() for each in channels]
    for letter, step, is_known in zip("XYZ", file.voxel_size(), channels[0].volume.axesCalibrated, strict=True):
        scene.sizes |= {letter: Size(abs(step), "µm")} if is_known else {}
    for loop in (loop for loop in file.experiment if "Time" in loop.type):
        period = getattr(loop.parameters, "periods", [loop.parameters])[0]
        scene.sizes["T"] = Size((period.periodMs or period.periodDiff.avg) / 1000, "s")


def _read(
    handle: OpenFile, axes: dict[str, int], plane: tuple[int, ...], index: dict[str, int], rows: slice, columns: slice
) -> np.ndarray:
    loops = [letter for letter in axes if letter != "C"]
    number = np.ravel_multi_index([0, *(index[each] for each in loops)], [1, *(axes[each] for each in loops)])
    with handle as file:
        return np.array(file.read_frame(int(number)).reshape(-1, *plane)[index.get("C", 0), rows, columns])
