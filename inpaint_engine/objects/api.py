"""The public functions that select things."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import InpaintError
from ..core.sparing import SparingMask
from .selector import Corners, Selector
from .views import Place

_last: list[tuple[object, Selector]] = []  # The last picture's checksum and selector, so that it is encoded once


def select_object(
    image: ArrayLike,
    points: Sequence[Place] = (),
    *,
    box: Corners | None = None,
    exclude: Sequence[Place] = (),
) -> np.ndarray:
    """Select the thing at some points or in a box, as a mask for `inpaint`.

    It downloads a model of 156 MB on first use. The image never leaves the computer.
    The first call on an image takes seconds, and further calls on the same image a fraction of a second.

    Parameters
    ----------
    image : array, shape (H, W[, C])
        Grey or colour, of any bit depth.
    points : sequence of (row, column)
        Places on the thing. One point means the whole thing, and not a part of it.
    box : (top, left, bottom, right), optional
        A loose box around the thing.
    exclude : sequence of (row, column)
        Places that are not part of the thing.

    Returns
    -------
    ndarray of bool, shape (H, W)
        The thing, with enough margin to be filled as it is. The margin stops at a neighbour of the same kind, which
        `inpaint` then avoids if it is given this mask, a copy of it, or its union with others by ``|``.

    Raises
    ------
    InpaintError
        For bad input, or if the model cannot be had, with the cause and the cure.
    """
    pixels = _checked_picture(image)
    wanted, unwanted = (
        _checked_places(each, name, pixels.shape) for name, each in (("points", points), ("exclude", exclude))
    )
    if not wanted and box is None:
        raise InpaintError("Nothing says which thing is meant: give points=[(row, column)], or a box.")
    corners = None if box is None else _checked_box(box, pixels.shape)
    outline = _selector_of(pixels).readings(wanted, corners, unwanted).outline()
    mask = outline.in_picture(pixels.shape)
    for row, column in unwanted:  # The margin may have reached one.
        mask[int(row), int(column)] = False
    return SparingMask.of(mask, outline.spared and outline.spared.in_picture(pixels.shape))


def similar_objects(image: ArrayLike, mask: ArrayLike) -> np.ndarray:
    """Find the other things that look like the masked one, to pass to `inpaint` as `avoid`.

    It needs the same model as `select_object`.

    Parameters
    ----------
    image : array, shape (H, W[, C])
        Grey or colour, of any bit depth.
    mask : array, shape (H, W)
        Non-zero on the thing.

    Returns
    -------
    ndarray of bool, shape (H, W)
        A coarse mask that takes in the other things, and nothing of `mask`.
    """
    pixels, thing = _checked_picture(image), np.asarray(mask) != 0
    if thing.shape != pixels.shape[:2]:
        raise InpaintError(f"The mask has the shape {thing.shape}: give one of the image's shape, {pixels.shape[:2]}.")
    return _selector_of(pixels).similar_to_each(thing) if thing.any() else thing


def _selector_of(pixels: np.ndarray) -> Selector:
    identity = pixels.shape, pixels.dtype, zlib.crc32(np.ascontiguousarray(pixels).view(np.uint8).data)
    selector = next((selector for known, selector in list(_last) if known == identity), None)
    _last[:] = [(identity, selector := selector or Selector(pixels.copy()))]
    return selector


def _checked_picture(image: Any) -> np.ndarray:
    if getattr(image, "mode", None) in ("P", "PA"):
        image = image.convert("RGB")
    pixels = np.asarray(image)
    pixels = pixels[..., None] if pixels.ndim == 2 else pixels
    if pixels.ndim != 3 or pixels.shape[-1] > 4 or not pixels.size or pixels.dtype.kind not in "biuf":
        raise InpaintError(
            f"The image has the shape {np.shape(image)} and the type {pixels.dtype}: give one picture of numbers, "
            "as (H, W) or with up to four channels last."
        )
    return pixels


def _checked_places(places: Any, name: str, shape: tuple[int, ...]) -> list[Place]:
    numbers = _numbers(() if places is None else places)
    if numbers is None or (numbers.size and (numbers.ndim > 2 or numbers.shape[-1:] != (2,))):
        raise InpaintError(f"{name} cannot be {places!r}: give a list of (row, column).")
    for row, column in numbers.reshape(-1, 2):
        if not (0 <= row < shape[0] and 0 <= column < shape[1]):
            raise InpaintError(
                f"The point ({row:g}, {column:g}) lies outside the image, which has {shape[0]} rows and {shape[1]} "
                "columns: give the row first."
            )
    return [(row, column) for row, column in numbers.reshape(-1, 2).tolist()]


def _checked_box(box: Any, shape: tuple[int, ...]) -> Corners:
    numbers = _numbers(box)
    if numbers is not None and numbers.shape == (4,):
        top, left, bottom, right = numbers.clip(0, shape[:2] * 2).tolist()
        if top < bottom and left < right:
            return top, left, bottom, right
    raise InpaintError(f"box cannot be {box!r}: give (top, left, bottom, right) around a part of the image.")


def _numbers(given: Any) -> np.ndarray | None:
    try:
        return np.array(given, float)
    except (TypeError, ValueError):
        return None
