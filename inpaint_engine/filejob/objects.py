"""What the model marks in a file: the things at `--object`, their neighbours, and what `--avoid similar` avoids."""

import contextlib
import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.boxes import Block, Sliceable, whole
from ..core.errors import InpaintError
from ..core.morphology import grown
from ..files.bands import empty_mask
from ..files.masks import size_in_words
from ..files.raster import Raster
from . import option_parsers
from .options import FileOptions

_SAME_THING_SHARE = 0.9  # Of a recorded click's outline, which the mask of a repeat must hold


@dataclass(frozen=True)
class _Colours:
    """One plane of a raster, without its alpha."""

    raster: Raster
    plane: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.raster.shape[-3:]

    def __getitem__(self, block: Block) -> np.ndarray:
        pixels = self.raster[(*self.plane, *block)][..., : self.raster.coding.alpha]
        return pixels if not self.raster.coding.cmyk else ~pixels[..., :3] // 2 + ~pixels[..., 3:4] // 2


class Things:
    """The things in some planes of a raster."""

    def __init__(self, raster: Raster, planes: np.ndarray, options: FileOptions) -> None:
        self._raster, self._options = raster, options
        self._planes = [tuple(plane) for plane in np.argwhere(planes).tolist()]
        self._selector = functools.lru_cache(maxsize=1)(self._new_selector)
        self.spared: np.ndarray | None = None  # The neighbours of the things, once `clicked` has found any
        if options.avoids_similar and len(raster.spatial_shape) > 2 and options.page is None:
            raise InpaintError("--avoid similar works on one picture, and this is a stack: add --page, or use napari.")

    def clicked(self, drawn: Sliceable | None) -> list[Sliceable]:
        """Return the mark of the clicked things, if there are any. `drawn` is the mask that was given."""
        shape = self._raster.spatial_shape[-2:]
        for x, y in self._options.object:
            if x >= shape[-1] or y >= shape[-2]:
                raise InpaintError(f"--object {x},{y} lies outside {size_in_words(shape)} pixels: give X,Y.")
        if not self._options.object:
            if drawn is not None and (points := (self._options.repeated or {}).get("objects", {}).get("points")):
                self._spare_as_recorded(drawn, points)
            return []
        hole = empty_mask(self._raster.spatial_shape)
        for plane, (x, y) in itertools.product(self._planes, self._options.object):
            outline = self._selector(plane).readings([(y, x)]).outline()
            hole[(*plane, *outline.box)] |= outline.mask
            self._spare(plane, outline.spared)
        return [hole]

    def spared_and(self, avoided: Sliceable | None) -> np.ndarray:
        assert self.spared is not None
        return self.spared if avoided is None else self.spared | (np.asarray(avoided[whole(avoided.shape)]) != 0)

    def similar_to(self, marks: Sequence[Sliceable]) -> np.ndarray:
        """Return the things that look like those in the final hole, so that a repeat from the saved mask avoids the
        same ones.
        """
        hole, similar = (empty_mask(self._raster.spatial_shape) for _ in range(2))
        for mark in marks:
            hole |= np.asarray(mark[whole(mark.shape)]) != 0
        for plane in self._planes:
            similar[plane] = self._selector(plane).similar_to_each(grown(hole[plane], self._options.grow))
        return similar

    def _spare_as_recorded(self, drawn: Sliceable, points: Any) -> None:
        """Click again for a repeat from the saved mask, which does not show the neighbours."""
        hole = np.broadcast_to(np.asarray(drawn[whole(drawn.shape)]) != 0, self._raster.spatial_shape)
        for plane, (x, y) in itertools.product(self._planes, option_parsers.places(points)):
            if y < hole.shape[-2] and x < hole.shape[-1]:
                selector = self._selector(plane)
                selector.prepare()
                with contextlib.suppress(InpaintError):  # Another picture may have nothing there.
                    outline = selector.readings([(y, x)]).outline()
                    if hole[plane][outline.box][outline.mask].mean() > _SAME_THING_SHARE:
                        self._spare(plane, outline.spared)

    def _spare(self, plane: tuple[int, ...], neighbours: Any) -> None:
        if neighbours is not None:
            self.spared = empty_mask(self._raster.spatial_shape) if self.spared is None else self.spared
            self.spared[(*plane, *neighbours.box)] |= neighbours.mask

    def _new_selector(self, plane: tuple[int, ...]) -> Any:
        from ..objects.selector import Selector

        return Selector(_Colours(self._raster, plane))
