"""A Labels layer resampled onto an image's grid."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from inpaint_engine.editing.basics import Block, corner, sizes, whole, within

from ..grid import Grid, Mapping, box_around, mapping, nearest

_BAND_PIXELS = 1 << 20  # Bounds the memory that index arrays take.


class PaintedLabels:
    """The marks of a Labels layer.

    An image pixel takes the label under its centre, or else that of any finer pixel inside it.
    """

    def __init__(self, data: Any, own: Grid, image: Grid, only: int | None, keep_labels: bool) -> None:
        self._data, self._only = data, only
        self._to_image = mapping(own, image)
        self._to_own = self._to_image.inverse()
        self._position = np.rint(own.position).astype(int)
        self._limits = whole(tuple(data.shape[axis] for axis in self._to_image.own_axes))
        self.image_axes = self._to_image.image_axes
        self.dtype = np.dtype(data.dtype if keep_labels else bool)

    def is_empty(self) -> bool:
        """Return whether there is no label. Lazy labels are not loaded to find out."""
        return isinstance(self._data, np.ndarray) and not self._chosen(self._data).any()

    def extent(self, box: Block) -> Block | None:
        """Return the part of a box that labels lie in."""
        found = self._under(box)
        return None if found is None else found[2]

    def draw(self, box: Block) -> np.ndarray:
        drawn = np.zeros(sizes(box), self.dtype)
        found = self._under(box)
        if found is None:
            return drawn
        labels, own_box, target = found
        labels = self._chosen(labels).astype(self.dtype, copy=False)
        to_image, to_own = self._to_image, self._to_own
        if _is_whole_shift(to_image):
            drawn[within(target, box)] = labels[within(_shifted(target, to_own), own_box)]
            return drawn
        if np.abs(to_own.linear).sum(axis=1).max() > 1:  # Or thin strokes would fall between the image's pixels.
            for band in _bands(own_box):
                _scatter(labels[within(band, own_box)], band, to_image, drawn, box)
        for band in _bands(target):
            under = _gather(labels, own_box, to_own, band)
            np.copyto(drawn[within(band, box)], under, where=under != 0)
        return drawn

    def _under(self, box: Block) -> tuple[np.ndarray, Block, Block] | None:
        """Return the labels in a box without their empty border, and their place on their own grid and
        on the image's.
        """
        own_box = _mapped_box(box, self._to_own, self._limits)
        if own_box is None:
            return None
        labels, own_box = _cropped(self._read(own_box), own_box)
        target = _mapped_box(own_box, self._to_image, box) if labels.size else None
        return None if target is None else (labels, own_box, target)

    def _chosen(self, labels: np.ndarray) -> np.ndarray:
        return labels if self._only is None else (labels == self._only) & (self._only != 0)

    def _read(self, box: Block) -> np.ndarray:
        """Read a box of the labels. Along axes that the image lacks, it takes the slice on screen."""
        axes = self._to_image.own_axes
        index: list[Any] = []
        for axis, size in enumerate(self._data.shape):
            if axis not in axes and not 0 <= self._position[axis] < size:
                return np.zeros(sizes(box), self.dtype)
            index.append(box[axes.index(axis)] if axis in axes else int(self._position[axis]))
        return np.asarray(self._data[tuple(index)]).transpose([sorted(axes).index(axis) for axis in axes])


def _is_whole_shift(to: Mapping) -> bool:
    return np.array_equal(to.linear, np.eye(len(to.offset))) and not (to.offset % 1).any()


def _shifted(box: Block, to: Mapping) -> Block:
    return tuple(slice(part.start + int(by), part.stop + int(by)) for part, by in zip(box, to.offset, strict=True))


def _mapped_box(box: Block, to: Mapping, limits: Block) -> Block | None:
    """Return the box on another grid that the pixels of `box` overlap."""
    edges = [(part.start - 0.4999, part.stop - 0.5) for part in box]
    return box_around(to.forward(np.array(list(itertools.product(*edges)))), limits)


def _cropped(labels: np.ndarray, box: Block) -> tuple[np.ndarray, Block]:
    """Return labels and their box without the empty border."""
    parts = list(box)
    for axis, part in enumerate(box):
        used = np.flatnonzero(labels.any(axis=tuple(other for other in range(labels.ndim) if other != axis)))
        first, stop = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 0)
        labels = labels[(slice(None),) * axis + (slice(first, stop),)]
        parts[axis] = slice(part.start + first, part.start + stop)
    return labels, tuple(parts)


def _bands(box: Block) -> Iterator[Block]:
    step = max(_BAND_PIXELS // math.prod(sizes(box)[1:]), 1)
    for start in range(box[0].start, box[0].stop, step):
        yield (slice(start, min(start + step, box[0].stop)), *box[1:])


def _gather(labels: np.ndarray, own_box: Block, to_own: Mapping, box: Block) -> np.ndarray:
    steps = np.ogrid[box]
    index, inside = [], np.ones(sizes(box), bool)
    for factors, offset, part in zip(to_own.linear, to_own.offset, own_box, strict=True):
        along = nearest(sum((factor * step for factor, step in zip(factors, steps, strict=True) if factor), offset))
        inside &= (along >= part.start) & (along < part.stop)
        index.append(along.clip(part.start, part.stop - 1) - part.start)
    return labels[tuple(index)] * inside


def _scatter(labels: np.ndarray, own_box: Block, to_image: Mapping, drawn: np.ndarray, box: Block) -> None:
    places = np.argwhere(labels)
    targets = nearest(to_image.forward(places + corner(own_box))) - corner(box)
    inside = ((targets >= 0) & (targets < drawn.shape)).all(axis=1)
    drawn[tuple(targets[inside].T)] = labels[tuple(places[inside].T)]
