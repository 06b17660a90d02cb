"""Where a layer's pixels lie in the viewer's world, and so how one layer's coordinates map to another's."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from inpaint_engine.core.boxes import Block, sizes

_PROBE_STEP = 2.0**20  # A long step keeps a small scale exact beside a large shift.
_TIE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Grid:
    """A layer's place in the world, and the part of it on screen. world = linear @ index + offset."""

    linear: np.ndarray
    offset: np.ndarray
    order: tuple[int, ...]  # The layer's axes in the viewer's order: the two on screen come last.
    shown: tuple[int, ...]  # Two axes, or three in a 3-D view
    position: np.ndarray  # The sliders' position as an index, along the axes outside `plane`

    @property
    def ndim(self) -> int:
        return len(self.order)

    @property
    def plane(self) -> tuple[int, ...]:
        return tuple(sorted(self.order[-2:]))

    @property
    def spacing(self) -> np.ndarray:
        return np.linalg.norm(self.linear, axis=0)


@dataclass(frozen=True)
class Mapping:
    """From a layer's `own_axes` to an image's `image_axes`, which are in ascending order."""

    own_axes: tuple[int, ...]
    image_axes: tuple[int, ...]
    linear: np.ndarray
    offset: np.ndarray

    def forward(self, points: np.ndarray) -> np.ndarray:
        return points @ self.linear.T + self.offset

    def inverse(self) -> "Mapping":
        linear = np.linalg.inv(self.linear)
        return Mapping(self.image_axes, self.own_axes, linear, -linear @ self.offset)


def grid_of(layer: Any, dims: Any) -> Grid:
    ndim = layer.ndim
    offset = np.array(layer.data_to_world(np.zeros(ndim)))
    linear = np.array([layer.data_to_world(step) - offset for step in np.eye(ndim) * _PROBE_STEP]).T / _PROBE_STEP
    to_world_units = _unit_factors(layer, dims)
    linear, offset = linear * to_world_units[:, None], offset * to_world_units
    lacking = dims.ndim - ndim  # A layer with fewer axes than the viewer has its last ones.
    order = tuple(axis - lacking for axis in dims.order if axis >= lacking)
    sliced = list(order[:-2])
    position = np.zeros(ndim)
    point = np.array(dims.point[lacking:])
    position[sliced] = np.linalg.pinv(linear)[np.ix_(sliced, sliced)] @ (point - offset)[sliced]
    return Grid(linear, offset, order, order[-dims.ndisplay :], position)


def _unit_factors(layer: Any, dims: Any) -> np.ndarray:
    """Return each axis's factor to the viewer's units.

    napari converts units only while those of all layers agree in kind.
    """
    world_units = getattr(dims, "units", None)
    if world_units is None:
        return np.ones(layer.ndim)
    pairs = zip(layer.units, world_units[-layer.ndim :], strict=True)
    return np.array([(1.0 * own).to(world).magnitude for own, world in pairs])


def mapping(own: Grid, image: Grid) -> Mapping:
    """Return the mapping from a layer's grid to the image's.

    The two axes on screen are paired, and the rest from the end.
    """
    pairs = dict(zip(image.order[-2:], own.order[-2:], strict=True))
    for axis in image.order[:-2]:
        partner = axis + own.ndim - image.ndim
        if partner in own.order[:-2]:
            pairs[axis] = partner
    image_axes = sorted(pairs)
    own_axes = [pairs[axis] for axis in image_axes]
    to_image = np.linalg.inv(image.linear[np.ix_(image_axes, image_axes)])
    linear = to_image @ own.linear[np.ix_(own_axes, own_axes)]
    offset = to_image @ (own.offset[own_axes] - image.offset[image_axes])
    return Mapping(tuple(own_axes), tuple(image_axes), _snapped(linear), _snapped(offset))


def _snapped(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values - np.rint(values)) < 1e-9, np.rint(values), values)


def nearest(coordinates: Any) -> np.ndarray:
    """Return the pixels that coordinates fall in. Ties go down, so a pixel of twice the size covers 2i and 2i + 1."""
    return np.ceil(np.asarray(coordinates) - 0.5 - _TIE_TOLERANCE).astype(np.int64)


def box_around(points: np.ndarray, limits: Block) -> Block | None:
    """Return the pixels within `limits` that (N, ndim) coordinates span, or None if there are none."""
    low, high = nearest(points.min(axis=0)), nearest(points.max(axis=0)) + 1
    box = tuple(
        slice(max(int(start), limit.start), min(int(stop), limit.stop))
        for start, stop, limit in zip(low, high, limits, strict=True)
    )
    return box if all(size > 0 for size in sizes(box)) else None
