"""Shapes and points drawn on an image's grid.

napari's own `to_masks` draws on the layer's grid, makes a whole image for each shape, and ignores a line's width.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image, ImageDraw

from inpaint_engine.editing.basics import Block, corner, sizes, within

from ..grid import Grid, box_around, mapping, nearest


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
        drawn[within(part, box)] |= np.expand_dims(flat, [axis for axis in range(len(box)) if axis not in plane])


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
    return sorted(np.lexsort((on_screen, np.ptp(corners, axis=0)))[-2:].tolist())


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
