"""Showing the network any image as values from 0 to 1.

Nothing but its values tells 12 bits from 16, or a float image's white. So white is the least of 255, 4095, 65535 and so
on, or for floats of 1, 1/16 and so on too, that the values within the network's reach stay under. That is a property
of each pixel's surroundings, and so does not depend on where the image was cut.
"""

import numpy as np
from numpy.typing import NDArray

from ...boxes import Box, bounding_box, padded, within
from ...morphology import around
from ..planes import plane_of
from .forward import logits
from .layout import OUTPUTS, REACH

_OVERSHOOT = 1.9  # Floats may pass white by this factor.
_NEGATIVE = 0.25  # Values further below zero than this share of white are signed, and zero is grey.


def logits_of(pixels: np.ndarray, wanted: Box) -> NDArray[np.float32]:
    """The network's outputs for a box of (H, W, C) pixels. Three or four channels are RGB; others are averaged."""
    if pixels.dtype == np.uint8 and not np.ma.is_masked(pixels):
        return logits(_as_rgb(np.moveaxis(np.asarray(pixels), -1, 0).astype(np.float32, order="C") / 255), wanted)
    planes = [plane_of(pixels[..., channel]) for channel in range(3 if pixels.shape[-1] == 4 else pixels.shape[-1])]
    rgb = _as_rgb(np.stack([plane.values for plane in planes]))
    finest = np.broadcast_to(planes[0].step, rgb.shape[1:])
    whites = _whites(rgb, np.where(finest > 0, finest, np.inf), pixels.dtype.kind == "f")[wanted]
    outputs = np.empty((OUTPUTS, *whites.shape), np.float32)
    for white in np.unique(whites):
        own = bounding_box(whites == white)
        box = tuple(slice(at.start + part.start, at.start + part.stop) for at, part in zip(wanted, own, strict=True))
        seen = padded((box[0], box[1]), REACH, rgb.shape[1:])
        values = rgb[:, seen[0], seen[1]] / np.abs(white)
        values = (values if white > 0 else values / 2 + np.float32(0.5)).clip(0, 1)
        inner = within(box, seen)
        np.copyto(outputs[:, own[0], own[1]], logits(values, (inner[0], inner[1])), where=whites[own] == white)
    return outputs


def _as_rgb(channels: np.ndarray) -> NDArray[np.float32]:
    return channels[:3] if len(channels) in (3, 4) else np.stack([channels.mean(axis=0)] * 3)


def _whites(rgb: NDArray[np.float32], steps: np.ndarray, is_float: bool) -> NDArray[np.float32]:
    """For each pixel; negative where the values are signed."""
    lowest, highest = around(rgb.min(axis=0), np.minimum, REACH), around(rgb.max(axis=0), np.maximum, REACH)
    # An 8-bit picture in 16 bits or in floats shows its white by its steps, however dark it is.
    step = around(steps, np.minimum, REACH - 3)
    least = np.where(np.isfinite(step), 254 * step, 0)
    largest = np.maximum(np.maximum(highest, -lowest) / (_OVERSHOOT if is_float else 1), least).clip(1e-30, 1e30)
    whites = np.exp2(4 * np.ceil(np.log2(largest) / 4))
    whites = np.where(whites > 16, whites - 1, whites).astype(np.float32)
    return np.where(lowest < -_NEGATIVE * whites, -whites, whites)
