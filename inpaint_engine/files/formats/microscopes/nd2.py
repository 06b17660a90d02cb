"""Nikon's ND2."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import nd2
import numpy as np

from ...metadata.units import Size
from ...planes import OpenFile
from .scenes import TIMED_FRAMES, Scene, time_step


def read_scenes(path: Path, notes: list[str]) -> list[Scene]:
    with (handle := OpenFile(partial(nd2.ND2File, path))) as file:
        axes = {letter: length for letter, length in file.sizes.items() if letter not in "YXS"}
        plane = file.sizes.get("Y", 1), file.sizes.get("X", 1), file.sizes.get("S", 1)
        scene = Scene("", axes, plane, np.dtype(file.dtype), partial(_read, handle, axes, plane))
        for describe in (_describe, _take_loop_step, _take_frames_step):
            with suppress(AttributeError, IndexError, KeyError, TypeError):  # The oldest files have no such metadata.
                describe(scene, file)
    return [scene]


def _describe(scene: Scene, file: Any) -> None:
    channels = file.metadata.channels
    scene.channel_names = [each.channel.name for each in channels]
    scene.channel_colours = [bytes(each.channel.color[:3]).hex().upper() for each in channels]
    for letter, step, is_known in zip("XYZ", file.voxel_size(), channels[0].volume.axesCalibrated, strict=True):
        scene.sizes |= {letter: Size(abs(step), "µm")} if is_known else {}


def _take_loop_step(scene: Scene, file: Any) -> None:
    """Take the time step that the loop measured, or else the one that was asked of it."""
    for loop in (loop for loop in file.experiment if "Time" in loop.type):
        period = getattr(loop.parameters, "periods", [loop.parameters])[0]
        scene.sizes["T"] = Size((period.periodDiff.avg or period.periodMs) / 1000, "s")


def _take_frames_step(scene: Scene, file: Any) -> None:
    if (count := min(scene.axes.get("T", 1), TIMED_FRAMES)) > 1:
        frames = (file.frame_metadata(_frame_number(scene.axes, {"T": at})) for at in range(count))
        scene.sizes |= time_step([frame.channels[0].time.relativeTimeMs / 1000 for frame in frames])


def _frame_number(axes: dict[str, int], index: dict[str, int]) -> int:
    loops = [letter for letter in axes if letter != "C"]
    return int(np.ravel_multi_index([0, *(index.get(each, 0) for each in loops)], [1, *(axes[each] for each in loops)]))


def _read(
    handle: OpenFile, axes: dict[str, int], plane: tuple[int, ...], index: dict[str, int], rows: slice, columns: slice
) -> np.ndarray:
    with handle as file:
        pixels = file.read_frame(_frame_number(axes, index)).reshape(-1, *plane)[index.get("C", 0), rows, columns]
        is_bgr = plane[2] == 3 and not file.is_legacy  # The oldest files hold JPEG 2000, which decodes to RGB.
        return np.array(pixels[..., ::-1] if is_bgr else pixels)
