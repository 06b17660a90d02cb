"""Sets of pixels, their new values and the reports on them, which take memory by the holes and not by the image."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .boxes import Block, contains, corner, single, sizes

# What is said of a fill: how each hole was filled, and whether its mask looks too tight.

_MOST_LISTED = 12  # Holes of each route in a record


@dataclass(frozen=True, order=True)
class HoleReport:
    """One hole, or the specks of one tile, which are filled together."""

    start: tuple[int, ...]  # Of the box around it, along each spatial axis
    size: tuple[int, ...]
    pixels: int
    route: str
    description: str  # It follows the word "filled".
    grow: int = 0  # By how many pixels the masked thing plainly runs on outside the mask

    def moved(self, offset: Sequence[int], order: Sequence[int] | None = None) -> "HoleReport":
        """Return it with its axes put in that order, and then shifted."""
        order = range(len(self.start)) if order is None else order
        start = tuple(int(self.start[axis] + shift) for axis, shift in zip(order, offset, strict=True))
        return replace(self, start=start, size=tuple(self.size[axis] for axis in order))


def routes_in_words(holes: Iterable[HoleReport]) -> str:
    """Return a sentence such as "Filled with patches of its surroundings.", with the two most used routes."""
    pixels: Counter[str] = Counter()
    for hole in holes:
        pixels[hole.description] += hole.pixels
    first = [description for description, _ in pixels.most_common(2)]
    if len(first) < 2:
        return "".join(f"Filled {description}." for description in first)
    return f"Filled mostly {first[0]}, and in places {first[1]}."


def growth_needed(holes: Iterable[HoleReport]) -> int:
    """Return by how many pixels the mask should grow to take in what it was meant to cover, or zero."""
    return max((hole.grow for hole in holes), default=0)


def by_route(holes: Iterable[HoleReport], most_listed: int | None = _MOST_LISTED) -> list[dict[str, Any]]:
    """Return the routes as plain data, each with its largest holes. Their boxes are as `--box` takes them."""
    routes: dict[str, dict[str, Any]] = {}
    for hole in sorted(holes, key=lambda each: (-each.pixels, each)):
        empty = {"route": hole.route, "filled": hole.description, "pixels": 0, "count": 0, "holes": []}
        entry = routes.setdefault(hole.route, empty)
        entry["pixels"], entry["count"] = entry["pixels"] + hole.pixels, entry["count"] + 1
        if most_listed is None or len(entry["holes"]) < most_listed:
            plane = {"plane": list(hole.start[:-2])} if len(hole.start) > 2 else {}
            entry["holes"].append({"box": [*hole.start[:-3:-1], *hole.size[:-3:-1]], **plane})
    return list(routes.values())


# Sets of pixels and their new values, which take memory by the holes and not by the image.

Places = tuple[NDArray[np.intp], ...]  # One array for each axis


@dataclass(frozen=True, eq=False)
class PixelSet:
    """A sparse set of pixels, which can be sliced like a bool array of its shape."""

    shape: tuple[int, ...]
    numbers: NDArray[np.int64]  # Ascending indices into the flattened shape

    dtype = np.dtype(bool)

    @staticmethod
    def of_mask(mask: np.ndarray, block: Block, shape: tuple[int, ...]) -> "PixelSet":
        """Return the non-zero pixels of a mask that covers a block of an image."""
        places = np.unravel_index(np.flatnonzero(mask), mask.shape)
        moved = [axis + part.start for axis, part in zip(places, block, strict=True)]
        return PixelSet(shape, np.asarray(np.ravel_multi_index(moved, shape), np.int64))

    def __or__(self, other: "PixelSet") -> "PixelSet":
        numbers = np.concatenate([self.numbers, other.numbers[~other.among(self)]])
        return PixelSet(self.shape or other.shape, np.sort(numbers, kind="stable"))

    def __and__(self, other: "PixelSet") -> "PixelSet":
        return PixelSet(self.shape, self.numbers[self.among(other)])

    def __sub__(self, other: "PixelSet") -> "PixelSet":
        return PixelSet(self.shape, self.numbers[~self.among(other)])

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, block: Block) -> NDArray[np.bool_]:
        mask = np.zeros(sizes(block), bool)
        mask[self.within(block)[1]] = True
        return mask

    @property
    def places(self) -> Places:
        return np.unravel_index(self.numbers, self.shape)

    @property
    def coordinates(self) -> NDArray[np.intp]:
        """The places as one array of shape (N, axes)."""
        return np.column_stack(self.places)

    @cached_property
    def box(self) -> Block:
        """The block around the pixels. It is empty if there are none."""
        if not len(self):
            return (slice(0, 0),) * len(self.shape)
        return tuple(slice(int(axis.min()), int(axis.max()) + 1) for axis in self.places)

    def among(self, other: "PixelSet") -> NDArray[np.bool_]:
        """Return for each pixel whether it is one of the other's."""
        if not len(other):
            return np.zeros(len(self), bool)
        return other.numbers[np.searchsorted(other.numbers, self.numbers).clip(0, len(other) - 1)] == self.numbers

    def holds(self, place: Sequence[int]) -> bool:
        return len(place) == len(self.shape) and contains(self.box, single(place)) and bool(self[single(place)].any())

    def parts(self) -> NDArray[np.int32]:
        """Return for each pixel the number of its 8-connected part within its plane."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        numbers, (height, width), links = self.numbers, self.shape[-2:], []
        if not len(numbers):
            return np.empty(0, np.int32)
        rows, columns = np.divmod(numbers % (height * width), width)
        for down, across in ((0, 1), (1, -1), (1, 0), (1, 1)):
            beside = numbers + down * width + across
            found = np.searchsorted(numbers, beside).clip(0, len(numbers) - 1)
            is_inside = (rows + down < height) & (columns + across >= 0) & (columns + across < width)
            own = np.flatnonzero(is_inside & (numbers[found] == beside))
            links.append(np.stack([own, found[own]]))
        ends = np.hstack(links)
        graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(len(numbers),) * 2)
        return np.asarray(connected_components(graph, directed=False)[1])

    def within(self, block: Block) -> tuple[NDArray[np.intp], Places]:
        """Return which of the pixels lie in `block`, and where in it."""
        low = high = 0
        if all(sizes(block)):
            ends = np.ravel_multi_index([(part.start, part.stop - 1) for part in block], self.shape)
            low, high = np.searchsorted(self.numbers, ends + np.array([0, 1])).tolist()
        places = np.column_stack(np.unravel_index(self.numbers[low:high], self.shape)) - corner(block)
        inside = ((places >= 0) & (places < sizes(block))).all(axis=1)
        return low + np.flatnonzero(inside), tuple(places[inside].T)

    def by_chunk(
        self, steps: Sequence[int], shifts: Sequence[int] = ()
    ) -> Iterator[tuple[NDArray[np.intp], Block, Places]]:
        """Yield, for each chunk that holds some of the pixels, which they are, the block around them, and where in it.

        Along each axis, the first chunk is shorter by its shift.
        """
        if not len(self):
            return
        places, keys = self.places, np.zeros(len(self), np.int64)
        for axis, size, step, shift in zip(places, self.shape, steps, shifts or [0] * len(steps), strict=True):
            keys = keys * (size // step + 2) + (axis + shift) // step
        order = np.argsort(keys, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            own = [axis[group] for axis in places]
            block = tuple(slice(int(axis.min()), int(axis.max()) + 1) for axis in own)
            yield group, block, tuple(axis - part.start for axis, part in zip(own, block, strict=True))


NO_PIXELS = PixelSet((), np.empty(0, np.int64))  # The empty set, for an image of any shape


@dataclass(frozen=True, eq=False)
class Patch(PixelSet):
    """New values for some pixels of an image."""

    values: np.ndarray  # (N, C)
    partly: NDArray[np.bool_] | None = None  # Those of which only the missing channels were filled
    sources: np.ndarray | None = None  # (N, axes) pixels that they mainly came from, or -1 where interpolated
    holes: tuple[HoleReport, ...] = ()
    cover: NDArray[np.float64] | None = None  # At an editor's soft edges, the share of each old pixel that is replaced

    @property
    def shares(self) -> NDArray[np.float64]:
        return np.ones(len(self)) if self.cover is None else self.cover

    def only(self, chosen: np.ndarray) -> "Patch":
        """Return some of its pixels, by their indices or by a mask."""
        arrays = {name: getattr(self, name) for name in ("numbers", "values", "partly", "sources", "cover")}
        return replace(self, **{name: array[chosen] for name, array in arrays.items() if array is not None})

    def without(self, pixels: PixelSet) -> "Patch":
        """Return it without these pixels. It is the same object if it has none of them."""
        return self.only(~among) if (among := self.among(pixels)).any() else self

    def placed(self, shape: tuple[int, ...], start: Sequence[int], order: Sequence[int]) -> "Patch":
        """Return it in an image of that shape, if it is of a block from `start` whose axes were put in `order`."""
        back = np.argsort(order)
        places = self.places
        numbers = np.ravel_multi_index([places[axis] + at for axis, at in zip(back, start, strict=True)], shape)
        sources = None if self.sources is None else np.where(self.sources[:, :1] < 0, -1, self.sources[:, back] + start)
        holes = tuple(hole.moved(start, back.tolist()) for hole in self.holes)
        moved = replace(self, shape=shape, numbers=numbers, sources=sources, holes=holes)
        return moved if list(order) == sorted(order) else moved.only(np.argsort(numbers))

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Patch":
        return cls(shape, np.empty(0, np.int64), np.empty((0, 0), np.uint8))

    @classmethod
    def joined(cls, shape: tuple[int, ...], parts: Sequence["Patch"]) -> "Patch":
        """Join patches whose pixels come in any order. Where two overlap, the later one counts."""
        parts = [part for part in parts if len(part)]
        if not parts:
            return cls.empty(shape)
        numbers = np.concatenate([part.numbers for part in parts])
        order = np.argsort(numbers, kind="stable")
        order = order[np.diff(numbers[order], append=-1) != 0]
        partly = np.concatenate([np.zeros(len(each), bool) if each.partly is None else each.partly for each in parts])
        values = np.concatenate([part.values for part in parts])
        is_soft = any(part.cover is not None for part in parts)
        sources = [part.sources for part in parts if part.sources is not None]
        return cls(
            shape,
            numbers[order],
            values[order],
            partly[order] if partly.any() else None,
            np.concatenate(sources)[order] if len(sources) == len(parts) else None,
            tuple(sorted({hole for part in parts for hole in part.holes})),
            np.concatenate([part.shares for part in parts])[order] if is_soft else None,
        )
