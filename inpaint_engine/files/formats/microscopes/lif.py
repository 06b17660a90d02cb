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


def read_scenes(path: Path, notes: list[str]) -> list[Scene]:
    with (handle := OpenFile(partial(liffile.LifFile, path))) as file:
        if names := [image.path for image in file.images if image.is_flim]:
            notes.append(f"The photon times in {', '.join(names)} are no image, and stay in the original.")
        return [_scene(handle, number, image) for number, image in enumerate(file.images) if not image.is_flim]


def _scene(handle: OpenFile, number: int, image: Any) -> Scene:
    """Return one of the file's images.

    In a vertical scan the rows run along Z, and the planes may follow one another along Y.
    """
    letters = [letter for letter in image.dims if letter != "S"]
    *leading, rows, columns = ["", ""][len(letters) :] + letters  # A single line or point lacks them.
    names = {letter: "Z" if letter in "XY" and "Z" not in leading else letter for letter in leading}
    axes = {names[letter]: image.sizes[letter] for letter in leading}
    plane = image.sizes.get(rows, 1), image.sizes.get(columns, 1), image.sizes.get("S", 1)
    scene = Scene(image.path, axes, plane, image.dtype, partial(_read, handle, number, names, plane))
    for letter, own in (names | {rows: "Y", columns: "X"}).items():
        places = image.coords.get(letter, ())
        if letter in ("X", "Y", "Z", "T") and len(places) > 1 and (letter == "T") == (own == "T"):
            step = float(places[-1] - places[0]) / (len(places) - 1)
            scene.sizes[own] = Size(step, "s") if letter == "T" else micrometres(step)
    channels = image.xml_element.findall("Data/Image/ImageDescription/Channels/ChannelDescription")
    channels.sort(key=lambda each: int(each.get("BytesInc")))  # As they are stored
    scene.channel_colours = [_COLOURS.get(each.get("LUTName"), "FFFFFF") for each in channels]
    scene.channel_names = [each.get("NameOfMeasuredQuantity") or each.get("LUTName") or "" for each in channels]
    dyes = list(map(str, image.coords.get("C", ())))
    if dyes and dyes != [f"Ch{at}" for at in range(len(dyes))]:  # liffile numbers those that it finds no name for.
        scene.channel_names = dyes
    return scene


def _read(
    handle: OpenFile,
    number: int,
    names: dict[str, str],
    plane: tuple[int, ...],
    index: dict[str, int],
    rows: slice,
    columns: slice,
) -> np.ndarray:
    with handle as file:
        frame = file.images[number].frame(**{letter: index[own] for letter, own in names.items()})
    return np.asarray(frame.reshape(plane)[rows, columns])
