"""Leica's LIF."""

from functools import partial
from pathlib import Path
from typing import Any

import liffile
import numpy as np

from ...metadata.units import Size
from ...planes import OpenFile
from .scenes import Scene, micrometres

_COLOURS = {"Red": "FF0000", "Green": "00FF00", "Blue": "0000FF", "Cyan": "00FFFF", "Magenta": "FF00FF"}
_COLOURS |= {"Yellow": "FFFF00", "Gray": "FFFFFF"}


def read_scenes(path: Path) -> list[Scene]:
    with (handle := OpenFile(partial(liffile.LifFile, path))) as file:
        return [_scene(handle, number, image) for number, image in enumerate(file.images) if not image.is_flim]


def _scene(handle: OpenFile, number: int, image: Any) -> Scene:
    """Return one of the file's images.

    In a vertical scan the rows run along Z, and the planes may follow one another along Y.
    """
    *leading, rows, columns = [letter for letter in image.dims if letter != "S"]
    names = {letter: "Z" if letter in "XY" and "Z" not in leading else letter for letter in leading}
    axes = {names[letter]: image.sizes[letter] for letter in leading}
    plane = image.sizes[rows], image.sizes[columns], image.sizes.get("S", 1)
    scene = Scene(image.path, axes, plane, image.dtype, partial(_read, handle, number, names))
    for letter, own in (names | {rows: "Y", columns: "X"}).items():
        places = image.coords.get(letter, ())
        if letter in ("X", "Y", "Z", "T") and len(places) > 1 and (letter == "T") == (own == "T"):
            step = float(places[-1] - places[0]) / (len(places) - 1)
            scene.sizes[own] = Size(step, "s") if letter == "T" else micrometres(step)
    channels = image.xml_element.findall("Data/Image/ImageDescription/Channels/ChannelDescription")
    scene.channel_colours = [_COLOURS.get(each.get("LUTName"), "FFFFFF") for each in channels]
    scene.channel_names = [each.get("NameOfMeasuredQuantity") or each.get("LUTName") or "" for each in channels]
    return scene


def _read(
    handle: OpenFile, number: int, names: dict[str, str], index: dict[str, int], rows: slice, columns: slice
) -> np.ndarray:
    with handle as file:
        frame = file.images[number].frame(**{letter: index[own] for letter, own in names.items()})
    return np.asarray(frame[rows, columns])
