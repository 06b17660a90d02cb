"""Showing the network any image as values from 0 to 1.

Nothing but its values tells 12 bits from 16, or a float image's white. So white is the least of 255, 4095, 65535 and so
on, or for floats of 1, 1/16 and so on too, that the values within the network's reach stay under. That is a property
of each pixel's surroundings, and so does not depend on where the image was cut.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...boxes import Box, bounding_box, moved, padded, sizes, within
from ...morphology import around
from ..planes import plane_of, values_of
from .forward import logits
from .layout import OUTPUTS, REACH

_OVERSHOOT = 1.9  # Floats may pass white by this factor.
_NEGATIVE = 0.25  # Values further below zero than this share of white are signed, and zero is grey.


@dataclass(frozen=True)
class Picture:
    rgb: NDArray[np.float32]  # (3, H, W)
    whites: NDArray[np.float32]  # For each pixel; negative where the values are signed

    @cached_property
    def grey(self) -> NDArray[np.float32]:
        return np.asarray(self.rgb.mean(axis=0))


def picture_of(pixels: np.ndarray) -> Picture:
    """From (H, W, C) pixels. Three or four channels are RGB; others are averaged."""
    count = 3 if pixels.shape[-1] == 4 else pixels.shape[-1]
    first = plane_of(pixels[..., 0])
    channels = [first.values, *(values_of(pixels[..., channel]) for channel in range(1, count))]
    rgb = np.stack(channels if count == 3 else [np.mean(channels, axis=0)] * 3)
    if pixels.dtype in (np.uint8, np.bool_):
        return Picture(rgb, np.broadcast_to(np.float32(255), rgb.shape[1:]))
    return Picture(rgb, _whites(rgb, np.broadcast_to(first.step, rgb.shape[1:]), pixels.dtype.kind == "f"))


def logits_of(picture: Picture, wanted: Box) -> NDArray[np.float32]:
    """The network's outputs for a box of the picture."""
    whites = picture.whites[wanted]
    outputs, is_left = np.empty((OUTPUTS, *sizes(wanted)), np.float32), np.ones(whites.shape, bool)
    while is_left.any():
        white = whites.flat[is_left.argmax()]
        is_own = whites == white
        own = bounding_box(is_own)
        seen = padded(moved(own, wanted), REACH, picture.whites.shape)
        values = picture.rgb[:, seen[0], seen[1]] / np.abs(white)
        values = (values if white > 0 else values / 2 + np.float32(0.5)).clip(0, 1)
        rows, columns = within(moved(own, wanted), seen)
        np.copyto(outputs[:, own[0], own[1]], logits(values, (rows, columns)), where=is_own[own])
        is_left &= ~is_own
    return outputs


def _whites(rgb: NDArray[np.float32], steps: np.ndarray, is_float: bool) -> NDArray[np.float32]:
    depth = np.maximum(-rgb.min(axis=0), 0)
    power = around(_power(np.maximum(rgb.max(axis=0), depth) / (_OVERSHOOT if is_float else 1)), np.maximum, REACH)
    # An 8-bit picture in 16 bits or in floats shows its white by its steps, however dark it is.
    least = around(np.where(steps > 0, _power(254 * steps), np.int8(127)), np.minimum, REACH - 3)
    power = np.where(least < 127, np.maximum(power, least), power)
    whites = np.ldexp(np.float32(1), 4 * power) - (power > 1)
    is_signed = depth.any() and around(_power(depth / _NEGATIVE), np.maximum, REACH) > power
    return np.where(is_signed, -whites, whites)


def _power(values: np.ndarray) -> NDArray[np.int8]:
    """The least power of 16 that each value stays under."""
    return np.asarray(np.ceil(np.log2(values.clip(1e-30, 1e30)) / 4).astype(np.int8))
