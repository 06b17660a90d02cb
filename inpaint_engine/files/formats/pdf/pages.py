"""Finding the scanned image that makes up a page, which way up the page shows it, and the layers that go with it."""

import math
from typing import Any, NamedTuple

import numpy as np
import pikepdf

from .content import IMAGE, UNIT_SQUARE, WITH_PRINT, Drawing, Drawn, cell_around, page_cell

Place = tuple[int, int]  # An object's number and generation

_LEAST_COVERED = 0.5  # Of the page. A smaller image is an illustration, if there is print for it to illustrate.
_CODING = {"/ColorSpace": None, "/BitsPerComponent": 1, "/Decode": None, "/ImageMask": False}  # With the defaults
_MOST_TRIED = 16  # Of the pictures that end near a strip
_WIDEST_SEAM = 1.1  # Pixels by which strips may overlap or gape
# The EXIF orientation, by where a step along a stored row and a step down a stored column go on the screen
_ORIENTATIONS = {
    ((1, 0), (0, 1)): 1,
    ((-1, 0), (0, 1)): 2,
    ((-1, 0), (0, -1)): 3,
    ((1, 0), (0, -1)): 4,
    ((0, 1), (1, 0)): 5,
    ((0, 1), (-1, 0)): 6,
    ((0, -1), (-1, 0)): 7,
    ((0, -1), (1, 0)): 8,
}


class LeftAlone(Exception):
    """A page cannot be filled. The error's text says why."""


class Strips(NamedTuple):
    """Images that make one picture when their samples are joined along an axis. Most scans have only one."""

    parts: list[Drawn]
    cell: np.ndarray
    axis: int = 0

    @property
    def area(self) -> float:
        return abs(float(np.linalg.det(self.cell)))

    @property
    def places(self) -> tuple[Place, ...]:
        return tuple(each.source.objgen for each in self.parts)


class Scan(NamedTuple):
    """The picture in whose pixels a page is marked."""

    strips: Strips
    layers: list[Drawn]  # All images that cover the page, from the bottom up, as a compressed scan has several
    orientation: int


def scan_of(drawing: Drawing) -> Scan:
    images = [each for each in drawing.drawn if each.kind == IMAGE and each.source is not None and each.area]
    if not images:
        raise LeftAlone("it has no images")
    pictures = _joined(images)

    def covering(cell: np.ndarray) -> list[Strips]:
        return [each for each in pictures if each.area >= _LEAST_COVERED * np.linalg.det(cell)]

    layers = covering(page_cell(drawing.page))
    if not layers and Drawing(drawing.pdf, drawing.page, WITH_PRINT).under_print is None:  # As a receipt on A4
        layers = covering(cell_around(np.vstack([UNIT_SQUARE @ each.cell for each in images])[:, :2]))
    if not layers:
        raise LeftAlone("none of its images is a scan of the whole page")
    plain = [each for each in layers if not masks_of(image := each.parts[0].source) and not image.get("/ImageMask")]
    # The topmost opaque layer hides those below, and what lies on it may be a watermark.
    main = max(plain[-1:] or layers, key=lambda layer: sum(math.prod(_size(each)) for each in layer.parts))
    steps = main.cell[:2, :2] * [[1, -1], [-1, 1]]  # An image's rows run down, and so do the screen's.
    for _ in range(int(drawing.page.obj.get("/Rotate", 0)) // 90 % 4):
        steps = steps @ [[0, 1], [-1, 0]]
    across, down = (tuple(np.sign(step * (np.abs(step) == np.abs(step).max())).astype(int).tolist()) for step in steps)
    parts = {each for layer in layers for each in layer.parts}
    orientation = _ORIENTATIONS.get((across, down), 1)  # type: ignore[arg-type]
    return Scan(main, [each for each in images if each in parts], orientation)


def is_overlaid(pdf: Any, page: Any) -> bool:
    """Return whether a page shows anything on top of its scan, such as a stamp or a black bar."""
    drawing = Drawing(pdf, page, WITH_PRINT)
    top = drawing.drawn.index(scan_of(drawing).layers[-1])
    notes = (each for each in page.obj.get("/Annots", ()) if isinstance(each, pikepdf.Dictionary))
    has_notes = any(each.get("/Subtype") != "/Link" for each in notes)
    return has_notes or top < len(drawing.drawn) - 1 or top < (drawing.under_print or 0)


def _joined(images: list[Drawn]) -> list[Strips]:
    """Return the pictures that images make, from the bottom up: those of one coding that lie edge to edge are one."""
    columns = _runs(images, 0)
    pictures = [run for run in columns if len(run.parts) > 1]
    pictures += _runs([run.parts[0] for run in columns if len(run.parts) == 1], 1)
    order = {each: number for number, each in enumerate(images)}
    return sorted(pictures, key=lambda picture: order[picture.parts[0]])


def _runs(images: list[Drawn], axis: int) -> list[Strips]:
    side, runs = 1 - axis, list[Strips]()

    def progress(image: Drawn) -> float:
        return float(image.cell[2] @ image.cell[side] / np.linalg.norm(image.cell[side]))

    for each in sorted(images, key=progress, reverse=not axis):
        last = range(len(runs))[::-1][:_MOST_TRIED]
        if (at := next((at for at in last if _follows(runs[at].parts[-1], each, axis)), None)) is None:
            runs.append(Strips([each], each.cell, axis))
            continue
        cell = runs[at].cell.copy()
        if axis:
            cell[side] = each.cell[2] + each.cell[side] - cell[2]
        else:  # The cell's origin is at the end of the last row.
            cell[side], cell[2] = cell[2] + cell[side] - each.cell[2], each.cell[2]
        runs[at] = Strips([*runs[at].parts, each], cell, axis)
    return runs


def _follows(first: Drawn, second: Drawn, axis: int) -> bool:
    """Return whether an image goes on with the rows or the columns of another."""
    size, (height, width) = _size(first), _size(second)
    if size[1 - axis] != (height, width)[1 - axis] or masks_of(first.source) or masks_of(second.source):
        return False
    if any(first.source.get(key, usual) != second.source.get(key, usual) for key, usual in _CODING.items()):
        return False
    corners = (UNIT_SQUARE @ second.cell @ to_pixels(first.cell, size))[:, :2]
    corners[:, 1 - axis] -= size[axis]
    return bool(np.abs(corners - [[0, height], [width, height], [0, 0], [width, 0]]).max() < _WIDEST_SEAM)


def _size(image: Drawn) -> tuple[int, int]:
    return int(image.source.Height), int(image.source.Width)


def masks_of(image: Any) -> dict[str, Any]:
    """Return the images that say where an image is opaque, by their key in it."""
    return {key: image[key] for key in ("/Mask", "/SMask") if isinstance(image.get(key), pikepdf.Stream)}


def to_pixels(cell: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the matrix that takes a page's points to the columns and rows of an image that is drawn in `cell`."""
    height, width = shape[:2]
    return np.asarray(np.linalg.inv(cell) @ [[width, 0, 0], [0, -height, 0], [0, height, 1]])


def moved(hole: np.ndarray, matrix: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the pixels of another grid that a hole meets. `matrix` takes the hole's columns and rows to that grid."""
    found, (rows, columns) = np.zeros(shape, bool), np.nonzero(hole)
    steps = max(math.ceil(np.abs(matrix[:2, :2]).sum(axis=0).max() - 1e-6), 1)  # So that a finer grid gets no gaps
    for down, across in (np.argwhere(np.ones((steps, steps))) + 0.5) / steps:
        x, y = np.floor(np.column_stack([columns + across, rows + down]) @ matrix[:2, :2] + matrix[2, :2]).astype(int).T
        is_inside = (x >= 0) & (x < shape[1]) & (y >= 0) & (y < shape[0])
        found[y[is_inside], x[is_inside]] = True
    return found
