"""Zeiss's CZI. It is put together from its blocks, which czifile offers in both its old and its new interface."""

from collections import defaultdict
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import czifile
import numpy as np

from ....boxes import Block, overlap, sizes, within
from ...metadata.units import Size
from ...planes import OpenFile
from .scenes import Scene, micrometres


class _Tile(NamedTuple):
    number: int  # In the file's directory
    position: dict[str, int]  # Along the axes before the rows
    box: Block
    samples: int


def read_scenes(path: Path) -> list[Scene]:
    by_scene: dict[int, list[_Tile]] = defaultdict(list)
    with (handle := OpenFile(partial(czifile.CziFile, path))) as file:
        entries = file.filtered_subblock_directory
        for number, entry in enumerate(entries):
            if tuple(entry.shape) == tuple(entry.stored_shape):  # The others are the levels of a pyramid.
                letters = getattr(entry, "dims", None) or entry.axes
                start, shape = (
                    dict(zip(letters[:-1], map(int, each), strict=False)) for each in (entry.start, entry.shape)
                )
                box = tuple(slice(at := start.pop(letter), at + shape[letter]) for letter in "YX")
                scene = start.pop("S", getattr(entry, "scene_index", 0))
                by_scene[scene].append(_Tile(number, start, box, int(entry.shape[-1])))
        dtype = np.result_type(*{np.dtype(entry.dtype).base for entry in entries})
        metadata = ElementTree.fromstring(file.metadata() or "<Empty/>")
        times = _times(file)
    scenes = []
    for place, number in enumerate(sorted(by_scene)):
        scenes.append(_scene(handle, by_scene[number], dtype, f"Scene {place + 1}" * (len(by_scene) > 1)))
        _describe(scenes[-1], metadata, times)
    return scenes


def _scene(handle: OpenFile, tiles: list[_Tile], dtype: np.dtype, name: str) -> Scene:
    """Return the scene that the tiles cover. Those of a mosaic overlap, and the later ones lie on top."""
    steps = {
        letter: sorted({tile.position.get(letter, 0) for tile in tiles})
        for letter in tiles[0].position
        if letter != "M"
    }
    extent = tuple(
        slice(min(tile.box[axis].start for tile in tiles), max(tile.box[axis].stop for tile in tiles))
        for axis in (0, 1)
    )
    planes = defaultdict(list)
    for tile in tiles:
        plane = tuple(own.index(tile.position.get(letter, 0)) for letter, own in steps.items())
        planes[plane].append((tile.number, within(tile.box, extent)))
    height, width = sizes(extent)
    samples = max(tile.samples for tile in tiles)
    read = partial(_read, handle, list(steps), dict(planes), samples, dtype)
    return Scene(name, {letter: len(own) for letter, own in steps.items()}, (height, width, samples), dtype, read)


def _times(file: Any) -> np.ndarray:
    with suppress(Exception):  # They are only an attachment, which may be absent or damaged.
        if hasattr(type(file), "timestamps"):
            return np.array(file.timestamps, float).reshape(-1)
        return np.array(
            next(each for each in file.attachment_directory if each.name == "TimeStamps").data_segment().data()
        )
    return np.empty(0)


def _describe(scene: Scene, metadata: ElementTree.Element, times: np.ndarray) -> None:
    for distance in metadata.findall("Metadata/Scaling/Items/Distance"):
        with suppress(ValueError):
            scene.sizes[distance.get("Id", "")] = micrometres(float(distance.findtext("Value") or ""))
    if len(times) > 1:
        scene.sizes["T"] = Size(float(np.median(np.diff(times))), "s")
    channels = metadata.findall("Metadata/Information/Image/Dimensions/Channels/Channel")
    shown = metadata.findall("Metadata/DisplaySetting/Channels/Channel")
    scene.channel_names = [each.get("Name") or each.findtext("Fluor") or "" for each in channels or shown]
    for own in (channels, shown):
        colours = [(each.findtext("Color") or "")[-6:].upper() for each in own]
        scene.channel_colours = (
            colours if colours and all(len(each) == 6 for each in colours) else scene.channel_colours
        )


def _read(
    handle: OpenFile,
    letters: list[str],
    planes: dict[tuple[int, ...], list[tuple[int, Block]]],
    samples: int,
    dtype: np.dtype,
    index: dict[str, int],
    *wanted: slice,
) -> np.ndarray:
    pixels = np.zeros((*sizes(wanted), samples), dtype)
    for number, box in planes.get(tuple(index[letter] for letter in letters), ()):
        if min(sizes(common := overlap(box, wanted))) > 0:
            with handle as file:
                entry = file.filtered_subblock_directory[number]
                data = (
                    entry.read_segment_data(file) if hasattr(entry, "read_segment_data") else entry.data_segment()
                ).data()
            pixels[within(common, wanted)] = data.reshape(*sizes(box), -1)[within(common, box)]
    return pixels
