"""Finding what was painted or stamped on a picture in one colour, with the fringe where the two are blended."""

import numpy as np
from numpy.typing import NDArray

from ..boxes import bounding_box, padded
from ..mask_noise import dilated
from .bands import bands
from .colour_models import COLOUR_MODELS, in_plain_colours
from .picture import Picture

Colour = tuple[float, float, float]  # From 0 to 1

REACH = 64  # How far the pixels lie that decide about one
_NEAR, _BLENDED, _FURTHEST_MISS = 24, 96, 48  # Distances from the colour, out of 255
_STROKE = 9  # Lettering is thinner than this.
_NEXT_LETTER = 24


def is_vivid(colour: Colour) -> bool:
    """Pictures have near-whites and greys of their own."""
    return max(colour) - min(colour) > 0.5


def distances(picture: Picture, colour: Colour) -> NDArray[np.uint8]:
    """How far each pixel is from the colour, in its furthest channel."""
    picture = in_plain_colours(picture) if picture.model in COLOUR_MODELS else picture
    colours = picture.colours[..., :3]
    colours = np.concatenate([colours, np.zeros_like(colours[..., :1])], -1) if colours.shape[-1] == 2 else colours
    distance = np.empty(picture.spatial_shape, np.uint8)
    for band in bands(distance.shape):
        values = np.nan_to_num(colours[band].astype(np.float32) / picture.white, nan=2)
        values = (1 - values) * (1 - picture.pixels[band][..., 3:4] / picture.white) if picture.cmyk else values
        far = np.abs(values - np.array(colour, np.float32)).max(axis=-1)
        if picture.alpha is not None:
            far[picture.pixels[band][..., picture.alpha] == 0] = 1
        distance[band] = np.minimum(np.rint(far * 255), 255)
    return distance


def painted(distance: NDArray[np.uint8], colour: Colour, nearest: int, lossy: bool) -> NDArray[np.bool_]:
    """The marks in one plane of `distances`. `nearest` is the least distance in the whole picture."""
    near = _NEAR if is_vivid(colour) else _NEAR // 4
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
        mask = _spread(mask, distance <= near, _NEXT_LETTER)
    rim = dilated(mask) & ~mask
    outer = dilated(distance)[rim]
    between = (distance[rim] <= _BLENDED) if vivid else (distance[rim] < 0.7 * outer) & (outer > _NEAR)
    if not lossy and np.count_nonzero(between) <= len(outer) * (0.1 if vivid else 0.3):
        return mask
    letters = _lettering(mask)
    if letters.any():
        mean, spread = _picture_behind(distance, mask)
        nearby = ndimage.maximum_filter(letters, 2 * _NEXT_LETTER + 1)
        # Those that are too thin or too dull to have the colour anywhere
        letters |= nearby & (distance < np.minimum(0.6 * mean, mean - 3 * spread))
        mask = mask | _spread(letters, distance < np.minimum(0.8 * mean, mean - 2 * spread), _STROKE // 2)
    edge = distance < 0.75 * dilated(distance)
    return dilated(_spread(mask, edge & (distance <= _BLENDED), 3 if vivid else 1))


def _picture_behind(distance: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean distance nearby and its standard deviation, without the marks and what may be more of them."""
    from scipy import ndimage

    values = distance.astype(np.float32)
    clear = ~ndimage.maximum_filter(mask | (values < 0.6 * ndimage.uniform_filter(values, _NEXT_LETTER)), 3)
    share, mean, square = (ndimage.uniform_filter(clear * values**power, _NEXT_LETTER) for power in range(3))
    mean, square = mean / np.maximum(share, 0.01), square / np.maximum(share, 0.01)
    return mean, np.sqrt(np.maximum(square - mean**2, 4))


def _lettering(mask: np.ndarray) -> np.ndarray:
    """The marks that are thin, and are not the tip of one that is thick."""
    from scipy import ndimage

    thick = ndimage.maximum_filter(ndimage.minimum_filter(mask, _STROKE), _STROKE)
    thick[[0, -1]], thick[:, [0, -1]] = mask[[0, -1]], mask[:, [0, -1]]
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    return mask & (np.bincount(labels[thick], minlength=count + 1) == 0)[labels]


def _spread(mask: np.ndarray, allowed: np.ndarray, steps: int) -> np.ndarray:
    from scipy import ndimage

    return ndimage.binary_dilation(mask, np.ones((3, 3), bool), steps, allowed)
