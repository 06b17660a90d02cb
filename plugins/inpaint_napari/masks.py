"""What is marked in a Labels, Shapes or Points layer, drawn on an image's grid.

napari's own `to_masks` draws on the layer's grid, makes a whole image for each shape, and ignores a line's width.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from napari.layers import Labels, Points
from PIL import Image, ImageDraw

from inpaint_engine.core.boxes import Block, corner, sizes, whole, within
from inpaint_engine.core.patch import NO_PIXELS, PixelSet

from .grid import Grid, Mapping, box_around, grid_of, mapping, nearest

_BAND_PIXELS = 1 << 20  # Bounds the memory that index arrays take.


class Marks(Protocol):
    """A snapshot of a layer. It can be drawn on any thread, a box at a time."""

    @property
    def image_axes(self) -> tuple[int, ...]:
        """The image's axes that the layer has. It repeats along the others."""

    @property
    def dtype(self) -> np.dtype: ...

    def is_empty(self) -> bool: ...

    def draw(self, box: Block) -> np.ndarray:
        """Return a new array that holds the marks in a box along `image_axes`."""


@dataclass(frozen=True)
class ComputedMarks:
    """Marks that come from no layer."""

    read: Callable[[Block], np.ndarray]
    image_axes: tuple[int, ...]
    dtype: np.dtype = field(default_factory=lambda: np.dtype(bool))

    def is_empty(self) -> bool:
        return False  # It would be no mistake of the user's.

    def draw(self, box: Block) -> np.ndarray:
        return np.array(self.read(box))


def marks_of(layer: Any, image: Grid, dims: Any, *, selected_only: bool = False, keep_labels: bool = False) -> Marks:
    """Return a layer's marks. They are bool unless `keep_labels` is set. Both options apply only to a Labels layer."""
    grid = grid_of(layer, dims)
    if isinstance(layer, Labels):
        data = layer.data[0] if layer.multiscale else layer.data
        return PaintedLabels(data, grid, image, layer.selected_label if selected_only else None, keep_labels)
    if isinstance(layer, Points):
        centres, sizes = layer.data[layer.shown], layer.size[layer.shown]
        return Figures(grid, image, lambda: points_as_figures(centres, sizes, grid))
    shapes = list(zip(map(np.array, layer.data), layer.shape_type, layer.edge_width, strict=True))
    return Figures(grid, image, lambda: shapes_as_figures(shapes, grid))


def draw_on_image(marks: Marks, box: Block) -> np.ndarray:
    """Return the marks in a box along all the image's axes, with a size of one along those that the layer lacks."""
    drawn = marks.draw(tuple(box[axis] for axis in marks.image_axes))
    return np.expand_dims(drawn, tuple(axis for axis in range(len(box)) if axis not in marks.image_axes))


def marked_pixels(marks: Marks, shape: tuple[int, ...], box: Block) -> PixelSet:
    """Return the image's pixels that a Labels layer marks in a box, without drawing the empty parts of that."""
    assert isinstance(marks, PaintedLabels)
    if (extent := marks.extent(tuple(box[axis] for axis in marks.image_axes))) is None:
        return NO_PIXELS
    own = dict(zip(marks.image_axes, extent, strict=True))
    block = tuple(own.get(axis, part) for axis, part in enumerate(box))
    return PixelSet.of_mask(np.broadcast_to(draw_on_image(marks, block), sizes(block)), block, shape)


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


@dataclass(frozen=True)
class Figure:
    """A flat polygon, or an ellipse given by the four corners of the box around it."""

    corners: np.ndarray  # (N, ndim)
    is_ellipse: bool


class Figures:
    """The figures of a layer.

    Each marks the pixels inside it and, however small it is, at least those that it lies on.
    """

    dtype = np.dtype(bool)

    def __init__(self, own: Grid, image: Grid, figures: Callable[[], Iterable[Figure]]) -> None:
        self._own, self._own_figures = own, figures
        self._to_image = mapping(own, image)
        self.image_axes = self._to_image.image_axes
        self._on_screen = [axis in image.plane for axis in self.image_axes]

    def is_empty(self) -> bool:
        return next(iter(self._own_figures()), None) is None

    def draw(self, box: Block) -> np.ndarray:
        drawn = np.zeros(sizes(box), bool)
        figures, lows, highs = self._placed
        start = np.array(corner(box))
        for number in np.flatnonzero(((highs >= start) & (lows < start + drawn.shape)).all(axis=1)):
            self._draw_one(figures[number], drawn, box)
        return drawn

    @cached_property
    def _placed(self) -> tuple[list[Figure], np.ndarray, np.ndarray]:
        """The figures in the image's coordinates, and their bounds. Along axes that it lacks, those on screen."""
        shared = list(self._to_image.own_axes)
        lacking = [axis for axis in range(self._own.ndim) if axis not in shared]
        figures = [
            Figure(self._to_image.forward(figure.corners[:, shared]), figure.is_ellipse)
            for figure in self._own_figures()
            if not lacking or (np.abs(figure.corners[0, lacking] - self._own.position[lacking]) <= 0.5).all()
        ]
        lows = np.reshape([figure.corners.min(axis=0) for figure in figures], (-1, len(shared)))
        highs = np.reshape([figure.corners.max(axis=0) for figure in figures], (-1, len(shared)))
        return figures, nearest(lows), nearest(highs)

    def _draw_one(self, figure: Figure, drawn: np.ndarray, box: Block) -> None:
        part = box_around(figure.corners, box)
        assert part is not None
        plane = _flat_axes(figure.corners, self._on_screen)
        rows, columns = (part[axis] for axis in plane)
        flat = (_ellipse if figure.is_ellipse else _polygon)(figure.corners[:, plane], (rows, columns))
        drawn[within(part, box)] |= np.expand_dims(flat, tuple(axis for axis in range(len(box)) if axis not in plane))


def shapes_as_figures(shapes: list[tuple[np.ndarray, str, float]], grid: Grid) -> Iterator[Figure]:
    """Yield a figure for each shape's vertices, type and edge width. Only lines and paths use the width."""
    on_screen = [axis in grid.plane for axis in range(grid.ndim)]
    for vertices, kind, width in shapes:
        vertices = vertices.astype(float)
        if kind not in ("line", "path"):
            yield Figure(vertices, kind == "ellipse")
            continue
        down, across = np.eye(grid.ndim)[_flat_axes(vertices, on_screen)]
        for vertex in vertices:
            yield _ellipse_around(vertex, down * width / 2, across * width / 2)
        for start, end in itertools.pairwise(vertices):
            along = end - start
            if along.any():
                # A polygon's outline takes in half a pixel more on each side.
                side = (down * (along @ across) - across * (along @ down)) / np.linalg.norm(along)
                side *= max(width - 1, 0) / 2
                yield Figure(np.array([start + side, end + side, end - side, start - side]), False)


def points_as_figures(centres: np.ndarray, diameters: np.ndarray, grid: Grid) -> Iterator[Figure]:
    """Yield discs as napari draws them: round in the world, with a diameter in steps of the last axis."""
    down, across = np.eye(grid.ndim)[list(grid.plane)] * grid.spacing[-1] / grid.spacing / 2
    for centre, size in zip(centres, diameters, strict=True):
        if np.isfinite(centre).all():
            yield _ellipse_around(centre, down * size, across * size)


def _ellipse_around(centre: np.ndarray, down: np.ndarray, across: np.ndarray) -> Figure:
    return Figure(centre + np.array([-down - across, -down + across, down + across, down - across]), True)


def _flat_axes(corners: np.ndarray, on_screen: list[bool]) -> list[int]:
    """Return the two axes that a figure extends along. It may have been drawn while others were on screen."""
    return sorted(np.lexsort(np.stack([on_screen, np.ptp(corners, axis=0)]))[-2:].tolist())


def _polygon(corners: np.ndarray, box: Block) -> np.ndarray:
    height, width = sizes(box)
    canvas = Image.new("1", (width, height))
    points = [(column, row) for row, column in (nearest(corners) - corner(box)).tolist()]
    pen = ImageDraw.Draw(canvas)
    pen.polygon(points, fill=1)
    pen.line([*points, points[0]], fill=1)
    return np.array(canvas)


def _ellipse(corners: np.ndarray, box: Block) -> np.ndarray:
    centre = corners.mean(axis=0)
    rows, columns = np.ogrid[box]
    row, column = nearest(centre)
    inside = (rows == row) & (columns == column)
    (a, b), (c, d) = (corners[1] - corners[0]) / 2, (corners[3] - corners[0]) / 2
    if a * d != b * c:
        down, across = rows - centre[0], columns - centre[1]
        inside |= (down * d - across * c) ** 2 + (across * a - down * b) ** 2 <= (a * d - b * c) ** 2 * (1 + 1e-9)
    return inside
