"""Telling what somebody meant to mark, however the mask was drawn and saved."""

import functools

import numpy as np

from ..boxes import bounding_box, padded
from .bands import bands, empty_mask
from .picture import Picture

_BLOCK = 8  # Lossy formats ring within blocks of about this size.
_FAINT = 1 / 6  # Of the strongest mark
_LEAST_RIPPLES = 8
_NEAR, _BLENDED = 24, 96  # Distances from a painted colour, out of 255
_SAMPLES = 512  # Along each side


def marked(picture: Picture, lossy: bool = False, invert: bool = False) -> np.ndarray:
    """Bool, in the picture's spatial shape. It may reuse the picture's memory."""
    strength = _strength(picture)
    if strength.dtype == bool:
        return ~strength if invert else strength
    peak = strength.max()
    if invert and peak > 1 and 2 * np.count_nonzero(strength >= peak * (1 - _FAINT)) > np.count_nonzero(strength):
        strength, invert = peak - strength, False  # Black on white, whose soft edge belongs to the hole too
    mask = empty_mask(strength.shape)
    for plane in np.ndindex(strength.shape[:-2]):
        box = padded(bounding_box(strength[plane]), 1, strength.shape[-2:])
        part = strength[plane][box]
        if part.size and part.dtype == np.uint8 and (lossy or _rings(part, peak)):
            mask[plane][box] = part > _thresholds(part, peak)
        else:
            for band in bands(part.shape):
                np.copyto(mask[plane][box][band], True, where=part[band] != 0)
    return np.logical_not(mask, out=mask) if invert else mask


def painted(picture: Picture, colour: tuple[float, float, float], lossy: bool = False) -> np.ndarray:
    """Where the picture has a colour, given from 0 to 1, and the fringe where that is blended with the picture."""
    colours = picture.colours[..., :3]
    distance = np.empty(picture.spatial_shape, np.uint8)
    for band in bands(distance.shape):
        values = np.nan_to_num(colours[band].astype(np.float32) / picture.white, nan=2)
        values = (1 - values) * (1 - picture.pixels[band][..., 3:4] / picture.white) if picture.cmyk else values
        far = np.abs(values - np.array(colour, np.float32)).max(axis=-1)
        if picture.alpha is not None:
            far[picture.pixels[band][..., picture.alpha] == 0] = 1
        distance[band] = np.minimum(np.rint(far * 255), 255)
    is_vivid = max(colour) - min(colour) > 0.5  # Pictures have near-whites and greys of their own.
    mask, near = distance == 0, distance <= (_NEAR if is_vivid else _NEAR // 4)
    if lossy or not mask.any():
        mask = near
    elif is_vivid and (near & ~mask).any():
        from scipy.ndimage import binary_propagation

        for plane in np.ndindex(mask.shape[:-2]):
            mask[plane] = binary_propagation(mask[plane], mask=near[plane])
    rim = distance[_widened(mask) & ~mask]
    is_blended = is_vivid and np.count_nonzero(rim <= _BLENDED) > len(rim) / 10
    if is_vivid and (lossy or is_blended):
        for _ in range(3):
            mask |= _widened(mask) & (distance <= _BLENDED)
    return _widened(mask) if lossy or is_blended else mask


def _strength(picture: Picture) -> np.ndarray:
    """How strongly each pixel is marked, with zero for the background."""
    colours = picture.colours
    if colours.dtype.kind in "if":
        colours = np.nan_to_num(colours) != 0
    if picture.alpha is not None and (opacity := picture.pixels[..., picture.alpha]).min() < picture.white:
        solid = colours[opacity >= opacity.max() / 2].max(axis=-1)
        is_two_toned = solid.max() > picture.white / 2 and np.mean(solid <= solid.max() * _FAINT) > 0.5
        if not is_two_toned or np.mean(opacity > 0) < 0.5:
            return opacity - opacity.min() if opacity.dtype.kind == "u" and np.ptp(opacity) else opacity != 0
        colours = colours * (opacity > 0)[..., None]
    if colours.shape[-1] == 1:
        strength = colours[..., 0]
    else:
        background = _background(colours, picture.white) if picture.channels != "data" else 0
        strength = np.empty(picture.spatial_shape, colours.dtype)
        for band in bands(strength.shape):
            part = colours[band]
            part = np.maximum(part, background) - np.minimum(part, background) if np.any(background) else part
            strength[band] = functools.reduce(np.maximum, np.moveaxis(part, -1, 0))
    if strength.dtype != bool and 0 < (lowest := strength.min()) < strength.max():
        return strength - lowest
    return strength


def _background(colours: np.ndarray, white: float) -> np.ndarray | int:
    """Black, unless the marks are coloured and lie on white or on another colour."""
    if colours.dtype == bool:
        return 0
    step = max(max(colours.shape[-3:-1]) // _SAMPLES, 1)
    sample = colours[..., ::step, ::step, :]
    if np.ptp(sample, axis=-1).max() < white / 4:
        return 0
    edges = [colours[..., (0, -1), :, :], colours[..., (0, -1), :]]
    border = np.median(np.concatenate([edge.reshape(-1, colours.shape[-1]) for edge in edges]), axis=0)
    has_black = np.mean(sample.max(axis=-1) < white / 8) > 0.01
    return 0 if has_black and border.min() < white * 7 / 8 else border.astype(colours.dtype)


def _rings(strength: np.ndarray, peak: int) -> bool:
    """Whether a lossless file holds a mask that was once a JPEG: faint ripples, all near strong marks.

    Labels are flat, or each has a value of its own, and a soft edge only falls away.
    """
    faint = (((strength[band] > 0) & (strength[band] < peak * _FAINT)).any() for band in bands(strength.shape))
    if peak < 128 or not any(faint):
        return False
    inner = strength[1:-1, 1:-1]
    sides = (strength[:-2, 1:-1], strength[2:, 1:-1], strength[1:-1, :-2], strength[1:-1, 2:])
    ripples = (
        (inner < peak * _FAINT) & (inner > sides[0]) & (inner > sides[1]) & (inner > sides[2]) & (inner > sides[3])
    )
    heights = inner[ripples]
    if len(heights) < max(_LEAST_RIPPLES, 2 * len(np.unique(heights))):
        return False
    return bool(np.mean(_nearby_peaks(strength)[1:-1, 1:-1][ripples] > peak * _FAINT) > 0.9)


def _thresholds(strength: np.ndarray, peak: int) -> np.ndarray:
    """Half of the strongest mark nearby, so that a grey stroke survives beside a white one."""
    return np.maximum(_nearby_peaks(strength) // 2, np.uint8(peak * _FAINT))


def _nearby_peaks(strength: np.ndarray) -> np.ndarray:
    height, width = strength.shape
    blocks = np.maximum.reduceat(strength, range(0, height, _BLOCK), axis=0)
    blocks = _widened(np.maximum.reduceat(blocks, range(0, width, _BLOCK), axis=1))
    return blocks.repeat(_BLOCK, axis=1)[:, :width].repeat(_BLOCK, axis=0)[:height]


def _widened(values: np.ndarray) -> np.ndarray:
    """The largest of each pixel and its eight neighbours."""
    for _ in range(2):
        wider = values.copy()
        np.maximum(wider[..., 1:], values[..., :-1], out=wider[..., 1:])
        np.maximum(wider[..., :-1], values[..., 1:], out=wider[..., :-1])
        values = wider.swapaxes(-1, -2)
    return values
