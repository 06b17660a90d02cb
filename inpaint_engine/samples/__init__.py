"""Pictures to try the engine on, and a way to show a fill."""

from importlib.resources import files

import numpy as np
from PIL import Image, ImageDraw

_MASK_COLOUR = np.array([255, 0, 160])


def lasso(image: np.ndarray, outline: list[tuple[int, int]]) -> np.ndarray:
    """Return the mask inside an outline of (x, y) points."""
    canvas = Image.new("1", image.shape[1::-1])
    ImageDraw.Draw(canvas).polygon(outline, fill=1)
    return np.array(canvas) > 0


def rocket() -> tuple[np.ndarray, np.ndarray]:
    """Return a launch pad (SpaceX, public domain), and a mask over its rocket and stand."""
    image = _picture("rocket.jpg")
    left, right = (
        [(262, 430), (262, 402), (282, 354), (303, 340), (306, 120)],
        [(338, 120), (343, 340), (392, 366), (398, 430)],
    )
    return image, lasso(image, left + right)


def tissue() -> np.ndarray:
    """Return a picture of colonic glands, by the Center for Microscopy and Molecular Imaging.

    No copyright restriction is known.
    """
    return _picture("tissue.jpg")


def _picture(name: str) -> np.ndarray:
    with (files(__name__) / name).open("rb") as file:
        return np.array(Image.open(file))


def side_by_side(image: np.ndarray, mask: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Return one picture of before, the mask and after, for 8-bit grey or RGB images."""
    before, after = (np.broadcast_to(np.atleast_3d(picture), (*mask.shape, 3)) for picture in (image, filled))
    marked = np.where(mask[..., None], (before + _MASK_COLOUR) // 2, before).astype(np.uint8)
    gap = np.full((len(mask), 6, 3), 255, np.uint8)
    return np.hstack([before, gap, marked, gap, after])
