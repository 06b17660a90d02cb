"""What the methods do with a volume or a video. Importing this loads neither numba nor NumPy."""

from __future__ import annotations

import math

from ..core.errors import InpaintError
from .auto import Auto
from .base import Filled, HoleSize, Method, Spacing, StackRegion
from .options import options_of
from .patchmatch import PatchMatch
from .smooth import Smooth

STACK_METHODS: tuple[type[Method], ...] = (Auto, PatchMatch, Smooth)

_VOLUME_OPTIONS = ("patch_size", "tension")
_FRAMES_AROUND = 6
_MOTION_PIXELS = 64  # Pixels around a hole in a video, to hold a frame's movement and enough to measure it by


def check_can_fill(method: Method, stack: str) -> None:
    if not isinstance(method, STACK_METHODS):
        able = ", ".join(other.name for other in STACK_METHODS)
        raise InpaintError(f'The method {method.name} cannot fill a {stack}: use one of {able}, or stack="planes".')
    for option in options_of(method) if stack == "volume" else ():
        if option.name not in _VOLUME_OPTIONS and getattr(method, option.name) != option.default:
            raise InpaintError(f'{option.name} does not apply to a volume: leave it out, or use stack="planes".')


def stack_margins(method: Method, stack: str, hole: HoleSize, spacing: Spacing, shape: tuple[int, ...]) -> list[int]:
    """Return the surroundings wanted along each axis.

    In a volume the hole's width is that of its thinnest direction.
    """
    if isinstance(method, Smooth):
        return [2, 10, 10]
    if stack == "video":
        around = max(_MOTION_PIXELS, max(shape[1:]) // 16 if hole.width > _MOTION_PIXELS else 0)
        return [_FRAMES_AROUND, *[max(around, method.margin(hole, (shape[1], shape[2])))] * 2]
    reach = 8 + hole.width
    return [max(math.ceil(reach / max(spacing[0], 1)), 6), math.ceil(reach + 8), math.ceil(reach + 8)]


def fill_stack(method: Method, stack: str, region: StackRegion) -> Filled:
    if isinstance(method, Smooth):
        from .volume.interpolation import fill_smoothly

        return fill_smoothly(region, method.tension)
    if stack == "video":
        from .video.propagation import fill_video

        return fill_video(region, method)
    from .volume.synthesis import fill_volume

    filled = fill_volume(region, getattr(method, "patch_size", 0))
    if isinstance(method, Auto):
        from .auto.no_objects import volume_without_objects

        return volume_without_objects(region, filled)
    return filled
