"""A volume at several scales. An axis is halved only when its voxels are about as fine as the finest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import Spacing

Radii = tuple[int, ...]

_ENOUGH_PATCHES = 256


def around_hole(hole: np.ndarray, margin: int) -> tuple[slice, ...]:
    used = [np.flatnonzero(hole.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    return tuple(slice(max(int(at[0]) - margin, 0), int(at[-1]) + 1 + margin) for at in used)


def axes_to_halve(spacing: np.ndarray, long_enough: np.ndarray) -> list[int]:
    return np.flatnonzero(long_enough & (spacing < 1.5 * spacing[long_enough].min())).tolist()


def eroded(mask: np.ndarray, radii: Radii, outside: bool) -> np.ndarray:
    """Return where the whole box around a voxel is set."""
    for axis, radius in enumerate(radii):
        wide = np.pad(np.moveaxis(mask, axis, 0), [(radius, radius), (0, 0), (0, 0)], constant_values=outside)
        size = mask.shape[axis]
        kept = wide[:size].copy()
        for step in range(1, 2 * radius + 1):
            kept &= wide[step : step + size]
        mask = np.moveaxis(kept, 0, axis)
    return mask


@dataclass
class Level:
    pixels: np.ndarray
    hole: np.ndarray
    known: np.ndarray
    source: np.ndarray
    guide: np.ndarray | None
    spacing: Spacing
    radius: int  # Of a patch, along the finest axis

    @cached_property
    def patches(self) -> tuple[Radii, np.ndarray]:
        """A patch's radii, and the centres of those that can be copied. It shrinks until there are enough."""
        finest = min(self.spacing)
        radii = [max(round(self.radius * finest / size), 1) for size in self.spacing]
        while True:
            centres = eroded(self.source, tuple(radii), outside=False)
            enough = min(_ENOUGH_PATCHES, max(int(np.count_nonzero(self.source)) // 16, 1))
            if np.count_nonzero(centres) >= enough or not any(radii):
                return tuple(radii), centres
            # The axis along which the fewest patches fit gives way.
            alone = [tuple(radius * (axis == other) for other, radius in enumerate(radii)) for axis in range(3)]
            fitting = [np.count_nonzero(eroded(self.source, each, False)) if any(each) else np.inf for each in alone]
            radii[int(np.array(fitting).argmin())] -= 1

    def is_deeper_than(self, patch_radii: int) -> bool:
        radii = tuple(patch_radii * max(radius, 1) for radius in self.patches[0])
        return bool(eroded(self.hole[around_hole(self.hole, 1)], radii, outside=True).any())

    def halved(self) -> "Level | None":
        """Return the next scale, if it has enough to copy from."""
        long_enough = np.array(self.hole.shape) >= 4 * self.radius + 2
        if not long_enough.any():
            return None
        axes = axes_to_halve(np.array(self.spacing), long_enough)
        hole = _pooled(self.hole, axes, np.maximum)
        weight = _pooled(self.known.astype(np.float32), axes, np.add)
        known = (weight >= 2 ** len(axes) / 2) & ~hole
        source = known & (_pooled(self.source.astype(np.float32), axes, np.add) == weight)
        pixels = _pooled(self.pixels, axes, np.add) / np.maximum(weight, 1)[..., None] * known[..., None]
        guide = None if self.guide is None else _pooled(self.guide, axes, np.maximum)
        depth, height, width = (size * (2 if axis in axes else 1) for axis, size in enumerate(self.spacing))
        level = Level(pixels, hole, known, source, guide, (depth, height, width), self.radius)
        return level if np.count_nonzero(level.patches[1]) >= _ENOUGH_PATCHES and any(level.patches[0]) else None


def _pooled(values: np.ndarray, axes: list[int], join: np.ufunc) -> np.ndarray:
    for axis in axes:
        lines = np.moveaxis(values, axis, 0)
        pairs = lines[::2].copy()
        pairs[: len(lines) // 2] = join(pairs[: len(lines) // 2], lines[1::2])
        values = np.moveaxis(pairs, 0, axis)
    return values
