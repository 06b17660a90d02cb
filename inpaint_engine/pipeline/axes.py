"""Naming an image's axes, and lining masks up with them."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.errors import InpaintError

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Axes:
    shape: Shape
    channel_axis: int | None

    @property
    def spatial_shape(self) -> Shape:
        return tuple(size for axis, size in enumerate(self.shape) if axis != self.channel_axis)

    @property
    def channel_count(self) -> int:
        return 1 if self.channel_axis is None else self.shape[self.channel_axis]

    def channels_last(self, image: Any) -> Any:
        """Return a view of shape (..., H, W, C)."""
        return image[..., None] if self.channel_axis is None else np.moveaxis(image, self.channel_axis, -1)

    def spread(self, layer: Any, name: str) -> Any:
        """Return a mask, source or guide as a view of the spatial shape."""
        return np.broadcast_to(self.without_channels(layer, name), self.spatial_shape)

    def without_channels(self, layer: Any, name: str) -> Any:
        """Return a layer that can be repeated to the spatial shape. One with channels counts where any is set."""
        if self.channel_axis is not None and not _fits(layer.shape, self.spatial_shape):
            alone = (*self.shape[: self.channel_axis], 1, *self.shape[self.channel_axis + 1 :])
            if layer.shape in (self.shape, alone):
                layer = (layer if name == "guide" else layer != 0).max(axis=self.channel_axis)
        if not _fits(layer.shape, self.spatial_shape):
            raise InpaintError(
                f"The {name} has shape {layer.shape} but the image has shape {self.shape}: give a {name} of shape "
                f"{self.spatial_shape}, or say with channel_axis which axis holds channels."
            )
        return layer


def name_axes(shape: Shape, mask_shape: Shape | None, channel_axis: Any) -> Axes:
    if isinstance(channel_axis, str) and channel_axis == "auto":
        channel_axis = _guess_channel_axis(shape, mask_shape)
    elif channel_axis is not None:
        whole = isinstance(channel_axis, numbers.Integral) and not isinstance(channel_axis, bool)
        if not whole or not -len(shape) <= channel_axis < len(shape):
            raise InpaintError(
                f"channel_axis cannot be {channel_axis!r} for an image of shape {shape}: "
                'give one of its axes, None for no channels, or "auto".'
            )
        channel_axis = int(channel_axis) % len(shape)
    axes = Axes(shape, channel_axis)
    if len(axes.spatial_shape) < 2:
        raise InpaintError(
            f"An image of shape {shape} has fewer than two axes besides its channels: "
            "give an array of rows and columns, with channel_axis=None if it has no channels."
        )
    return axes


def _fits(layer: Shape, spatial: Shape) -> bool:
    """Return whether a layer covers the last two axes exactly, and can be repeated along the others."""
    if not 2 <= len(layer) <= len(spatial) or layer[-2:] != spatial[-2:]:
        return False
    return all(size in (1, wanted) for size, wanted in zip(layer[::-1], spatial[::-1], strict=False))


def _guess_channel_axis(shape: Shape, mask_shape: Shape | None) -> int | None:
    if len(shape) < 3:
        return None
    last = len(shape) - 1
    looks_like_colour = shape[-1] in (3, 4)
    if mask_shape is None or mask_shape == shape:
        with_channels, without = looks_like_colour, True
    else:
        with_channels, without = _fits(mask_shape, shape[:-1]), _fits(mask_shape, shape)
    if looks_like_colour and len(shape) == 3 and (with_channels or not without):
        return last
    if with_channels and without:
        raise InpaintError(
            f"An image of shape {shape} can be read two ways here: "
            "pass channel_axis=-1 if its last axis holds channels, or channel_axis=None if it is a stack of planes."
        )
    return last if with_channels else None
