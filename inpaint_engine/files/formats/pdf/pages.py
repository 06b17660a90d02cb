"""Finding the one scanned image that makes up a page, and which way up the page shows it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pikepdf

_LEAST_COVERED = 0.5  # Of the page. A smaller image is an illustration.
_DEEPEST_FORM = 8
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
    image: Any
    orientation: int
    inches_across: float  # The length of a stored row on the page


def scan_of(page: Any) -> Scan:
    drawn = list(_images(page, page.obj.get("/Resources", {}), np.eye(2), 0))
    if len(drawn) != 1:
        raise LeftAlone(f"it has {len(drawn) or 'no'} images, and not one scan")
    image, matrix = drawn[0]
    left, bottom, right, top = map(float, page.cropbox)
    if abs(np.linalg.det(matrix)) < _LEAST_COVERED * abs((right - left) * (top - bottom)):
        raise LeftAlone("its image is an illustration, and not a scan of the page")
    if image is None:
        raise LeftAlone("its image is written into the page's own text")
    steps = matrix * [[1, -1], [-1, 1]]  # An image's rows run down, and so do the screen's.
    for _ in range(int(page.obj.get("/Rotate", 0)) // 90 % 4):
        steps = steps @ [[0, 1], [-1, 0]]
    across, down = (tuple(np.sign(step * (np.abs(step) == np.abs(step).max())).astype(int).tolist()) for step in steps)
    return Scan(image, _ORIENTATIONS.get((across, down), 1), float(np.hypot(*matrix[0])) / 72)  # type: ignore[arg-type]


def _images(content: Any, resources: Any, matrix: np.ndarray, depth: int) -> Iterator[tuple[Any, np.ndarray]]:
    """Yield each image that is drawn, with the matrix that turns and scales it. An inline image is None."""
    saved = []
    for operands, operator in pikepdf.parse_content_stream(content, "q Q cm Do BI ID EI"):  # type: ignore[misc]
        name = str(operator)
        if name == "q":
            saved.append(matrix)
        elif name == "Q" and saved:
            matrix = saved.pop()
        elif name == "cm":
            matrix = _linear(operands) @ matrix
        elif name == "INLINE IMAGE":
            yield None, matrix
        elif name == "Do" and (drawn := resources.get("/XObject", {}).get(str(operands[0]))) is not None:
            if drawn.get("/Subtype") == "/Image":
                yield drawn, matrix
            elif depth < _DEEPEST_FORM:
                own = _linear(drawn.get("/Matrix", [1, 0, 0, 1])) @ matrix
                yield from _images(drawn, drawn.get("/Resources", resources), own, depth + 1)


def _linear(numbers: Any) -> np.ndarray:
    return np.reshape([float(number) for number in list(numbers)[:4]], (2, 2))
