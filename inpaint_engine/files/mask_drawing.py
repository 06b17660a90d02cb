"""Telling what somebody meant to mark, however the mask was drawn and saved."""

import functools

import numpy as np
from numpy.typing import NDArray

from ..core.boxes import bounding_box, padded
from ..core.mask_noise import FAINT, has_grey_background, has_ringing, nearby_peaks
from .bands import bands, empty_mask
from .codings import Picture

_SAMPLES_PER_SIDE = 512  # Along each side
_LEAST_DRAWN_LEVEL = 128  # A mask that stays below this holds labels, of which the faintest counts too.
_MANY_LEVELS = 32


class Drawing:
    """How a mask was drawn, as judged from `model`, which is the whole mask or an overview of a huge one."""

    def __init__(self, model: Picture, lossy: bool, invert: bool) -> None:
        self._clearest, self._hides_clear = _use_of_alpha(model)
        self._background = 0 if model.channels == "data" else _background(self._colours(model), model.white)
        self._lowest, self._flipped_at, self._invert = 0, None, invert
        self._lossy = self.has_grey_background = False
        strength = self._strength(model)
        if strength.dtype != bool:
            lowest, peak = strength.min(), strength.max()
            self._lowest = lowest if lowest < peak else 0
            self._peak = peak = peak - self._lowest
            strength = strength - self._lowest if self._lowest else strength
            if (
                invert
                and peak > 1
                and 2 * np.count_nonzero(strength >= peak * (1 - FAINT)) > np.count_nonzero(strength)
            ):
                self._flipped_at, self._invert = peak, False  # Black on white, whose soft edge belongs to the hole too
                strength = peak - strength
            self._lossy = lossy
            self.has_grey_background = (
                not lossy and peak >= _LEAST_DRAWN_LEVEL and has_grey_background(_first(strength), peak)
            )
        self.is_picture = self._clearest is None and _is_picture(model)
        self._model, self._model_strength = model, strength

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_model": None, "_model_strength": None}

    def marked(self, picture: Picture) -> NDArray[np.bool_]:
        """Return the mask that a picture marks, in its spatial shape. It may reuse the picture's memory."""
        strength = self._model_strength if picture is self._model else self._strength(picture)
        if strength.dtype == bool:
            return ~strength if self._invert else strength
        mask = empty_mask(strength.shape)
        for plane in np.ndindex(strength.shape[:-2]):
            box = padded(bounding_box(strength[plane]), 1, strength.shape[-2:])
            part = strength[plane][box]
            rings = (
                part.size
                and part.dtype == np.uint8
                and self._peak >= _LEAST_DRAWN_LEVEL
                and has_ringing(part, self._peak)
            )
            if part.size and (self._lossy or rings) and part.dtype == np.uint8:
                # Half of the strongest mark nearby, so that a grey stroke survives beside a white one
                mask[plane][box] = part > np.maximum(nearby_peaks(part) // 2, np.uint8(self._peak * FAINT))
            else:
                floor = self._peak * FAINT if self.has_grey_background else 0
                for band in bands(part.shape):
                    np.copyto(mask[plane][box][band], True, where=part[band] > floor)
        return np.logical_not(mask, out=mask) if self._invert else mask

    def _colours(self, picture: Picture) -> np.ndarray:
        colours = _as_unsigned(picture.colours)
        return colours * (picture.pixels[..., picture.alpha] > 0)[..., None] if self._hides_clear else colours

    def _strength(self, picture: Picture) -> np.ndarray:
        """Return how strongly each pixel is marked, with zero for the background."""
        if self._clearest is not None:
            opacity = picture.pixels[..., picture.alpha]
            strength = (
                np.maximum(opacity, self._clearest) - self._clearest if opacity.dtype.kind == "u" else opacity != 0
            )
        elif (colours := self._colours(picture)).shape[-1] == 1:
            strength = colours[..., 0]
        else:
            strength, background = np.empty(picture.spatial_shape, colours.dtype), self._background
            for band in bands(strength.shape):
                part = colours[band]
                part = np.maximum(part, background) - np.minimum(part, background) if np.any(background) else part
                strength[band] = functools.reduce(np.maximum, np.moveaxis(part, -1, 0))
        strength = np.maximum(strength, self._lowest) - self._lowest if self._lowest else strength
        return strength if self._flipped_at is None else self._flipped_at - np.minimum(strength, self._flipped_at)


def _as_unsigned(colours: np.ndarray) -> np.ndarray:
    return np.nan_to_num(colours) != 0 if colours.dtype.kind in "if" else colours


def _first(values: np.ndarray) -> np.ndarray:
    return values[(0,) * (values.ndim - 2)]


def _use_of_alpha(picture: Picture) -> tuple[np.generic | None, bool]:
    """Return the background's opacity if the marks are what is more opaque, and whether clear pixels hide colours."""
    if picture.alpha is None or (opacity := picture.pixels[..., picture.alpha]).min() >= picture.white:
        return None, False
    solid = _as_unsigned(picture.colours)[opacity >= opacity.max() / 2].max(axis=-1)
    is_two_toned = solid.max() > picture.white / 2 and np.mean(solid <= solid.max() * FAINT) > 0.5
    if is_two_toned and np.mean(opacity > 0) >= 0.5:
        return None, True
    return opacity.min() if opacity.min() < opacity.max() else opacity.dtype.type(0), False


def _background(colours: np.ndarray, white: float) -> np.ndarray | int:
    """Return the background's colour.

    It is black, unless the marks are coloured and lie on white or on another colour.
    """
    if colours.dtype == bool or colours.shape[-1] == 1:
        return 0
    step = max(max(colours.shape[-3:-1]) // _SAMPLES_PER_SIDE, 1)
    sample = colours[..., ::step, ::step, :]
    if np.ptp(sample, axis=-1).max() < white / 4:
        return 0
    edges = [colours[..., (0, -1), :, :], colours[..., (0, -1), :]]
    border = np.median(np.concatenate([edge.reshape(-1, colours.shape[-1]) for edge in edges]), axis=0)
    has_black = np.mean(sample.max(axis=-1) < white / 8) > 0.01
    return 0 if has_black and border.min() < white * 7 / 8 else border.astype(colours.dtype)


def _is_picture(picture: Picture) -> bool:
    """Return whether it has the many levels of a photograph, nearly everywhere or with texture in the middle ones."""
    colours = picture.colours[(0,) * (len(picture.spatial_shape) - 2)]
    rows = np.nan_to_num(colours[:: max(len(colours) // 128, 1)].astype(np.float32)).mean(axis=-1)
    if len(np.unique(rows)) < _MANY_LEVELS:
        return False
    shares = (rows - rows.min()) / np.ptp(rows)
    middle, steps = (shares > 1 / 12) & (shares < 11 / 12), np.diff(shares)
    turns = (steps[:, 1:] * steps[:, :-1] < 0) & middle[:, 1:-1]
    commonest = np.unique(rows, return_counts=True)[1].max() / rows.size
    return bool(commonest < 0.5 and (turns.mean() > 0.05 or middle.mean() > 0.7))
