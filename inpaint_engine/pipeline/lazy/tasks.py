"""What runs for each chunk, and how it reads the inputs. Chunks have their channels last."""

import bisect
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...core.boxes import (
    Block,
    Box,
    bounding_box,
    contains,
    corner,
    overlap,
    single,
    sizes,
    union,
    whole,
    widened,
    within,
)
from ...core.workers import Workers
from ..drafts import PlaneDraft
from ..holes import Holes, find_holes, grow_reach
from ..job import Settings
from ..piece_dispatch import LARGE_AREA, fill
from ..progress import Progress
from ..regions import Plane, Repair, joined
from .inputs import Inputs
from .survey import pieces_near

# Reading parts of the inputs from inside one chunk's task.

_FIRST_HALO = 128


class Reader:
    """A reader for one chunk's task. Of other chunks it keeps only the part nearby, so that it holds little."""

    def __init__(self, inputs: Inputs, settings: Settings, chunk: tuple[int, ...], own: dict[str, Any]) -> None:
        self.inputs, self.settings = inputs, settings
        self.block = inputs.layouts["pixels"].block(chunk)
        self._kept: dict[tuple[str, tuple[int, ...]], tuple[Block, np.ndarray]] = {}
        for role, values in own.items():
            ndim = len(inputs.layouts[role].edges)
            self._kept[role, chunk[:ndim]] = self.block[:ndim], values

    def read(self, role: str, block: Block) -> np.ndarray:
        """Read a block of the image or of a layer. Axes beyond those of `block` are read whole."""
        layout = self.inputs.layouts[role]
        block = (*block, *whole(layout.shape[len(block) :]))
        spans = [
            range(bisect.bisect(edges, part.start) - 1, bisect.bisect_left(edges, part.stop))
            for edges, part in zip(layout.edges, block, strict=True)
        ]
        values = np.empty(sizes(block), layout.dtype)
        for chunk in itertools.product(*spans):
            part = overlap(block, layout.block(chunk))
            if all(sizes(part)):
                kept, data = self._part_of(role, chunk, part)
                values[within(part, block)] = data[within(part, kept)]
        return values

    def _part_of(self, role: str, chunk: tuple[int, ...], part: Block) -> tuple[Block, np.ndarray]:
        found = self._kept.get((role, chunk))
        if found is None or not contains(found[0], part):
            layout = self.inputs.layouts[role]
            data, block, halo = self.inputs.chunk(role, chunk), layout.block(chunk), _FIRST_HALO
            while not contains(near := widened(self.block, [halo] * len(block), layout.shape), part):
                halo *= 2
            kept = overlap(near, block)
            found = self._kept[role, chunk] = kept, data if kept == block else data[within(kept, block)].copy()
        return found

    def extent(self, role: str, index: tuple[int, ...]) -> Box:
        """Return the box around all that is not zero in one plane of a source or guide."""
        layout = self.inputs.layouts[role]
        leading = [bisect.bisect(edges, at) - 1 for edges, at in zip(layout.edges, index, strict=False)]

        def scan() -> Box:
            found = slice(0, 0), slice(0, 0)
            for place in np.ndindex(*(len(edges) - 1 for edges in layout.edges[-2:])):
                block = layout.block((*leading, *place))
                plane = self.inputs.chunk(role, (*leading, *place))[within(single(index), block[:-2])]
                rows, columns = bounding_box(plane.reshape(plane.shape[-2:]))
                if rows.stop:
                    top, left = block[-2].start, block[-1].start
                    box = slice(top + rows.start, top + rows.stop), slice(left + columns.start, left + columns.stop)
                    found = union(box, found)
            return found

        return self.inputs.surveys.get((role, index), scan, lambda _: 0)


@dataclass(frozen=True)
class OnDemand:
    shape: tuple[int, ...]
    compute: Callable[[Block], np.ndarray]

    def __getitem__(self, block: Block) -> np.ndarray:
        return self.compute(block)


def lazy_plane(reader: Reader, index: tuple[int, ...]) -> Plane:
    """Return the plane or stack at `index`. Its holes have no cells: see `survey`."""
    layouts, settings = reader.inputs.layouts, reader.settings

    def layer(role: str) -> Any:
        if role not in layouts:
            return None
        shape = layouts[role].shape[len(index) :]
        return OnDemand(shape, lambda block: reader.read(role, (*single(index), *block))[(0,) * len(index)])

    pixels, mask, masked = layer("pixels"), layer("mask"), layer("masked")
    shape = pixels.shape[:-1]

    def unknown(block: Block) -> np.ndarray:
        around = widened(block, grow_reach(settings), shape)
        if settings.fills_nan:
            values = pixels[around]
        else:
            values = np.broadcast_to(np.uint8(0), (*sizes(around), pixels.shape[-1]))
        layers = [None if each is None else each[around] for each in (mask, masked)]
        return find_holes(values, layers[0], layers[1], settings, Workers()).unknown[within(block, around)]

    everything = OnDemand(shape, unknown)
    holes = Holes(everything, everything if settings.grow else mask, np.empty((0, len(shape) + 1), np.int32))
    extent = partial(reader.extent, index=index)
    is_float = layouts["pixels"].dtype.kind == "f"
    draft = PlaneDraft(layer("draft")) if "draft" in layouts else None
    return Plane(index, pixels, masked, holes, layer("source"), layer("guide"), extent, layer("avoid"), is_float, draft)


# What runs for each chunk. Chunks have their channels last.


def fill_chunk(inputs: Inputs, settings: Settings, chunk: tuple[int, ...], own: dict[str, np.ndarray]) -> np.ndarray:
    pixels = own["pixels"]
    filled = None
    for repair in _repairs(inputs, settings, chunk, own):
        block = inputs.layouts["pixels"].block(chunk)
        filled = np.array(pixels) if filled is None else filled
        places = tuple(axis - start for axis, start in zip(repair.places, corner(block), strict=False))
        filled[places] = repair.values[:, block[-1]]
    return pixels if filled is None else filled


def repair_chunk(inputs: Inputs, settings: Settings, chunk: tuple[int, ...], own: dict[str, np.ndarray]) -> Repair:
    """Return the filled pixels of a chunk that has all the channels, in the image's coordinates and in no set order."""
    layout = inputs.layouts["pixels"]
    return joined(list(_repairs(inputs, settings, chunk, own)), layout.shape, layout.dtype)


def _repairs(
    inputs: Inputs, settings: Settings, chunk: tuple[int, ...], own: dict[str, np.ndarray]
) -> Iterator[Repair]:
    reader = Reader(inputs, settings, chunk, own)
    if not all(sizes(reader.block)):
        return
    leading, block = reader.block[: -1 - settings.ndim], reader.block[-1 - settings.ndim : -1]
    for index in itertools.product(*(range(part.start, part.stop) for part in leading)):
        local = tuple(at - part.start for at, part in zip(index, leading, strict=True))
        if not settings.grow and not _has_hole({role: values[local] for role, values in own.items()}, settings):
            continue
        plane = lazy_plane(reader, index)
        for piece in pieces_near(plane, block, settings, inputs.surveys):
            with Workers(settings.threads if piece.size.area >= LARGE_AREA else 1) as workers:
                make = partial(fill, plane, piece, settings, workers, Progress(None), 0.0)
                if contains(block, piece.box):
                    repair = make()
                else:
                    repair = _inside(inputs.repairs.get((index, *piece.cells[0].tolist()), make, _weigh), block)
            if len(repair.values):
                yield repair.in_image(index)


def _has_hole(own: dict[str, np.ndarray], settings: Settings) -> bool:
    if any(own[role].any() for role in ("mask", "masked") if role in own):
        return True
    return settings.fills_nan and not np.isfinite(own["pixels"]).all()


def _weigh(repair: Repair) -> int:
    return repair.values.nbytes + 2 * repair.sources.nbytes


def _inside(repair: Repair, block: Block) -> Repair:
    tests = [(axis >= part.start) & (axis < part.stop) for axis, part in zip(repair.places, block, strict=True)]
    kept = np.logical_and.reduce(tests)
    return Repair(tuple(axis[kept] for axis in repair.places), repair.values[kept], repair.sources[kept], repair.holes)
