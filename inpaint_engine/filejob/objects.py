"""What the model marks in a file: the things at `--object`, and those that `--avoid similar` avoids."""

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
from .options import FileOptions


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
        if options.avoids_similar and len(raster.spatial_shape) > 2 and options.page is None:
            raise InpaintError("--avoid similar works on one picture, and this is a stack: add --page, or use napari.")

    def clicked(self) -> list[Sliceable]:
        shape = self._raster.spatial_shape[-2:]
        for x, y in self._options.object:
            if x >= shape[-1] or y >= shape[-2]:
                raise InpaintError(f"--object {x},{y} lies outside {size_in_words(shape)} pixels: give X,Y.")
        if not self._options.object:
            return []
        hole = empty_mask(self._raster.spatial_shape)
        for plane, (x, y) in itertools.product(self._planes, self._options.object):
            hole[plane] |= self._selector(plane).readings([(y, x)]).outline().in_picture(shape)
        return [hole]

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

    def _new_selector(self, plane: tuple[int, ...]) -> Any:
        from ..objects.selector import Selector

        return Selector(_Colours(self._raster, plane))
