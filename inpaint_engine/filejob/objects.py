"""What the model marks in a file: the things at `--object`, and those that `--avoid similar` avoids."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..boxes import Block, Sliceable, whole
from ..errors import InpaintError
from ..files.masks import size_in_words
from ..files.raster import Raster
from ..morphology import grown
from .options import FileOptions


@dataclass(frozen=True)
class _Colours:
    """A raster without its alpha."""

    raster: Raster

    @property
    def shape(self) -> tuple[int, ...]:
        return self.raster.shape

    def __getitem__(self, block: Block) -> np.ndarray:
        pixels = self.raster[block][..., : self.raster.coding.alpha]
        return pixels if not self.raster.coding.cmyk else ~pixels[..., :3] // 2 + ~pixels[..., 3:4] // 2


class Things:
    """The things in one picture of a file."""

    def __init__(self, raster: Raster, options: FileOptions) -> None:
        self._raster, self._options = raster, options
        if (options.object or options.avoids_similar) and len(raster.spatial_shape) > 2:
            raise InpaintError("--object and --avoid similar work on one picture, and this is a stack: use napari.")

    def clicked(self) -> list[Sliceable]:
        shape = self._raster.spatial_shape
        for x, y in self._options.object:
            if x >= shape[-1] or y >= shape[-2]:
                raise InpaintError(f"--object {x},{y} lies outside {size_in_words(shape)} pixels: give X,Y.")
        return [self._selector.readings([(y, x)]).outline().in_picture(shape) for x, y in self._options.object]

    def similar_to(self, marks: Sequence[Sliceable]) -> np.ndarray:
        """Return the things that look like those in the final hole, so that a repeat from the saved mask avoids the
        same ones.
        """
        hole = np.zeros(self._raster.spatial_shape, bool)
        for mark in marks:
            hole |= np.asarray(mark[whole(mark.shape)]) != 0
        return np.asarray(self._selector.similar_to_each(grown(hole, self._options.grow)))

    @cached_property
    def _selector(self) -> Any:
        from ..objects.selector import Selector

        return Selector(_Colours(self._raster))
