"""What the options mark in an image. Each mark can be sliced like a bool array that broadcasts to the image."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..core.boxes import Block, Box, Sliceable, corner, padded, single, sizes, within
from ..core.patch import Patch, PixelSet
from ..core.progress import Report, ignore_progress, one_of, stretch
from ..defects.options import Wanted, too_much_marked
from ..defects.scored import ScoredMarks
from ..files import painted
from ..files.bands import empty_mask
from ..files.raster import Raster
from .executors import Executor
from .infrared import InfraredPage
from .option_parsers import Rectangle
from .options import FileOptions

if TYPE_CHECKING:
    from ..defects.search import Search

Tile = tuple[tuple[int, ...], Box]  # A plane's index, and a part of it

_COLOUR_TILE = 2048


class Dirt(PixelSet):
    """Pixels that a search found, as against those that someone marked."""


def marks_of(
    raster: Raster,
    options: FileOptions,
    lossy: bool,
    executor: Executor,
    progress: Report,
    infrared: InfraredPage | None,
    notes: list[str],
    scores: list[ScoredMarks] | None = None,
    planes: np.ndarray | None = None,
) -> list[Sliceable]:
    """Return all marks but the mask's file, the things and the missing values. Those of a search are `Dirt`.

    Warnings go to `notes`. If `scores` is given, it gets each search's sure and unsure marks. If `planes` is given,
    only those are searched.
    """
    marks: list[Sliceable] = []
    if options.box:
        shape = raster.spatial_shape[-2:]
        marks.append(_Boxes(shape, tuple(placed(box, shape) for box in options.box)))
    if options.mask_transparent and raster.coding.alpha is not None:
        marks.append(_Transparent(raster))
    searches = _searches(raster, options, infrared is not None)
    steps = len(searches) + bool(options.mask_color)
    found: list[PixelSet] = []
    for number, search in enumerate(searches):
        page = infrared if "infrared" in search.wanted.kinds else None
        search = search if scores is None else search.with_unsure()
        scored = _defects(raster, search, page, planes, executor, one_of(progress, number, steps))
        found.append(Dirt(scored.shape, scored.sure(options.sensitivity).numbers))
        if search.has_scores and (warning := scored.doubt(options.sensitivity)) and warning not in notes:
            notes.append(warning)
        if scores is not None:
            scores.append(scored)
    marks += found
    notes += {warning for each in found if (warning := too_much_marked(len(each), math.prod(each.shape)))}
    if options.mask_color and options.mask is None:
        marks.append(painted_in(raster, options.mask_color, lossy, executor, one_of(progress, steps - 1, steps)))
    return marks


def hot_channel_search(rasters: Sequence[Raster], options: FileOptions) -> dict[str, Any] | None:
    """Return the settings of the search that tells which channels of a hot pixel are written, if there is one."""
    if options.repeated:
        return options.repeated.get("hot_channels")
    if "hot-pixels" not in options.detect or all(_channel_count(each) == 1 for each in rasters):
        return None
    return {
        "sensitivity": options.sensitivity,
        "max_size": options.max_size,
        "shade": options.shade,
        "grow": options.grow,
    }


def in_hot_channels(patch: Patch, raster: Raster, options: FileOptions, executor: Executor) -> Patch:
    """Return the patch with the old values in the sound channels of its hot pixels.

    Each channel is searched alone. A hole that those searches do not explain is filled in all channels.
    """
    settings = hot_channel_search([raster], options)
    if not settings or not len(patch) or (count := _channel_count(raster)) == 1:
        return patch
    from ..defects.search import searches

    wanted = Wanted.checked("hot-pixels", settings["sensitivity"], settings["max_size"], settings["shade"])
    is_hot, parts = np.zeros((len(patch), count), bool), patch.parts()
    for channel, search in itertools.product(range(count), searches(wanted, patch.shape, 1)):
        found = _defects(raster, search, None, None, executor, ignore_progress, slice(channel, channel + 1))
        is_hot[:, channel] |= np.isin(patch.numbers % math.prod(found.shape), found.numbers)
    is_explained = np.bincount(parts) <= np.bincount(parts, is_hot.any(axis=1)) * (2 * settings["grow"] + 1) ** 2
    is_sound = (np.transpose([np.bincount(parts, each) == 0 for each in is_hot.T]) & is_explained[:, None])[parts]
    values = patch.values.copy()
    for which, block, places in patch.by_chunk(raster.working_chunks()[: len(patch.shape)]):
        old = raster[block][places][:, :count]
        is_kept = is_sound[which] & np.isfinite(old) & (old != raster.no_data)
        values[which, :count] = np.where(is_kept, old, values[which, :count])
    return replace(patch, values=values)


def _channel_count(raster: Raster) -> int:
    return raster.coding.alpha or raster.shape[-1]


def placed(box: Rectangle, shape: tuple[int, ...]) -> Box:
    """Return a box in the image's coordinates.

    One that would lie wholly to the left or above counts from the other side.
    """
    left, top, width, height = box
    top, left = (
        at + size if at + length <= 0 else at
        for at, length, size in ((top, height, shape[-2]), (left, width, shape[-1]))
    )
    return padded((slice(top, max(top + height, 0)), slice(left, max(left + width, 0))), 0, shape[-2:])


def painted_in(raster: Raster, colour: painted.Colour, lossy: bool, executor: Executor, progress: Report) -> PixelSet:
    shape = raster.spatial_shape
    cuts = [[slice(at, min(at + _COLOUR_TILE, size)) for at in range(0, size, _COLOUR_TILE)] for size in shape[-2:]]
    tiles = list(itertools.product(np.ndindex(shape[:-2]), itertools.product(*cuts)))
    report = stretch(progress, 0, 0.3)
    colour, nearest = painted.as_drawn(
        colour, lambda each: min(executor.map(partial(_nearest, each), raster, tiles, report))
    )
    found = executor.map(partial(_painted, colour, nearest, lossy), raster, tiles, stretch(progress, 0.3, 1))
    return PixelSet(shape, np.sort(np.concatenate(found)))


@dataclass(frozen=True)
class _Boxes:
    shape: tuple[int, ...]
    boxes: tuple[Box, ...]

    def __getitem__(self, block: Block) -> NDArray[np.bool_]:
        mask = empty_mask(sizes(block))
        for box in self.boxes:
            mask[tuple(slice(max(part.start, 0), max(part.stop, 0)) for part in within(box, block))] = True
        return mask


@dataclass(frozen=True)
class _Transparent:
    raster: Raster

    @property
    def shape(self) -> tuple[int, ...]:
        return self.raster.spatial_shape

    def __getitem__(self, block: Block) -> NDArray[np.bool_]:
        picture = self.raster.picture(block)
        return picture.pixels[..., picture.alpha] < picture.white


def _searches(raster: Raster, options: FileOptions, has_infrared_page: bool) -> "list[Search]":
    if not options.detect:
        return []
    from ..defects.search import searches

    return searches(options.wanted, raster.spatial_shape, _channel_count(raster) + has_infrared_page)


def _defects(
    raster: Raster,
    search: "Search",
    infrared: InfraredPage | None,
    planes: np.ndarray | None,
    executor: Executor,
    progress: Report,
    channels: slice = slice(None),
) -> ScoredMarks:
    from ..defects.search import scored

    shape, tasks = raster.spatial_shape, search.tasks()
    if planes is not None and not search.is_for_all_planes:
        tasks = [task for task in tasks if planes[task[0]].any()]
    if infrared is not None:
        tasks = [task for task in tasks if not any(task[0])]  # A second plane is the infrared itself.
        infrared = replace(infrared, raster=executor.readable(infrared.raster))
    seen = executor.map(partial(_look_at_tile, search, infrared, channels), raster, tasks, progress)
    return scored(shape[-2:] if search.is_for_all_planes else shape, search.judged(tasks, seen))


def _look_at_tile(
    search: "Search", infrared: InfraredPage | None, channels: slice, raster: Raster, tile: Tile
) -> object:
    def read(plane: tuple[int, ...], box: Box) -> np.ndarray:
        colours = raster[(*plane, *box)][..., : raster.coding.alpha][..., channels]
        if infrared is not None:
            colours = np.concatenate([colours, infrared.read(box, colours.dtype)], axis=-1)
        return colours if raster.no_data is None else np.ma.masked_equal(colours, raster.no_data)

    return search.look(read, tile)


def _distances(colour: painted.Colour, raster: Raster, plane: tuple[int, ...], box: Box) -> NDArray[np.uint8]:
    return painted.distances(raster.picture((*single(plane), *box)), colour).reshape(sizes(box))


def _nearest(colour: painted.Colour, raster: Raster, tile: Tile) -> int:
    return int(_distances(colour, raster, *tile).min())


def _painted(colour: painted.Colour, nearest: int, lossy: bool, raster: Raster, tile: Tile) -> NDArray[np.int64]:
    plane, box = tile
    around = padded(box, painted.REACH, raster.spatial_shape[-2:])
    found = painted.painted(_distances(colour, raster, plane, around), colour, nearest, lossy)
    return _numbers(plane, np.argwhere(found[within(box, around)]) + corner(box), raster.spatial_shape)


def _numbers(plane: tuple[int, ...], places: np.ndarray, shape: tuple[int, ...]) -> NDArray[np.int64]:
    return np.asarray(np.ravel_multi_index((*plane, *places.T), shape[-2 - len(plane) :]), np.int64)
