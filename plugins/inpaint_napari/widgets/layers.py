"""Making layers that lie exactly on another one, and remembering which layers the plugin made."""

import math
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

import numpy as np
from napari.layers import Image, Labels

from inpaint_engine import InpaintError
from inpaint_engine.core.patch import PixelSet

from ..grid import grid_of, mapping, nearest
from ..images import Images, source_in
from ..mask_colours import mask_colours
from ..pyramids import shrink_factors
from ..summary import where

_PLACEMENT = ("scale", "translate", "rotate", "shear", "affine", "units", "axis_labels")
_LARGEST_PAINTED_PLANE = 8192**2

not_masks: WeakSet[Any] = WeakSet()  # Labels layers with another purpose
fresh_masks: WeakSet[Any] = WeakSet()  # Made to be the mask, so the Inpaint widget takes them up as they appear
dirt: WeakKeyDictionary[Any, PixelSet] = WeakKeyDictionary()  # What a search has put into each mask
results: WeakKeyDictionary[Any, object] = WeakKeyDictionary()  # Channels that were filled together share a value.


def placement(layer: Any) -> dict[str, Any]:
    """Return the arguments that put a new layer on this one's grid."""
    state = layer.as_layer_data_tuple()[1]
    return {name: state[name] for name in _PLACEMENT}


def same_grid(one: Any, other: Any) -> bool:
    if not np.array_equal(one.level_shapes[:, : one.ndim], other.level_shapes[:, : other.ndim]):
        return False
    corners = [np.zeros(one.ndim), *np.eye(one.ndim)]
    return one.units == other.units and all(one.data_to_world(at) == other.data_to_world(at) for at in corners)


def layer_data(levels: list[Any], like: Any) -> Any:
    return levels if like.multiscale else levels[0]


def image_like(layer: Any, levels: list[Any], name: str) -> Any:
    """Return a new layer with this one's place and look."""
    state = dict(layer.as_layer_data_tuple()[1])
    state.update(name=name, visible=True, metadata=dict(layer.metadata), colormap=layer.colormap)
    if isinstance(layer, Labels):
        labels = Labels(layer_data(levels, layer), **state)
        not_masks.add(labels)
        return labels
    copy = Image(layer_data(levels, layer), **state)
    copy.contrast_limits_range = layer.contrast_limits_range
    return copy


def of_last_plane(place: dict[str, Any]) -> dict[str, Any]:
    """Return a placement for a layer that has only the last two axes, and so shows on every slice."""
    flat = {name: list(place[name])[-2:] for name in ("scale", "translate", "units", "axis_labels")}
    matrices = {"rotate": np.asarray(place["rotate"])[-2:, -2:], "affine": np.asarray(place["affine"])[-3:, -3:]}
    return {**flat, **matrices, "shear": list(place["shear"])[-1:]}


def blank_labels(image: Image, suffix: str, is_flat: bool = False) -> Labels:
    """Return empty labels on the image's own grid. For a pyramid that is its finest level small enough to paint on."""
    shapes = [tuple(shape[: image.ndim]) for shape in image.level_shapes.tolist()]
    shape = next((shape for shape in shapes if math.prod(shape[-2:]) <= _LARGEST_PAINTED_PLANE), shapes[-1])
    place = placement(image)
    if shape != shapes[0]:
        factors = shrink_factors(shapes[0], shape)
        first_centre = np.linalg.inv(image.affine.affine_matrix) @ [*image.data_to_world((factors - 1) / 2), 1]
        place.update(scale=image.scale * factors, translate=first_centre[:-1])
    if is_flat:
        shape, place = shape[-2:], of_last_plane(place)
    try:
        blank = np.zeros(shape, np.uint8)  # Memory is taken only where it is painted.
    except MemoryError:
        raise InpaintError(f"{image.name!r} is too large to paint on: mark it with a Shapes or Points layer.") from None
    labels = Labels(blank, name=f"{image.name} {suffix}", opacity=0.5, colormap=mask_colours(), **place)
    labels.brush_size = max(min(shape[-2:]) // 40, 10)
    return labels


def index_in(labels: Labels, image: Any, pixels: PixelSet, dims: Any) -> tuple[np.ndarray, ...]:
    """Return the index of a Labels layer's data that lies on some of an image's pixels."""
    grid = grid_of(labels, dims)
    to_labels = mapping(grid, grid_of(image, dims)).inverse()
    places = np.tile(np.rint(grid.position).astype(int), (len(pixels), 1))
    places[:, list(to_labels.image_axes)] = nearest(to_labels.forward(pixels.coordinates[:, list(to_labels.own_axes)]))
    return tuple(places[((places >= 0) & (places < labels.data.shape)).all(axis=1)].T)


def start_painting(viewer: Any, labels: Labels) -> None:
    viewer.add_layer(labels)
    viewer.layers.selection.active = labels
    labels.mode = "paint"


def axis_name(layer: Any, axis: int, dims: Any) -> str:
    """Return an axis's name. It is the layer's own, unless that is only a number."""
    own, shown = str(layer.axis_labels[axis]), str(dims.axis_labels[axis - layer.ndim])
    return next((name for name in (own, shown) if not name.lstrip("axis -").isdigit()), f"axis {shown}")


def where_in(chosen: list[Any], images: Images, places: np.ndarray, viewer: Any) -> str:
    """Return how many pixels these are, and in which planes and channels."""
    sliders = {axis: axis_name(chosen[0], axis, viewer.dims) for axis in sorted(images.grid.order[:-2])}
    names = [source.channel_name if (source := source_in(layer.metadata)) else "" for layer in chosen]
    channels = [name or layer.name for name, layer in zip(names, chosen, strict=True) if name or len(chosen) > 1]
    return where(places, images.shape, sliders, channels)
