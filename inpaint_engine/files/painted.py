"""Finding what was painted or stamped on a picture in one colour, with the fringe where the two are blended."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..core.boxes import bounding_box, padded
from ..core.mask_noise import dilated
from .bands import bands
from .codings import Picture
from .colour_models import COLOUR_MODELS, in_plain_colours

Colour = tuple[float, float, float]  # From 0 to 1

REACH = 64  # How far the pixels lie that decide about one
_NEAR_LEVELS, _BLENDED_LEVELS, _FURTHEST_MISS = 24, 96, 48  # Distances from the colour, out of 255
_WIDEST_STROKE_PIXELS = 9  # Lettering is thinner than this.
_LETTER_GAP_PIXELS = 24
# What phones' markup tools and Windows' Paint draw in, for a colour's name
_SWATCHES = {
    (255, 0, 0): ((255, 59, 48), (255, 69, 58), (237, 28, 36), (244, 67, 54)),
    (0, 255, 0): ((52, 199, 89), (48, 209, 88), (34, 177, 76)),
    (0, 0, 255): ((0, 122, 255), (10, 132, 255), (63, 72, 204)),
    (255, 255, 0): ((255, 204, 0), (255, 214, 10), (255, 242, 0)),
    (255, 165, 0): ((255, 149, 0), (255, 159, 10), (255, 127, 39)),
}


def is_vivid(colour: Colour) -> bool:
    """Return whether a colour is far enough from grey to be matched loosely."""
    return max(colour) - min(colour) > 0.25


def as_drawn(colour: Colour, nearest: Callable[[Colour], int]) -> tuple[Colour, int]:
    """Return the colour that a picture has for the one named, and the least distance of a pixel from it."""
    own = nearest(colour)
    red, green, blue = (round(255 * part) for part in colour)
    for red, green, blue in _SWATCHES.get((red, green, blue), ()) if own > _NEAR_LEVELS else ():  # noqa: B020
        swatch = red / 255, green / 255, blue / 255
        if (distance := nearest(swatch)) <= _NEAR_LEVELS // 4:
            return swatch, distance
    return colour, own


def distances(picture: Picture, colour: Colour) -> NDArray[np.uint8]:
    """Return how far each pixel is from the colour, in the channel that differs most."""
    picture = in_plain_colours(picture) if picture.model in COLOUR_MODELS else picture
    colours = picture.colours[..., :3]
    colours = np.concatenate([colours, np.zeros_like(colours[..., :1])], -1) if colours.shape[-1] == 2 else colours
    distance = np.empty(picture.spatial_shape, np.uint8)
    for band in bands(distance.shape):
        values = np.nan_to_num(colours[band].astype(np.float32) / picture.white, nan=2)
        values = (1 - values) * (1 - picture.pixels[band][..., 3:4] / picture.white) if picture.cmyk else values
        far = np.abs(values - np.array(colour, np.float32)).max(axis=-1)
        if is_vivid(colour):  # A grey is no blend with the colour, though it may be nearer to it than the paper is.
            chroma = np.array(colour, np.float32) - np.mean(colour)
            tint = np.broadcast_to(values, (*far.shape, 3)) @ (chroma / (chroma @ chroma))
            far = np.maximum(far, max(*colour, 1 - min(colour)) * (1 - 2 * np.abs(tint)))
        if picture.alpha is not None:
            far[picture.pixels[band][..., picture.alpha] == 0] = 1
        distance[band] = np.minimum(np.rint(far * 255), 255)
    return distance


def painted(distance: NDArray[np.uint8], colour: Colour, nearest: int, lossy: bool) -> NDArray[np.bool_]:
    """Return the marks in one plane of `distances`. `nearest` is the least distance in the whole picture."""
    near = round(_NEAR_LEVELS * np.clip(2 * (max(colour) - min(colour)), 0.25, 1))
    if is_vivid(colour) and nearest <= _FURTHEST_MISS:  # A colour's name is only roughly the colour of a stamp.
        near += nearest
    mask = distance <= (near if lossy or nearest else 0)
    box = padded(bounding_box(mask), REACH, mask.shape)
    if mask.any():
        mask[box] = _with_fringe(mask[box], distance[box], near, is_vivid(colour), lossy)
    return mask


def _with_fringe(mask: np.ndarray, distance: np.ndarray, near: int, vivid: bool, lossy: bool) -> np.ndarray:
    from scipy import ndimage

    if vivid:
        mask = _spread(mask, distance <= near, _LETTER_GAP_PIXELS)
    rim = dilated(mask) & ~mask
    outer = dilated(distance)[rim]
    between = (distance[rim] <= _BLENDED_LEVELS) if vivid else (distance[rim] < 0.7 * outer) & (outer > _NEAR_LEVELS)
    if not lossy and np.count_nonzero(between) <= len(outer) * (0.1 if vivid else 0.3):
        return mask
    letters = _lettering(mask)
    if letters.any():
        mean, spread = _picture_behind(distance, mask)
        nearby = ndimage.maximum_filter(letters, 2 * _LETTER_GAP_PIXELS + 1)
        # Those that are too thin or too dull to have the colour anywhere
        letters |= nearby & (distance < np.minimum(0.6 * mean, mean - 3 * spread))
        mask = mask | _spread(letters, distance < np.minimum(0.8 * mean, mean - 2 * spread), _WIDEST_STROKE_PIXELS // 2)
    edge = distance < 0.75 * dilated(distance)
    return dilated(_spread(mask, edge & (distance <= _BLENDED_LEVELS), 3 if vivid else 1))


def _picture_behind(distance: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean distance nearby and its standard deviation, without the marks and what may be more of them."""
    from scipy import ndimage

    values = distance.astype(np.float32)
    clear = ~ndimage.maximum_filter(mask | (values < 0.6 * ndimage.uniform_filter(values, _LETTER_GAP_PIXELS)), 3)
    share, mean, square = (ndimage.uniform_filter(clear * values**power, _LETTER_GAP_PIXELS) for power in range(3))
    mean, square = mean / np.maximum(share, 0.01), square / np.maximum(share, 0.01)
    return mean, np.sqrt(np.maximum(square - mean**2, 4))


def _lettering(mask: np.ndarray) -> np.ndarray:
    """Return the marks that are thin, and are not the tip of one that is thick."""
    from scipy import ndimage

    thick = ndimage.maximum_filter(ndimage.minimum_filter(mask, _WIDEST_STROKE_PIXELS), _WIDEST_STROKE_PIXELS)
    thick[[0, -1]], thick[:, [0, -1]] = mask[[0, -1]], mask[:, [0, -1]]
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    return mask & (np.bincount(labels[thick], minlength=count + 1) == 0)[labels]


def _spread(mask: np.ndarray, allowed: np.ndarray, steps: int) -> np.ndarray:
    from scipy import ndimage

    return ndimage.binary_dilation(mask, np.ones((3, 3), bool), steps, allowed)
