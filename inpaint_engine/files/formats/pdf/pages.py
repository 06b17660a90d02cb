"""Finding the scanned image that makes up a page, which way up the page shows it, and the layers that go with it."""

import math
from typing import Any, NamedTuple

import numpy as np
import pikepdf

from .content import IMAGE, Drawing, Drawn, page_cell

Place = tuple[int, int]  # An object's number and generation

_LEAST_COVERED = 0.5  # Of the page. A smaller image is an illustration.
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


class Scan(NamedTuple):
    """The image in whose pixels a page is marked."""

    drawn: Drawn
    layers: list[Drawn]  # All images that cover the page, from the bottom up, as a compressed scan has several
    orientation: int

    @property
    def image(self) -> Any:
        return self.drawn.source


def scan_of(drawing: Drawing) -> Scan:
    images = [each for each in drawing.drawn if each.kind == IMAGE]
    layers = [each for each in images if each.area >= _LEAST_COVERED * np.linalg.det(page_cell(drawing.page))]
    if not images:
        raise LeftAlone("it has no images")
    if not layers:
        raise LeftAlone("none of its images is a scan of the whole page")
    if any(each.source is None for each in layers):
        raise LeftAlone("its image is written into the page's own text")
    plain = [each for each in layers if not masks_of(each.source) and not each.source.get("/ImageMask")]
    # The topmost opaque layer hides those below, and what lies on it may be a watermark.
    main = max(plain[-1:] or layers, key=lambda each: int(each.source.Width) * int(each.source.Height))
    steps = main.cell[:2, :2] * [[1, -1], [-1, 1]]  # An image's rows run down, and so do the screen's.
    for _ in range(int(drawing.page.obj.get("/Rotate", 0)) // 90 % 4):
        steps = steps @ [[0, 1], [-1, 0]]
    across, down = (tuple(np.sign(step * (np.abs(step) == np.abs(step).max())).astype(int).tolist()) for step in steps)
    return Scan(main, layers, _ORIENTATIONS.get((across, down), 1))  # type: ignore[arg-type]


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
