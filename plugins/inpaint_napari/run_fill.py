"""Carrying out a request, off the UI thread. The layers' own data is only read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inpaint_engine.editing.basics import Change, Patch, change_of, corner, whole

from .fill_request import Request
from .image_snapshot import Images
from .lazy import lazy_arguments
from .pyramids import Computed, as_dask, patched_pyramid
from .things import similar_marks
from .warm_up import wait_until_warm

Progress = Callable[[float], object]


@dataclass(frozen=True)
class Outcome:
    patch: Patch
    pyramids: list[list[Any]] | None  # The filled levels of each layer, if they are lazy
    change: Change


def fill(request: Request, progress: Progress) -> Outcome:
    request.check_source_and_guide()
    if request.finds_similar:
        request = replace(request, avoid=similar_marks(request, request.finds_similar()))
    images, patch = request.images, find_patch(request, progress)
    if not images.is_lazy:
        return Outcome(patch, None, change_of(_Stacked(images), patch))
    ndim = len(images.shape)
    change = change_of(
        Computed(images.joined(whole(images.shape), tuple(range(ndim))), ndim), patch, images.current_slice()
    )
    parts = zip(images.pyramids, images.split(patch.values), strict=True)
    return Outcome(patch, [patched_pyramid(levels, patch.coordinates, values) for levels, values in parts], change)


def find_patch(request: Request, progress: Progress) -> Patch:
    from inpaint_engine.editing.filling import Meaning, fill_patch

    images, box, order = request.images, request.read, request.order
    pixels = images.joined(box, order)
    if images.is_lazy:
        marks = lazy_arguments(request, pixels)
    else:
        drawn = {name: request.draw(name, box) for name in request.marks}
        request.check_mask_hits(drawn["mask"])
        marks = {name: array.transpose(order) for name, array in drawn.items()}
    wait_until_warm(progress)
    meaning = Meaning(images.channels, images.no_data, alpha=3 if images.channels == "rgba" else None)
    patch = fill_patch(
        pixels, meaning=meaning, checks_mask=True, keeps_sources=True, progress=progress, **marks, **request.options()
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


@dataclass(frozen=True)
class _Stacked:
    """Layers in memory as channels of one image, which are joined only block by block."""

    images: Images

    @property
    def shape(self) -> tuple[int, ...]:
        return self.images.shape

    def __getitem__(self, block: tuple[slice, ...]) -> np.ndarray:
        return np.asarray(self.images.joined(block, tuple(range(len(block)))))
