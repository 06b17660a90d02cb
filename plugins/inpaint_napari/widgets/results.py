"""Showing a fill as layers, in place of the last one if the user wishes."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from napari.layers import Labels, Vectors

from ..edits import Edit
from ..origins import INTERPOLATED, Origins
from . import layers

Steps = Generator[None, None, None]  # Adding a layer takes napari a while, so the window redraws after each.


@dataclass
class Result:
    """The layers made from `images`."""

    images: list[Any]
    filled: list[Any] = field(default_factory=list)
    origins: list[Any] = field(default_factory=list)
    slices: Edit | None = None  # What has been filled so far, when going one slice at a time
    is_kept: bool = False


class Results:
    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self._results: list[Result] = []
        self._hidden: list[Any] = []
        viewer.layers.events.removed.connect(self._forget_layer)
        viewer.layers.selection.events.active.connect(self._show_again)

    def last(self, images: list[Any]) -> Result | None:
        """The latest result for just these layers, if it is still whole and still lies on them."""
        for result in reversed(self._results):
            if result.images == images and len(result.filled) == len(images):
                pairs = zip(images, result.filled, strict=True)
                return (
                    result
                    if all(layers.same_grid(*pair) and pair[0].dtype == pair[1].dtype for pair in pairs)
                    else None
                )
        return None

    def keep(self, filled: list[Any]) -> None:
        """These layers will not be replaced."""
        for result in self._results:
            result.is_kept |= any(layer in filled for layer in result.filled)

    def show(
        self, images: list[Any], pyramids: list[list[Any]], *, replace: bool, suffix: str
    ) -> Generator[None, None, Result]:
        last = self.last(images)
        if replace and last is not None and not last.is_kept:
            for layer, levels in zip(last.filled[:], pyramids, strict=True):
                layer.data = layers.layer_data(levels, layer)
                if not layer.visible:
                    layer.visible = True
                yield
            result = last
        else:
            result = Result(images)
            yield from self._add(result, pyramids, suffix)
        for other in self._results:
            if other is not result and any(image in images for image in other.images):
                self._hide(other.filled + other.origins)
        self._hide(images)
        return result

    def _add(self, result: Result, pyramids: list[list[Any]], suffix: str) -> Steps:
        """Each goes just above its source, since the order of layers decides how they blend."""
        together = object()
        for image, levels in zip(result.images, pyramids, strict=True):
            layer = layers.image_like(image, levels, f"{image.name} {suffix}")
            yield
            if image not in self._viewer.layers:
                return
            layers.results[layer] = together
            result.filled.append(layer)
            self._viewer.layers.insert(self._viewer.layers.index(image) + 1, layer)
            self._hide([image])
            yield
        self._results.append(result)

    def show_origins(self, result: Result, origins: Origins | None) -> Steps:
        """Those of the fill before are no longer true. Their layers are used again, since deleting one is slow."""
        image = result.images[0]
        wanted = {} if origins is None else _origins_layers(image, origins)
        old = {type(layer): layer for layer in result.origins}
        for kind in (Labels, Vectors):
            if kind in wanted and kind in old:
                for name in ("data", "features"):
                    if name in wanted[kind]:
                        setattr(old[kind], name, wanted[kind][name])
                old[kind].visible = True
            elif kind in wanted and image in self._viewer.layers:
                result.origins.append(kind(**wanted[kind], **layers.placement(image)))
                layers.not_masks.add(result.origins[-1])
                self._viewer.add_layer(result.origins[-1])
            elif old.get(kind) in self._viewer.layers:
                self._viewer.layers.remove(old[kind])
            else:
                continue
            yield

    def uncover(self, result: Result, marks: list[Any]) -> None:
        """Masks would cover the fill, so they are hidden until they are next selected."""
        marks = [layer for layer in marks if layer in self._viewer.layers and layer.visible]
        on_top = [layer for layer in result.filled + result.origins[:1] if layer in self._viewer.layers]
        if on_top:
            self._viewer.layers.selection.active = on_top[-1]
        self._hide(marks)
        self._hidden += marks

    def _hide(self, hidden: list[Any]) -> None:
        for layer in hidden:
            if layer.visible and layer in self._viewer.layers:
                layer.visible = False

    def _show_again(self, event: Any) -> None:
        if event.value in self._hidden:
            self._hidden.remove(event.value)
            event.value.visible = True

    def _forget_layer(self, event: Any) -> None:
        gone = event.value
        self._hidden = [layer for layer in self._hidden if layer is not gone]
        self._results = [result for result in self._results if gone not in result.images]
        for result in self._results:
            result.filled = [layer for layer in result.filled if layer is not gone]
            result.origins = [layer for layer in result.origins if layer is not gone]


def _origins_layers(image: Any, origins: Origins) -> dict[type, dict[str, Any]]:
    """The arguments for each. napari shows a label's features in the status bar as the mouse passes over it."""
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
