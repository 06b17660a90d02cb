"""What an editor gives the session: the pixels of its picture, and a way to fill them."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.boxes import Block, Sliceable, sizes, whole
from ..core.patch import NO_PIXELS, PixelSet
from ..core.progress import Report, ignore_progress
from .plane import Plane
from .state import State, Try

if TYPE_CHECKING:
    from ..objects.selector import Selector
    from ..pipeline.entry import Meaning


@dataclass(frozen=True)
class Order:
    """What the session asks an editor to fill."""

    before: State  # The picture is to be taken as it is in this state.
    area: PixelSet | None  # None stands for the editor's own mask.
    options: Mapping[str, Any]
    cover: np.ndarray | None = None
    avoids: tuple[Sliceable, ...] = ()
    checks_mask: bool = False  # Whether to say if the area is too tight
    near: Block | None = None  # If given, only the parts of the area whose fills depend on this block are needed.

    def avoided(self, block: Block) -> np.ndarray:
        mask = np.zeros(sizes(block), bool)
        for each in self.avoids:
            mask |= each[block]
        return mask


class Selectors:
    """Keeps the selector of the last plane, so that it is encoded once for all clicks."""

    def __init__(self) -> None:
        self._last: tuple[object, Selector] | None = None
        self._lock = threading.Lock()

    def of(self, identity: object, pixels: Callable[[], Sliceable]) -> "Selector":
        from ..objects.selector import Selector

        with self._lock:
            if self._last is None or self._last[0] != identity:
                self._last = identity, Selector(pixels())
            return self._last[1]


class Picture(ABC):
    """An editor's picture and settings, for one gesture. Pixels have their channels last."""

    def __init__(self, plane: Plane, options: Mapping[str, Any], selectors: Selectors) -> None:
        self.plane, self.shape, self.options, self.selectors = plane, plane.shape, options, selectors
        self.progress: Report = ignore_progress
        self.has_filled = False

    @abstractmethod
    def unretouched(self, block: Block) -> np.ndarray:
        """Return a new array with the pixels as the session found them."""

    @abstractmethod
    def fill(self, order: Order) -> Try: ...

    @abstractmethod
    def selector(self) -> "Selector":
        """Return the selector of the plane on screen, without any fill."""

    def mixed(self, below: np.ndarray, above: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Fade from `below` to `above`, which are (N, C)."""
        result, partly = above.copy(), (share < 1) & np.isfinite(below).all(axis=-1)
        between = below[partly] * (1 - share[partly, None]) + above[partly] * share[partly, None]
        result[partly] = between if above.dtype.kind == "f" else np.rint(between)
        return result

    def filled(self, state: State, area: PixelSet, wholly: bool = False) -> PixelSet:
        """Return the part of an area that a state has filled."""
        patch = state.patch_in(area.box, self.mixed) if area else None
        if patch is None:
            return NO_PIXELS
        return area & (patch.only(patch.shares >= 1) if wholly else patch)

    def retouched(self, state: State, block: Block) -> np.ndarray:
        """Return the pixels as they are in a state."""
        pixels = self.unretouched(block)
        if patch := state.patch_in(block, self.mixed):
            places = patch.within(block)[1]
            is_sharp = patch.cover is None
            pixels[places] = patch.values if is_sharp else self.mixed(pixels[places], patch.values, patch.shares)
        return pixels


class ArrayPicture(Picture):
    """An (H, W, C) array. The options are those of `inpaint`."""

    def __init__(self, pixels: np.ndarray, meaning: "Meaning | None" = None, **options: Any) -> None:
        super().__init__(Plane(pixels.shape[:2]), options, Selectors())
        self._pixels, self._meaning = pixels, meaning

    def unretouched(self, block: Block) -> np.ndarray:
        return self._pixels[block].copy()

    def fill(self, order: Order) -> Try:
        from ..pipeline.entry import fill_patch

        assert order.area is not None
        block = whole(self.shape)
        pixels = self.retouched(order.before, block) if order.before.steps else self._pixels
        more: dict[str, Any] = {"checks_mask": order.checks_mask, "near": order.near, "progress": self.progress}
        more["avoid"] = order.avoided(block) if order.avoids else None
        return Try(fill_patch(pixels, order.area[block], self._meaning, **more, **order.options))

    def selector(self) -> "Selector":
        return self.selectors.of(self.plane, lambda: self._pixels)
