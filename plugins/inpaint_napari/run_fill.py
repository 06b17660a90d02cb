"""Carrying out a request, off the UI thread. The layers' own data is only read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import inpaint_engine

from . import lazy
from .edits import Edit, concatenate
from .fill_request import Request
from .image_snapshot import Images
from .pyramids import as_dask, patched_pyramid
from .warm_up import wait_until_warm

Progress = Callable[[float], object]


@dataclass(frozen=True)
class Outcome:
    pyramids: list[list[Any]]  # Like `Images.pyramids`
    edit: Edit


def fill(request: Request, progress: Progress, *, earlier: Edit | None = None) -> Outcome:
    """Of an `earlier` edit, what lies outside the slices filled now is kept."""
    request.check_source_and_guide()
    edit = find_edit(request, progress)
    if earlier is not None:
        edit = concatenate([earlier.only(~earlier.inside(request.written)), edit])
    return Outcome(edited(request.images, edit), edit)


def find_edit(request: Request, progress: Progress) -> Edit:
    if request.images.is_lazy:
        wait_until_warm(progress)
        edit = lazy.find_edit(request, progress)
    else:
        arguments = _arguments(request, progress)
        filled = inpaint_engine.inpaint_with_sources(**arguments, progress=progress)
        index = np.unravel_index(np.flatnonzero(filled.mask), filled.mask.shape)
        edit = Edit(np.column_stack(index), filled.image[index], filled.sources)
    edit = edit.in_image(request.read, request.order)
    return edit if request.read == request.written else edit.only(edit.inside(request.written))


def edited(images: Images, edit: Edit) -> list[list[Any]]:
    """Copies of the images, with the edit."""
    if images.is_lazy:
        parts = zip(images.pyramids, images.split(edit.values), strict=True)
        return [patched_pyramid(levels, edit.places, values) for levels, values in parts]
    copies = copied(images)
    for (array,), values in zip(copies, images.split(edit.values), strict=True):
        array[edit.index] = values
    return copies


def copied(images: Images) -> list[list[Any]]:
    """A lazy image is only wrapped, since the plugin never writes into one."""
    if images.is_lazy:
        return [[as_dask(level, images.grid.ndim) for level in levels] for levels in images.pyramids]
    return [[np.array(array)] for array in images.arrays]


def _arguments(request: Request, progress: Progress) -> dict[str, Any]:
    box, order = request.read, request.order
    drawn = {name: request.draw(name, box) for name in request.marks}
    request.check_mask_hits(drawn["mask"])
    wait_until_warm(progress)
    image = request.images.joined(box, order)
    return {"image": image, **{name: array.transpose(order) for name, array in drawn.items()}, **request.options()}
