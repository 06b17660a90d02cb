"""The patches that may be copied, and their errors against a target."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base import Region
from ..region_pyramid import whole_squares
from ..work_slices import Pace
from .distances import LANES, describe_rows, errors_at, scan_box

Bounds = tuple[int, int, int, int]  # Top, bottom, left, right

USABLE = 1  # The label of every candidate, until a tree sorts them
_RUN_TERMS = 1 << 23  # About half a millisecond
_RUN_PIXELS = 1 << 15


@dataclass(frozen=True)
class Target:
    """The patch to fill. Like every patch it is named by its top left corner, which may lie outside the region."""

    corner: tuple[int, int]
    features: np.ndarray  # (C, size, size), with any estimate in the pixels that are not known
    known: np.ndarray  # (size, size)
    compared: np.ndarray  # The pixels that make up the error
    tie_breaking: np.ndarray | None = None  # The pixels that decide between equal errors


class Query(NamedTuple):
    offsets: np.ndarray
    values: np.ndarray


class Matches(NamedTuple):
    places: np.ndarray  # In a grid
    errors: np.ndarray


class Grid:
    """The candidates at every `stride` pixels, laid out so that neighbours' features are adjacent in memory."""

    def __init__(self, flat: np.ndarray, shape: tuple[int, ...], usable: np.ndarray, size: int, stride: int) -> None:
        self.stride, self.channels = stride, shape[0]
        self.labels = np.ascontiguousarray(usable[::stride, ::stride], np.uint16)
        height, width = self.labels.shape
        self.bounds = (0, height, 0, width)
        self.flat = flat if stride == 1 else self._by_phase(flat[:-LANES].reshape(shape))
        y, x, channel = np.ogrid[:size, :size, : self.channels]
        phase = (channel * stride + y % stride) * stride + x % stride
        self._offsets = ((phase * height + y // stride) * width + x // stride).astype(np.uint64)

    def _by_phase(self, features: np.ndarray) -> np.ndarray:
        flat = np.zeros(self.channels * self.stride**2 * self.labels.size + LANES, np.float32)
        phases = flat[:-LANES].reshape(self.channels, self.stride, self.stride, *self.labels.shape)
        for y, x in np.ndindex(self.stride, self.stride):
            part = features[:, y :: self.stride, x :: self.stride]
            phases[:, y, x, : part.shape[1], : part.shape[2]] = part
        return flat

    def query(self, patch: np.ndarray, pixels: np.ndarray) -> Query:
        return Query(self._offsets[pixels].ravel(), patch.transpose(1, 2, 0)[pixels].ravel())

    def corners(self, places: np.ndarray) -> np.ndarray:
        return np.array(np.divmod(places, self.labels.shape[1])).T * self.stride

    def around(self, corner: tuple[int, int], reach: int) -> Bounds:
        """Return the candidates within `reach` pixels of a corner, along each axis."""
        (y, x), stride = corner, self.stride
        bottom = min(max((y + reach) // stride + 1, 0), self.bounds[1])
        right = min(max((x + reach) // stride + 1, 0), self.bounds[3])
        return (
            min(max(-((reach - y) // stride), 0), bottom),
            bottom,
            min(max(-((reach - x) // stride), 0), right),
            right,
        )

    def scan(self, query: Query, bounds: Bounds, label: int = USABLE, labels: np.ndarray | None = None) -> Matches:
        """Return the error of every candidate within the bounds that has that label, in the grid's
        labels unless given.
        """
        labels = self.labels if labels is None else labels
        room = (bounds[1] - bounds[0]) * (bounds[3] - bounds[2])
        places, errors = np.empty(room, np.int64), np.empty(room)
        count = scan_box(self.flat, *query, labels, label, bounds, places, errors)
        return Matches(places[:count], errors[:count])

    def shortlist(self, matches: Matches, target: Target, count: int) -> Matches:
        """Return the best `count`, best first: by error, then the target's tie-breaker, then nearness, then raster
        order.
        """
        places, errors = matches
        if len(places) > count:
            kept = np.flatnonzero(errors <= (errors.min() if count == 1 else np.partition(errors, count)[count]))
            places, errors = places[kept], errors[kept]
        if len(places) < 2:
            return Matches(places, errors)
        keys = [places, ((self.corners(places) - target.corner) ** 2).sum(axis=1)]
        if target.tie_breaking is not None:
            keys.append(errors_at(self.flat, *self.query(target.features, target.tie_breaking), places))
        order = np.lexsort([*keys, errors])[:count]
        return Matches(places[order], errors[order])


class Exemplars:
    """A region's features, and the grids of whole patches within its source."""

    def __init__(self, region: Region, size: int, stride: int, pace: Pace) -> None:
        self.size, self.pace, self.observer = size, pace, region.observer
        height, width, channels = region.pixels.shape
        flat = np.zeros(region.pixels.size + LANES, np.float32)
        self.features = flat[:-LANES].reshape(channels, height, width)
        is_colour = region.channels in ("rgb", "rgba")
        pace.runs(
            lambda start, stop: describe_rows(region.pixels, is_colour, start, stop, self.features),
            height,
            _RUN_PIXELS // width,
        )
        usable = whole_squares(region.source, size)
        self.fine = self.grid = Grid(flat, self.features.shape, usable, size, 1)
        if stride > 1 and usable[::stride, ::stride].any():
            pace.report()
            self.grid = Grid(flat, self.features.shape, usable, size, stride)

    def rows_per_run(self, query: Query, bounds: Bounds) -> int:
        return _RUN_TERMS // (max(bounds[3] - bounds[2], LANES) * max(len(query.values), 32))

    def best(self, grid: Grid, target: Target, bounds: Bounds, count: int = 1, label: int = USABLE) -> Matches:
        """Return the best `count` of the candidates with that label within the bounds."""
        query = grid.query(target.features, target.compared)
        top, bottom, left, right = bounds

        def search(start: int, stop: int) -> Matches:
            matches = grid.scan(query, (top + start, top + stop, left, right), label)
            self.observer.count("pixel errors", len(matches.places) * len(query.values) // grid.channels)
            return grid.shortlist(matches, target, count)

        found = self.pace.runs(search, bottom - top, self.rows_per_run(query, bounds))
        return found[0] if len(found) == 1 else grid.shortlist(joined(found), target, count)

    def refined(self, target: Target, place: int, count: int = 1) -> np.ndarray:
        """Return the corners of the best `count` among a strided candidate and those skipped around it."""
        y, x = (at * self.grid.stride for at in divmod(int(place), self.grid.bounds[3]))
        if self.grid is self.fine:
            return np.array([[y, x]])
        matches = self.best(self.fine, target, self.fine.around((y, x), self.grid.stride - 1), count)
        return self.fine.corners(matches.places)


def joined(parts: list[Matches]) -> Matches:
    return Matches(np.concatenate([part.places for part in parts]), np.concatenate([part.errors for part in parts]))
