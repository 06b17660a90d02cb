"""Turning an image with any named axes into rasters, whose axes can only be time, depth and channels."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from ...codings import Coding, plain
from ...damage import unreadable
from ...metadata.units import Size
from ...planes import PlaneSamples
from ...raster import InFiji, Raster

Read = Callable[[dict[str, int], slice, slice], np.ndarray]  # A plane by its index along each axis, rows and columns
TIMED_FRAMES = 200  # Enough for a time step, where each frame's time must be read from its own place


@dataclass
class Scene:
    name: str
    axes: dict[str, int]  # The lengths of those before the rows
    plane: tuple[int, int, int]  # Rows, columns and samples
    dtype: np.dtype
    read: Read
    sizes: dict[str, Size] = field(default_factory=dict)
    channel_names: list[str] = field(default_factory=list)
    channel_colours: list[str] = field(default_factory=list)
    in_fiji: InFiji = "upright"


def time_step(seconds: Sequence[float]) -> dict[str, Size]:
    """Return the usual step between frames' times as a scene's size, if there is one."""
    steps = np.diff(seconds)
    return {"T": Size(float(np.median(steps[steps > 0])), "s")} if (steps > 0).any() else {}


def micrometres(metres: float) -> Size:
    return Size(abs(metres) * 1e6, "µm")


def rasters_of(scene: Scene, path: Path) -> Iterator[Raster]:
    """Yield one raster for each index along the other axes, such as positions on the stage."""
    own = [letter for letter in ("TZC" if scene.plane[2] == 1 else "TZ") if scene.axes.get(letter, 1) > 1]
    others = {letter: length for letter, length in scene.axes.items() if letter not in own}
    shape, count = (*(scene.axes[letter] for letter in own), *scene.plane), scene.axes.get("C", 1)
    dtype = np.promote_types(scene.dtype, np.float32) if scene.dtype.kind == "f" else scene.dtype.newbyteorder("=")
    for index in itertools.product(*map(range, others.values())):
        fixed = dict(zip(others, index, strict=True))
        samples = PlaneSamples(shape, dtype, partial(_read_plane, scene.read, path, fixed, own))
        raster = Raster(samples, plain(scene.plane[2]) if scene.plane[2] in (3, 4) else Coding(), "".join(own))
        raster.in_fiji = scene.in_fiji
        raster.name = " ".join(
            [scene.name, *(f"{axis}{at + 1}" for axis, at in fixed.items() if others[axis] > 1)]
        ).strip()
        raster.sizes = {
            letter: size for letter, size in scene.sizes.items() if letter in (*own, *"YX") and 0 < size.step < math.inf
        }
        if scene.plane[2] == 1:
            raster.channel_names, raster.channel_colours = (
                each if len(each) == count and all(each) else []
                for each in (scene.channel_names, scene.channel_colours)
            )
        yield raster


def _read_plane(
    read: Read,
    path: Path,
    fixed: dict[str, int],
    letters: list[str],
    index: tuple[int, ...],
    rows: slice,
    columns: slice,
) -> np.ndarray:
    try:
        return read(fixed | dict(zip(letters, index, strict=True)), rows, columns)
    except Exception as error:  # Each library has its own errors for damage.
        raise unreadable(path, error) from error
