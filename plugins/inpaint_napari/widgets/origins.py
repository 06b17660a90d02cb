"""Showing where filled pixels came from, in a Labels layer and a Vectors layer."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from napari.layers import Labels, Vectors

from inpaint_engine.core.patch import Patch

from ..images import Images
from ..pyramids import sparse_pyramid
from . import layers

INTERPOLATED = 1  # The label of pixels that were not copied
_MOST_ARROWS = 40


@dataclass(frozen=True)
class Origins:
    """Where filled pixels came from.

    Pixels that moved by the same shift share a label. Row n of `shifts` leads from label n to its source.
    """

    labels: list[Any]  # A pyramid
    shifts: np.ndarray  # (labels, ndim)
    arrows: np.ndarray  # (N, 2, ndim): from the source of each of the largest patches to its place


def find_origins(images: Images, edit: Patch) -> Origins:
    assert edit.sources is not None
    copied = edit.sources[:, 0] >= 0
    places = edit.coordinates[copied]
    shifts = edit.sources[copied] - places
    span = np.array(images.shape)
    keys = np.ravel_multi_index(tuple((shifts + span).T), 2 * span)
    _, first, patch, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    values = np.full(len(copied), INTERPOLATED, np.min_scalar_type(len(first) + INTERPOLATED))
    values[copied] = patch + INTERPOLATED + 1
    labels: list[Any]
    if images.is_lazy:
        labels = sparse_pyramid(images.pyramids[0], edit.coordinates, values)
    else:
        labels = [np.zeros(images.shape, values.dtype)]
        labels[0][edit.places] = values
    middles = (np.cumsum(sizes) - (sizes + 1) // 2)[np.argsort(-sizes, kind="stable")[:_MOST_ARROWS]]
    shown = np.argsort(patch, kind="stable")[middles]
    arrows = np.stack([places[shown] + shifts[shown], -shifts[shown]], axis=1)
    return Origins(labels, np.vstack([np.zeros((INTERPOLATED + 1, len(span)), int), shifts[first]]), arrows)


def show_origins(viewer: Any, image: Any, shown: list[Any], origins: Origins | None) -> Generator[None]:
    """Show where the last fill's pixels came from. The earlier layers are used again, since deleting one is slow."""
    shown[:] = [layer for layer in shown if layer in viewer.layers]
    is_aligned = all(
        (layer.ndim, layer.multiscale) == (image.ndim, image.multiscale) for layer in shown if isinstance(layer, Labels)
    )
    wanted = {} if origins is None else _origins_layers(image, origins)
    for layer in () if is_aligned else shown:
        viewer.layers.remove(layer)
    old = {type(layer): layer for layer in shown if is_aligned}
    for kind in (Labels, Vectors):
        if kind in wanted and kind in old:
            for name, value in (wanted[kind] | layers.placement(image)).items():
                if name != "multiscale":
                    setattr(old[kind], name, value)
            old[kind].visible = True
        elif kind in wanted and image in viewer.layers:
            shown.append(kind(**wanted[kind], **layers.placement(image)))
            layers.not_masks.add(shown[-1])
            viewer.add_layer(shown[-1])
        elif old.get(kind) in viewer.layers:
            viewer.layers.remove(old[kind])
        else:
            continue
        yield


def _origins_layers(image: Any, origins: Origins) -> dict[type, dict[str, Any]]:
    """Return the arguments for each layer of origins.

    napari shows a label's features in the status bar under the mouse.
    """
    fill = np.full(len(origins.shifts), "copied", object)
    fill[0], fill[INTERPOLATED] = "none", "interpolated"
    shifts = {f"source shift {name}": shift for name, shift in zip(_axis_names(image), origins.shifts.T, strict=True)}
    labels = {
        "data": layers.layer_data(origins.labels, image),
        "name": f"{image.name} origins",
        "features": {"fill": fill, **shifts},
        "opacity": 0.5,
        "multiscale": image.multiscale,
    }
    arrows = {"data": origins.arrows, "name": f"{image.name} moves", "edge_color": "yellow", "vector_style": "arrow"}
    return {Labels: labels, Vectors: arrows} if len(origins.arrows) else {Labels: labels}


def _axis_names(image: Any) -> list[str]:
    names = list(image.axis_labels)
    return names if len(set(names)) == len(names) else [str(axis) for axis in range(-len(names), 0)]
