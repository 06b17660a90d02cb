"""Giving the model the plane on screen, and taking its masks back into the image's axes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.editing.basics import Block, sizes, whole

from .image_snapshot import Images

if TYPE_CHECKING:
    from .fill_request import Request

_MOST_PIXELS = 200_000_000  # Of a plane whose similar things are found


class Selectors:
    """Keeps the selector of the last plane, so that it is encoded once for all clicks and fills."""

    def __init__(self) -> None:
        self._last: tuple[list[Any], Block, Any] | None = None

    def of(self, images: Images) -> Any:
        from inpaint_engine.editing.searching import Selector

        box = images.current_slice()
        if len(images.grid.shown) > 2:
            raise InpaintError("Things are selected in the 2-D view: switch to that.")
        if not (self._last and self._last[1] == box and [*map(id, self._last[0])] == [*map(id, images.arrays)]):
            pixels = images.joined(box, images.engine_order())
            self._last = images.arrays, box, Selector(pixels[(0,) * (pixels.ndim - 3)])
        return self._last[2]


@dataclass(frozen=True)
class PlaneMarks:
    """A mask of the two axes on screen."""

    mask: np.ndarray
    image_axes: tuple[int, ...]
    dtype = np.dtype(bool)

    def is_empty(self) -> bool:
        return False  # It is no mistake of the user's if nothing is similar.

    def draw(self, box: Block) -> np.ndarray:
        return self.mask[box].copy()


def similar_marks(request: "Request", selector: Any) -> PlaneMarks:
    """Return the things on the current slice that are like those that the request's mask marks there."""
    images, box = request.images, request.images.current_slice()
    if request.written not in (box, request.window) and box != whole(images.shape):
        raise InpaintError("Similar things are found on one slice: set Slices to Current slice, or avoid a layer.")
    if np.prod(sizes(box)) > _MOST_PIXELS:
        raise InpaintError(f"{images.name!r} is too large to find similar things in: paint them in a layer to avoid.")
    mask = np.broadcast_to(request.draw("mask", box), sizes(box)).reshape(selector.shape)
    return PlaneMarks(selector.similar_to_each(mask), images.grid.plane)
