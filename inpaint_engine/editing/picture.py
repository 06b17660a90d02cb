"""What an editor gives the session: the pixels of its picture, and a way to fill them."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.boxes import Block, Sliceable, sizes, whole, widened
from ..core.morphology import around
from ..core.patch import NO_PIXELS, PixelSet
from ..core.progress import Report, ignore_progress
from .plane import Plane
from .state import State, Try

if TYPE_CHECKING:
    from ..objects.selector import Selector
    from ..pipeline.entry import Meaning


_CHANCE_PIXELS = 2  # Half the width of the widest gap in an earlier fill that is taken for chance


@dataclass(frozen=True)
class Order:
    """What the session asks an editor to fill."""

    before: State  # The picture is to be taken as it is in this state.
    area: PixelSet | None  # None stands for the editor's own mask.
    options: Mapping[str, Any]
    cover: np.ndarray | None = None
    avoids: tuple[Sliceable, ...] = ()
    lines: tuple[PixelSet, ...] = ()
    checks_mask: bool = False  # Whether to say if the area is too tight
    near: Block | None = None  # If given, only the parts of the area whose fills depend on this block are needed.
    mends: bool = False  # Whether the area has been filled already, so that nothing more is removed

    def avoided(self, block: Block) -> np.ndarray:
        mask = np.zeros(sizes(block), bool)
        for each in self.avoids:
            mask |= each[block]
        return mask

    def guide(self, block: Block) -> np.ndarray:
        """Return the lines as the engine's labels. Where two meet, the later one goes on."""
        labels = np.zeros(sizes(block), np.int32)
        for label, line in enumerate(self.lines, 1):
            labels[line.within(block)[1]] = label
        return labels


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
        self.confines: Sliceable | None = None  # A mask that gestures must keep to
        self.no_data: float | None = None
        self.can_blend = True  # Labels cannot.
        self.has_filled = False

    @abstractmethod
    def unretouched(self, block: Block) -> np.ndarray:
        """Return a new array with the pixels as the session found them."""

    @abstractmethod
    def fill(self, order: Order) -> Try: ...

    @abstractmethod
    def selector(self) -> "Selector":
        """Return the selector of the plane on screen, without any fill."""

    def original(self, block: Block) -> np.ndarray | None:
        """Return the pixels as they were before earlier jobs, or None if there has been none."""
        return None

    def is_void(self, pixels: np.ndarray) -> np.ndarray:
        return np.zeros(pixels.shape[:-1], bool) if self.no_data is None else (pixels == self.no_data).all(axis=-1)

    def confined(self, area: PixelSet) -> PixelSet:
        if self.confines is None or not area:
            return area
        return PixelSet(area.shape, area.numbers[self.confines[area.box][area.within(area.box)[1]]])

    def mixed(self, below: np.ndarray, above: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Fade from `below` to `above`, which are (N, C)."""
        if not self.can_blend:
            return above
        result, partly = above.copy(), (share < 1) & np.isfinite(below).all(axis=-1)
        between = below[partly] * (1 - share[partly, None]) + above[partly] * share[partly, None]
        result[partly] = between if above.dtype.kind == "f" else np.rint(between)
        return result

    def filled(self, state: State, area: PixelSet, wholly: bool = False) -> PixelSet:
        """Return the part of an area that a state or an earlier job has filled."""
        patch = state.patch_in(area.box, self.mixed) if area else None
        own = area & (patch.only(patch.shares >= 1) if wholly else patch) if patch else NO_PIXELS
        return own | self.filled_earlier(area)

    def filled_earlier(self, area: PixelSet) -> PixelSet:
        """Return the part of an area that differs from the original, and the pixels amid that which agree by chance."""
        block = widened(area.box, self.plane.margins(2 * _CHANCE_PIXELS), self.shape) if area else None
        if block is None or (original := self.original(block)) is None:
            return NO_PIXELS
        pixels = self.unretouched(block)
        differs = ((pixels != original) & ~(np.isnan(pixels) & np.isnan(original))).any(axis=-1)
        closed = around(around(self.plane.flat(differs), np.maximum, _CHANCE_PIXELS), np.minimum, _CHANCE_PIXELS)
        return area & PixelSet.of_mask(closed.reshape(differs.shape), block, self.shape)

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
        more["guide"] = order.guide(block) if order.lines else None
        return Try(fill_patch(pixels, order.area[block], self._meaning, **more, **order.options))

    def selector(self) -> "Selector":
        return self.selectors.of(self.plane, lambda: self._pixels)
