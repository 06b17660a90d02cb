"""What a method is, what it is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

from .options import options_of

if TYPE_CHECKING:
    import numpy as np

    from ..core.boxes import Box
    from ..core.workers import Workers
    from ..networks.hub import Model

Spacing = tuple[float, float, float]


@dataclass(frozen=True)
class HoleSize:
    """What is known of a hole before its pixels are read."""

    area: int
    width: float  # An estimate of its thickness: a disc's diameter, or 12 for specks and scratches.


class Observer:
    """Hears how a region's fill is going. This one ignores it all."""

    wants_pictures = False

    def progress(self, done: float) -> None:
        """Report 0..1, several times a second. It raises when the work is to stop."""

    def count(self, name: str, amount: int) -> None:
        """Add to a named tally, such as of pixel comparisons."""

    def picture(self, name: str, picture: np.ndarray) -> None:
        """Keep a diagnostic picture that covers the region: (H, W, 3) uint8. A repeated name is a next frame."""


@dataclass(frozen=True)
class Draft:
    """A rough fill of a box around the hole, on the working scale, with one value for each square cell."""

    values: np.ndarray  # (h, w, C) float32
    box: Box  # Of the region. Its edges are multiples of `cell`, so it may run past the bottom and the right.
    cell: int  # A power of two

    def within(self, box: Box) -> np.ndarray:
        """Return the cells of a smaller box."""
        rows, columns = (
            slice((part.start - own.start) // self.cell, (part.stop - own.start) // self.cell)
            for part, own in zip(box, self.box, strict=True)
        )
        return self.values[rows, columns]


@dataclass(frozen=True)
class Region:
    """A hole and its surroundings. All arrays are C-contiguous, and a method may change only `pixels`.

    A pixel that is neither `known` nor in the `hole` belongs to another hole: treat it as outside the image.
    """

    pixels: np.ndarray  # (H, W, C) float32, nearly all within 0..255; zero where not known; alpha multiplied in
    hole: np.ndarray  # (H, W) bool
    known: np.ndarray  # (H, W) bool, with at least one pixel set
    source: np.ndarray  # (H, W) bool: the known pixels that may be copied
    guide: np.ndarray | None  # (H, W) int32 labels, zero for none
    channels: str  # "rgb", "rgba", "grey-alpha", "data", or "labels" in four channels
    origin: tuple[int, int]  # Of the region within the image
    image_shape: tuple[int, int]
    seed: int  # 32 bits, different for each region
    quality: str
    workers: Workers
    observer: Observer
    draft: Draft | None = None


@dataclass(frozen=True)
class StackRegion:
    """A `Region` with a first axis of planes or frames. `Filled.sources` has three columns for it."""

    pixels: np.ndarray  # (Z, H, W, C)
    hole: np.ndarray
    known: np.ndarray
    source: np.ndarray
    guide: np.ndarray | None
    channels: str
    spacing: Spacing  # The smaller side of a pixel is 1
    origin: tuple[int, ...]
    image_shape: tuple[int, ...]
    seed: int
    quality: str
    workers: Workers
    observer: Observer

    def plane(self, number: int) -> Region:
        """Return one plane or frame as a still picture, with views of these arrays."""
        return Region(
            pixels=self.pixels[number],
            hole=self.hole[number],
            known=self.known[number],
            source=self.source[number],
            guide=None if self.guide is None else self.guide[number],
            channels=self.channels,
            origin=(self.origin[1], self.origin[2]),
            image_shape=(self.image_shape[1], self.image_shape[2]),
            seed=(self.seed + number) % 2**32,
            quality=self.quality,
            workers=self.workers,
            observer=self.observer,
        )


@dataclass(frozen=True)
class Filled:
    """One row for each pixel of the hole, in the order of `np.nonzero(region.hole)`."""

    values: np.ndarray  # (N, C) float32
    sources: np.ndarray | None = None  # (N, 2) known pixels of the region, or -1 where interpolated
    copied: bool = False  # Values with a source are plain copies, so the image's own bytes can be used.
    route: str = ""  # Which way was taken, if the method has several


@dataclass(frozen=True)
class Palette:
    """The few colours of a posterised picture, to which its fill is rounded."""

    colours: np.ndarray  # (L, C) in the image's dtype
    is_complete: bool  # Otherwise a ramp may need colours that lay only in the hole.


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to fill a region. A subclass's fields are its options, and it imports its kernels only in `fill`."""

    name: ClassVar[str]
    summary: ClassVar[str]
    follows_guide: ClassVar[bool] = False
    follows_draft: ClassVar[bool] = False
    copies_patches: ClassVar[bool] = True  # False if it reads only the rim, so that `source` does not apply

    def __post_init__(self) -> None:
        for option in options_of(self):
            object.__setattr__(self, option.name, option.checked(getattr(self, option.name)))

    @property
    def is_random(self) -> bool:
        """Whether another seed gives another fill."""
        return False

    @property
    def hub_model(self) -> Model | None:
        """The model that it downloads on first use. An editor asks its `download_question` if it `is_missing`."""
        return None

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        """Return how many pixels of surroundings the method needs on each side of the hole."""
        raise NotImplementedError

    def guess_values(
        self, pixels: np.ndarray, known: np.ndarray, has_alpha: bool
    ) -> Palette | Literal["labels"] | None:
        """Say whether the image's own (H, W, C) values are labels or a palette. It is not asked if the user said."""
        return None

    def fill(self, region: Region) -> Filled:
        raise NotImplementedError

    def describe(self, route: str) -> str:
        """Return how a hole was filled, in words that follow "filled"."""
        return f"by the method {self.name}" + {"volume": ", in three dimensions", "video": ", from other frames"}.get(
            route, ""
        )

    def estimated_seconds(self, hole: HoleSize, surroundings: int) -> float:
        """Return roughly how long one core takes for a hole among so many pixels, if the method can be slow."""
        return 0.0
