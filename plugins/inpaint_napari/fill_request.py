"""What the user asked to fill, as arguments for the engine."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.core.boxes import Block, sizes, whole, within
from inpaint_engine.core.patch import NO_PIXELS, PixelSet
from inpaint_engine.methods.base import Method

from .images import Images
from .masks import Marks, draw_on_image


class Slices(Enum):
    ALL = "All slices"
    CURRENT = "Current slice"
    REPEATED = "All slices, with this slice's mask"
    RANGE = "A range of slices, with this slice's mask"


@dataclass(frozen=True)
class Request:
    images: Images
    mask: Marks | None  # None until the session gives the area
    source: Marks | None
    guide: Marks | None
    slices: Slices
    stack: str
    stack_axis: int | None  # Depth or time; None for planes
    method: Method
    quality: str
    grow: int
    seed: int
    wrap: str = "none"
    avoid: Marks | None = None
    avoids_similar: bool = False
    keeps_sources: bool = False
    span: tuple[int, slice] | None = None  # The axis of a range of slices, and the range
    window: Block | None = None  # Takes the place of the slices, to leave out what is far from a brush stroke
    dirt: PixelSet = NO_PIXELS  # What a search has put into the mask

    @property
    def written(self) -> Block:
        """The part of the image that may change."""
        if self.window is not None:
            return self.window
        if self.span is not None:
            return tuple(
                self.span[1] if axis == self.span[0] else part for axis, part in enumerate(self.images.current_slice())
            )
        return self.images.current_slice() if self.slices is Slices.CURRENT else whole(self.images.shape)

    @property
    def read(self) -> Block:
        """The part that goes to the engine: even one slice of a volume or video is filled from its neighbours."""
        everything = whole(self.images.shape)
        return tuple(everything[axis] if axis == self.stack_axis else part for axis, part in enumerate(self.written))

    @property
    def order(self) -> tuple[int, ...]:
        return self.images.engine_order(self.stack_axis)

    @property
    def marks(self) -> dict[str, Marks]:
        given = {"mask": self.mask, "source": self.source, "guide": self.guide, "avoid": self.avoid}
        return {name: marks for name, marks in given.items() if marks is not None}

    def options(self) -> dict[str, Any]:
        """Return the engine's arguments other than arrays."""
        spacing = self.images.grid.spacing[list(self.order[-3:])] if self.stack == "volume" else None
        return {
            "method": self.method,
            "quality": self.quality,
            "channels": "labels" if self.images.is_labels else "auto",
            "wrap": None if self.wrap == "none" else self.wrap,
            "stack": self.stack,
            "spacing": spacing,
            "grow": self.grow,
            "seed": self.seed,
        }

    def draw(self, name: str, box: Block) -> np.ndarray:
        """Return the mask, source or guide in a box of the image. Its size is one along axes where it repeats."""
        marks = self.marks[name]
        repeats, axis = self.slices in (Slices.REPEATED, Slices.RANGE), self.stack_axis
        if repeats:
            current, shown = self.images.current_slice(), self.images.grid.shown
            drawn = draw_on_image(marks, tuple(part if at in shown else current[at] for at, part in enumerate(box)))
        else:
            drawn = draw_on_image(marks, box)
        is_limited = self.slices in (Slices.CURRENT, Slices.RANGE)
        if name == "mask" and is_limited and axis is not None and (repeats or axis not in marks.image_axes):
            # A flat mask hides nothing in the neighbours of the slices that it is meant for.
            steps = np.ogrid[box][axis]
            return drawn & (steps >= self.written[axis].start) & (steps < self.written[axis].stop)
        return drawn

    def check_source_and_guide(self) -> None:
        for name, marks in self.marks.items():
            if name != "mask" and marks.is_empty():
                raise InpaintError(_EMPTY[name])

    def check_mask_hits(self, mask: np.ndarray) -> None:
        """Refuse a mask, drawn for the box `read`, that marks nothing there."""
        if self.read != self.written:
            mask = np.broadcast_to(mask, sizes(self.read))[within(self.written, self.read)]
        if not mask.any():
            raise self.mask_misses()

    def mask_misses(self) -> InpaintError:
        if self.mask is None or self.mask.is_empty():
            return InpaintError(_EMPTY["mask"])
        if self.slices is not Slices.ALL and self.images.current_slice() != whole(self.images.shape):
            return InpaintError(
                "The mask marks nothing on this slice: paint here, move the slider, or fill all slices."
            )
        return InpaintError(
            f"The mask misses {self.images.name!r}: mark a part of it, or check the layers' scale and translate."
        )


_EMPTY = {
    "mask": "The mask is empty: paint over what should go, then press Inpaint.",
    "source": "The source layer is empty: paint where pixels may come from, or set Source to none.",
    "guide": "The guide layer is empty: paint a stroke across the hole, or set Guide to none.",
    "avoid": "The layer to avoid is empty: paint over what must not be copied, or set Avoid to none.",
}
