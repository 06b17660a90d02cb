"""Comparing things side by side at one size. In his own picture, a distant man looks like any upright thing."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from ..core.boxes import Sliceable, padded, sizes
from .network import SIDE, load_network
from .outlines import Outline
from .views import View, cover_of, sampled

_ACROSS = 4
MOST_OTHERS = _ACROSS**2 - 1
_ROOM_SHARE = 0.1  # Of a thing's longer side, which is shown on each side of it
_INSIDE_SHARE = 0.6  # Of a cell, which a thing must cover for the cell to describe it


def cosines(view: View, pixels: Sliceable, thing: Outline, others: Sequence[Outline]) -> np.ndarray:
    """Return the cosine between the features of a thing and of each other one. None of the outlines has a margin."""
    sheet, covers = Image.new("RGB", (SIDE, SIDE), "grey"), []
    for number, each in enumerate([thing, *others]):
        picture, mask = _portrait(pixels, each)
        row, column = divmod(number, _ACROSS)
        place, own = (column * picture.width, row * picture.height), Image.new("F", sheet.size)
        sheet.paste(picture, place)
        own.paste(mask, place)
        covers.append(cover_of(np.asarray(own)))
    network = load_network()
    descriptors = view.described(network.coarsest(network.encode(np.asarray(sheet))))
    directions = np.array([descriptors[cover >= _INSIDE_SHARE * cover.max()].mean(axis=0) for cover in covers])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.asarray(directions[1:] @ directions[0])


def _portrait(pixels: Sliceable, thing: Outline) -> tuple[Image.Image, Image.Image]:
    """Return the square around a thing and its mask, at the size of one place in the line-up."""
    longest, side = max(sizes(thing.box)), SIDE // _ACROSS
    box, step = padded(thing.box, longest, pixels.shape), longest // (2 * side) + 1
    row, column = ((part.start + part.stop) / 2 - outer.start for part, outer in zip(thing.box, box, strict=True))
    half = (0.5 + _ROOM_SHARE) * longest + 2
    square = [end / step for end in (column - half, row - half, column + half, row + half)]
    picture, mask = (
        Image.fromarray(each).transform((side, side), Image.Transform.EXTENT, square, Image.Resampling.BICUBIC)
        for each in (sampled(pixels, box, step), thing.on(box, step).astype(np.float32))
    )
    return picture, mask
