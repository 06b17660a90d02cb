"""The layers that show where filled pixels came from."""

from collections.abc import Generator
from typing import Any

import numpy as np
from napari.layers import Labels, Vectors

from ..origins import INTERPOLATED, Origins
from . import layers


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
