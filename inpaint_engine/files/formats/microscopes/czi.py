"""Zeiss's CZI, put together from its blocks."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import czifile
import numpy as np

from ....core.boxes import Block, overlap, sizes, within
from ....core.errors import InpaintError
from ...planes import OpenFile
from .scenes import TIMED_FRAMES, Scene, micrometres, time_step


class _Tile(NamedTuple):
    """One plane of a block."""

    number: int  # In the file's directory
    part: tuple[int | slice, ...]  # Of the block
    position: dict[str, int]  # Along the axes before the rows
    box: Block
    density: tuple[float, ...]  # The stored rows and columns for each of the box's
    samples: int


def read_scenes(path: Path, notes: list[str]) -> list[Scene]:
    by_scene: dict[int, list[_Tile]] = defaultdict(list)
    with (handle := OpenFile(partial(czifile.CziFile, path))) as file:
        _check_is_whole(file, path)
        entries = file.filtered_subblock_directory
        for tile in _finest([tile for number, entry in enumerate(entries) for tile in _tiles(number, entry)]):
            by_scene[entries[tile.number].scene_index].append(tile)
        dtype = np.result_type(*{np.dtype(entry.dtype).base for entry in entries})
        metadata = ElementTree.fromstring(file.metadata() or "<Empty/>")
        scenes = []
        for place, (_, tiles) in enumerate(sorted(by_scene.items())):
            zoom = tuple(max(1, *(tile.density[axis] for tile in tiles)) for axis in (0, 1))
            scene = _scene(handle, tiles, zoom, dtype, f"Scene {place + 1}" if len(by_scene) > 1 else "")
            _describe(scene, metadata, zoom)
            scene.sizes |= time_step(_listed_times(file)) or time_step(_frame_times(file, tiles))
            scenes.append(scene)
    return scenes


def _check_is_whole(file: Any, path: Path) -> None:
    """Refuse one file of a set, since czifile leaves out the blocks that lie in the others."""
    directory = czifile.CziSegment(file, file.header.directory_position).data()
    if len(getattr(directory, "entries", ())) > len(file.subblock_directory):
        raise InpaintError(f"{path} keeps some of its planes in other files: save it from ZEN as a single CZI.")


def _tiles(number: int, entry: Any) -> Iterator[_Tile]:
    start, shape, stored = (
        dict(zip(entry.dims, each, strict=True)) for each in (entry.start, entry.shape, entry.stored_shape)
    )
    box = tuple(slice(start[letter], start[letter] + shape[letter]) for letter in "YX")
    density = tuple(stored[letter] / shape[letter] for letter in "YX")
    letters = [letter for letter in entry.dims if letter not in "YXS"]
    for steps in np.ndindex(*(stored[letter] for letter in letters)):
        own = dict(zip(letters, steps, strict=True))
        part = tuple(own.get(letter, slice(None)) for letter in entry.dims)
        yield _Tile(number, part, {letter: start[letter] + own[letter] for letter in own}, box, density, shape["S"])


def _finest(tiles: list[_Tile]) -> list[_Tile]:
    """Leave out the levels of a pyramid: tiles of a plane that is also stored with at least twice the pixels."""
    best: dict[frozenset[tuple[str, int]], float] = defaultdict(float)
    for tile in tiles:
        plane = frozenset(tile.position.items())
        best[plane] = max(best[plane], math.prod(tile.density))
    return [tile for tile in tiles if 2 * math.prod(tile.density) > best[frozenset(tile.position.items())]]


def _scene(handle: OpenFile, tiles: list[_Tile], zoom: tuple[float, ...], dtype: np.dtype, name: str) -> Scene:
    """Return the scene that the tiles cover. Those of a mosaic overlap, and the later ones lie on top.

    Fast Airyscan stores a channel with fewer pixels, and PALM one with more. `zoom` makes room for the finest.
    """
    boxes = [
        tuple(slice(round(part.start * by), round(part.stop * by)) for part, by in zip(tile.box, zoom, strict=True))
        for tile in tiles
    ]
    letters = dict.fromkeys(letter for tile in tiles for letter in tile.position)
    steps = {letter: sorted({tile.position.get(letter, 0) for tile in tiles}) for letter in letters}
    extent = tuple(
        slice(min(box[axis].start for box in boxes), max(box[axis].stop for box in boxes)) for axis in (0, 1)
    )
    planes = defaultdict(list)
    for tile, box in zip(tiles, boxes, strict=True):
        plane = tuple(own.index(tile.position.get(letter, 0)) for letter, own in steps.items())
        planes[plane].append(tile._replace(box=within(box, extent)))
    height, width = sizes(extent)
    samples = max(tile.samples for tile in tiles)
    read = partial(_read, handle, list(steps), dict(planes), samples, dtype)
    return Scene(name, {letter: len(own) for letter, own in steps.items()}, (height, width, samples), dtype, read)


def _listed_times(file: Any) -> list[float]:
    with suppress(Exception):  # They are only an attachment, which may be absent or damaged.
        return list(map(float, file.timestamps))
    return []


def _frame_times(file: Any, tiles: list[_Tile]) -> list[float]:
    """Return the times, in seconds, that the first block of each frame states."""
    firsts = sorted({tile.position.get("T", 0): tile.number for tile in reversed(tiles)}.items())
    entries = (file.filtered_subblock_directory[number] for _, number in firsts[:TIMED_FRAMES])
    times = np.array([entry.read_segment_data(file).datetime for entry in entries], "datetime64[us]")
    return list((times - np.datetime64(0, "us")) / np.timedelta64(1, "s"))


def _describe(scene: Scene, metadata: ElementTree.Element, zoom: tuple[float, ...]) -> None:
    for distance in metadata.findall("Metadata/Scaling/Items/Distance"):
        with suppress(ValueError):
            letter, metres = distance.get("Id", ""), float(distance.findtext("Value") or "")
            scene.sizes[letter] = micrometres(metres / dict(zip("YX", zoom, strict=True)).get(letter, 1))
    with suppress(ValueError):  # The step that was planned, for a file without times
        planned = metadata.findtext("Metadata/Information/Image/Dimensions/T/Positions/Interval/Increment")
        scene.sizes |= time_step([0, float(planned or "")])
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
    planes: dict[tuple[int, ...], list[_Tile]],
    samples: int,
    dtype: np.dtype,
    index: dict[str, int],
    *wanted: slice,
) -> np.ndarray:
    pixels = np.zeros((*sizes(wanted), samples), dtype)
    for tile in planes.get(tuple(index[letter] for letter in letters), ()):
        if min(sizes(common := overlap(tile.box, wanted))) > 0:
            with handle as file:
                data = file.filtered_subblock_directory[tile.number].read_segment_data(file).data()[tile.part]
            pixels[within(common, wanted)] = _stretched(data, sizes(tile.box), within(common, tile.box))
    return pixels


def _stretched(data: np.ndarray, shape: tuple[int, ...], part: Block) -> np.ndarray:
    """Return part of a tile at the size of its box. Pixels are repeated, so that no value is invented."""
    if data.shape[:2] == shape:
        return data[part]
    rows, columns = (
        (2 * np.arange(each.start, each.stop) + 1) * stored // (2 * size)
        for each, stored, size in zip(part, data.shape[:2], shape, strict=True)
    )
    return data[np.ix_(rows, columns)]
