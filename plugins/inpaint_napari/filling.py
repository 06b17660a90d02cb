"""Filling layers for the session, off the UI thread. The layers' own data is only read.

A lazy layer's fill is computed once, for the chunks that the mask touches, and only the filled pixels are kept. A layer
that showed the engine's lazy result itself would fill again at each pan and zoom, and on the UI thread.
"""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import dask.array as da
import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.core.boxes import Block, corner, sizes, whole, widened
from inpaint_engine.core.patch import Patch, PixelSet, Places
from inpaint_engine.core.progress import Report
from inpaint_engine.editing.picture import Order, Picture, Selectors
from inpaint_engine.editing.plane import Plane
from inpaint_engine.editing.state import State, Try
from inpaint_engine.filejob.changes import change_of

from .fill_request import Request, Slices
from .images import Images
from .masks import ComputedMarks, draw_on_image
from .pyramids import as_dask, patched_pyramid, unique_name
from .warm_up import wait_until_warm

_MOST_PIXELS = 200_000_000  # Of a plane whose similar things are found


class Update(NamedTuple):
    """What to put into the result layers."""

    places: Places | None  # None for lazy layers
    values: list[Any]  # For each layer: those of the places, or else its levels
    under: Patch  # What the session's fills then hide


class LayerPicture(Picture):
    """A snapshot of layers that show the state `shown`, whose fills hide the pixels `under`."""

    def __init__(
        self,
        images: Images,
        originals: Images,
        request: Request | None,
        shown: State,
        under: Patch,
        selectors: Selectors,
    ) -> None:
        index = tuple(np.rint(images.grid.position).astype(int).tolist())
        options = {"method": request.method, "grow": request.grow, "seed": request.seed} if request else {}
        super().__init__(Plane(images.shape, images.grid.plane, index), options, selectors)
        self.images, self._originals, self._request, self._shown, self._under = images, originals, request, shown, under
        self.can_blend, self.no_data = not images.is_labels and images.arrays[0].dtype != bool, images.no_data
        self.has_earlier_fills = False

    def unretouched(self, block: Block) -> np.ndarray:
        pixels = np.array(self.images[block])
        if self._under:
            which, places = self._under.within(block)
            pixels[places] = self._under.values[which]
        return pixels

    def original(self, block: Block) -> np.ndarray | None:
        """Return the layers that the results were made from, if an earlier session has filled those."""
        return np.array(self._originals[block]) if self.has_earlier_fills else None

    def selector(self) -> Any:
        images, box = self._originals, self._originals.current_slice()
        if len(images.grid.shown) > 2:
            raise InpaintError("Things are selected in the 2-D view: switch to that.")
        identity = self.plane, [*map(id, images.arrays)]
        return self.selectors.of(identity, lambda: images.joined(box, images.engine_order())[(0,) * (len(box) - 2)])

    def fill(self, order: Order) -> Try:
        assert self._request is not None
        self._request.check_source_and_guide()
        images = replace(self.images, changes=self._changes_to(order.before)[0])
        request = replace(self._request, images=images, **order.options)
        if order.lines and request.method.follows_guide and not request.guide:
            request = replace(
                request, guide=ComputedMarks(order.guide, tuple(range(len(self.shape))), np.dtype(np.int32))
            )
        if order.area is not None:
            request = _for_area(request, order.area)
        if request.avoids_similar:
            request = replace(request, avoid=_similar_marks(request, self.selector()))
        if order.avoids:
            request = replace(request, avoid=_also_avoiding(request, order))
        patch = find_patch(request, order.checks_mask, self.progress)
        is_plain = list(request.marks) == ["mask"] and request.slices in (Slices.ALL, Slices.REPEATED)
        change = change_of(images, patch, images.current_slice() if images.is_lazy else None)
        # A record can be repeated only if the patch is still the one that the settings and the mask gave.
        details = {"settings": request.options(), "repeatable": is_plain and patch, "change": change}
        return Try(patch, details=details | {"dirt": self._dirt_of(order, request)})

    def _dirt_of(self, order: Order, request: Request) -> tuple[PixelSet, int] | None:
        """Return the marks of a fill that wipe nothing, and by how much they were grown."""
        if order.area is None:
            is_on_grid = request.dirt and request.dirt.shape == self.shape[-len(request.dirt.shape) :]
            return (request.dirt, request.grow) if is_on_grid else None
        if order.mends:
            return order.area, request.grow
        tried = (step.shown for step in self._shown.steps if step.area is order.area)
        return next((each.details.get("dirt") for each in tried), None)

    def update_to(self, state: State, pyramids: dict[tuple[Try, ...], list[list[Any]]]) -> Update | None:
        """Return what makes the layers show a state. `pyramids` keeps lazy layers' levels, so that undo is exact."""
        changes, under = self._changes_to(state)
        if changes is None:
            return None
        parts = self.images.split(changes.values)
        if not self.images.is_lazy:
            return Update(changes.places, parts, under)
        old, new = (tuple(step.shown for step in each.steps) for each in (self._shown, state))
        pyramids[old] = copied(self.images)
        pairs = zip(pyramids[old], parts, strict=True)
        return Update(
            None, pyramids.get(new) or [patched_pyramid(each, changes.coordinates, own) for each, own in pairs], under
        )

    def _changes_to(self, state: State) -> tuple[Patch | None, Patch]:
        """Return the pixels in which a state differs from the layers, and what its fills hide."""
        if not (changed := state.differing(self._shown)):
            return None, self._under
        bare = self.images.at(changed)
        if self._under:
            bare.values[changed.among(self._under)] = self._under.values[self._under.among(changed)]
        values, is_filled = bare.values.copy(), np.zeros(len(changed), bool)
        if filled := state.patch_in(changed.box, self.mixed):
            is_filled, filled = changed.among(filled), filled.only(filled.among(changed))
            values[is_filled] = self.mixed(values[is_filled], filled.values, filled.shares)
        return replace(bare, values=values), Patch.joined(
            self.shape, [self._under.without(changed), bare.only(is_filled)]
        )


def _for_area(request: Request, area: PixelSet) -> Request:
    """Return a request to fill an area from its surroundings alone, so that it costs the same on any size of image."""
    from inpaint_engine.pipeline.surroundings import widest_margin

    images, plane = request.images, request.images.grid.plane
    height, width = (sizes(area.box)[axis] + 2 * request.grow for axis in plane)
    shape = images.shape[plane[0]], images.shape[plane[1]]
    margin = request.grow + widest_margin(request.method, (height, width), height * width, shape, request.stack)
    if request.source or request.guide or request.wrap != "none":
        margin = max(shape)
    window = widened(area.box, [margin if axis in plane else 0 for axis in range(len(area.shape))], images.shape)
    mask = ComputedMarks(area.__getitem__, tuple(range(len(area.shape))))
    return replace(request, mask=mask, slices=Slices.CURRENT, span=None, window=window)


def _also_avoiding(request: Request, order: Order) -> ComputedMarks:
    def draw(box: Block) -> np.ndarray:
        return order.avoided(box) | (draw_on_image(request.avoid, box) if request.avoid else False)

    return ComputedMarks(draw, tuple(range(len(request.images.shape))))


def find_patch(request: Request, checks_mask: bool, progress: Report) -> Patch:
    from inpaint_engine.pipeline.entry import Meaning, fill_patch

    images, box, order = request.images, request.read, request.order
    pixels = images.joined(box, order)
    if images.is_lazy:
        marks = _lazy_arguments(request, pixels)
    else:
        drawn = {name: request.draw(name, box) for name in request.marks}
        request.check_mask_hits(drawn["mask"])
        marks = {name: array.transpose(order) for name, array in drawn.items()}
    wait_until_warm(progress)
    meaning = Meaning(images.channels, images.no_data, alpha=3 if images.channels == "rgba" else None)
    patch = fill_patch(
        pixels,
        meaning=meaning,
        checks_mask=checks_mask,
        keeps_sources=request.keeps_sources,
        progress=progress,
        **marks,
        **request.options(),
    )
    if not len(patch):
        raise request.mask_misses()
    patch = patch.placed(images.shape, corner(box), order)
    return patch if box == request.written else patch.only(patch.within(request.written)[0])


def copied(images: Images) -> list[list[Any]]:
    """Return copies of the layers' levels. A lazy image is only wrapped, since the plugin never writes into one."""
    if images.is_lazy:
        return [[as_dask(level, images.grid.ndim) for level in levels] for levels in images.pyramids]
    return [[np.array(array)] for array in images.arrays]


def _lazy_arguments(request: Request, image: da.Array) -> dict[str, Any]:
    """Return the marks as Dask arrays, and the test that spares the engine the chunks without a hole."""
    marks = {name: _lazy_marks(request, name, image.chunks[:-1]) for name in request.marks}
    return {**marks, "is_marked": lambda block: bool(_draw(request, "mask", block).any())}


def _blocks(chunks: tuple[tuple[int, ...], ...]) -> dict[tuple[int, ...], Block]:
    edges = [[0, *itertools.accumulate(axis)] for axis in chunks]
    spans = [[slice(*pair) for pair in itertools.pairwise(axis)] for axis in edges]
    return dict(zip(np.ndindex(*map(len, chunks)), itertools.product(*spans), strict=True))


def _lazy_marks(request: Request, name: str, chunks: tuple[tuple[int, ...], ...]) -> da.Array:
    blocks = _blocks(chunks)

    def draw(block_id: tuple[int, ...]) -> np.ndarray:
        return np.broadcast_to(_draw(request, name, blocks[block_id]), sizes(blocks[block_id]))

    meta = np.empty((0,) * len(chunks), request.marks[name].dtype)
    return da.map_blocks(draw, chunks=chunks, name=unique_name(), meta=meta)


def _draw(request: Request, name: str, block: Block) -> np.ndarray:
    """Return a mask for one block of the array that the engine is given."""
    in_image_order = (block[axis] for axis in np.argsort(request.order))
    starts = corner(request.read)
    box = tuple(slice(at + part.start, at + part.stop) for at, part in zip(starts, in_image_order, strict=True))
    return request.draw(name, box).transpose(request.order)


def _similar_marks(request: Request, selector: Any) -> ComputedMarks:
    """Return the things on the current slice that are like those that the request's mask marks there."""
    images, box = request.images, request.images.current_slice()
    if request.written not in (box, request.window) and box != whole(images.shape):
        raise InpaintError("Similar things are found on one slice: set Slices to Current slice, or avoid a layer.")
    if np.prod(sizes(box)) > _MOST_PIXELS:
        raise InpaintError(f"{images.name!r} is too large to find similar things in: paint them in a layer to avoid.")
    mask = np.broadcast_to(request.draw("mask", box), sizes(box)).reshape(selector.shape)
    return ComputedMarks(selector.similar_to_each(mask).__getitem__, images.grid.plane)
