"""Rectangles in an image's coordinates, and masks that cover them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inpaint_engine.core.boxes import Block, bounding_box


class Rectangle(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @classmethod
    def between(cls, left: int, top: int, right: int, bottom: int) -> "Rectangle":
        return cls(int(left), int(top), max(int(right - left), 0), max(int(bottom - top), 0))

    @classmethod
    def of_box(cls, box: Block, outer: "Rectangle") -> "Rectangle":
        """Return the rectangle of a box in an array that covers `outer`."""
        rows, columns = box
        return cls.between(outer.x + columns.start, outer.y + rows.start, outer.x + columns.stop, outer.y + rows.stop)

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def is_empty(self) -> bool:
        return not (self.width and self.height)

    def __and__(self, other: "Rectangle") -> "Rectangle":
        right, bottom = min(self.right, other.right), min(self.bottom, other.bottom)
        return self.between(max(self.x, other.x), max(self.y, other.y), right, bottom)

    def __or__(self, other: "Rectangle") -> "Rectangle":
        if other.is_empty or self.is_empty:
            return self if other.is_empty else other
        right, bottom = max(self.right, other.right), max(self.bottom, other.bottom)
        return self.between(min(self.x, other.x), min(self.y, other.y), right, bottom)

    def padded(self, margin: int) -> "Rectangle":
        return self.between(self.x - margin, self.y - margin, self.right + margin, self.bottom + margin)

    def relative_to(self, other: "Rectangle") -> "Rectangle":
        return self._replace(x=self.x - other.x, y=self.y - other.y)

    def within(self, outer: "Rectangle") -> tuple[slice, slice]:
        """Return its slices in an array that covers `outer`."""
        inner = self.relative_to(outer)
        return slice(inner.y, inner.bottom), slice(inner.x, inner.right)

    def around(self, mask: np.ndarray) -> "Rectangle":
        """Return the bounds of the non-zero pixels of a mask that covers this rectangle."""
        return self.of_box(bounding_box(mask), self)

    def bands(self, rows: int) -> Iterator["Rectangle"]:
        for top in range(self.y, self.bottom, rows):
            yield self.between(self.x, top, self.right, min(top + rows, self.bottom))


def reframed(array: np.ndarray, covered: Rectangle, wanted: Rectangle) -> np.ndarray:
    """Return an array that covers one rectangle, cut or padded with zeros to cover another."""
    common = covered & wanted
    if common == wanted:
        return array[wanted.within(covered)]
    result = np.zeros(wanted.shape + array.shape[2:], array.dtype)
    if not common.is_empty:
        result[common.within(wanted)] = array[common.within(covered)]
    return result


class Area(NamedTuple):
    """A mask, or how much each pixel is selected, and the rectangle that it covers."""

    bounds: Rectangle
    values: np.ndarray

    def on(self, wanted: Rectangle) -> np.ndarray:
        return reframed(self.values, self.bounds, wanted)

    def trimmed(self) -> "Area":
        bounds = self.bounds.around(self.values)
        return Area(bounds, self.values[bounds.within(self.bounds)])
