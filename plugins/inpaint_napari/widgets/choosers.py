"""Choosing the layers to work on. The choices follow the viewer's layer list."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import ComboBox, Select
from napari.layers import Image, Labels, Points, Shapes
from psygnal import Signal
from qtpy.QtWidgets import QAbstractItemView

from inpaint_engine import InpaintError

from ..images import source_in
from ..lineage import on_screen
from . import layers

_LIST_HEIGHT = 64


def is_image(layer: Any) -> bool:
    return isinstance(layer, Image)


def is_labels(layer: Any) -> bool:
    return isinstance(layer, Labels)


def has_marks(layer: Any) -> bool:
    return isinstance(layer, Labels | Shapes | Points)


def _part_of_file(layer: Any) -> tuple[str, str | None, int] | None:
    source = source_in(layer.metadata)
    return None if source is None else (source.path, source.version, source.image)


def _is_same_channel(one: Any, other: Any) -> bool:
    source = source_in(one.metadata)
    return source is not None and source == source_in(other.metadata)


class _LayerBox(ComboBox):
    def reset_choices(self, *_: Any) -> None:
        """Update the choices by identity.

        magicgui knows a choice by its text, and takes another layer when one is renamed.
        """
        before = self.value
        with self.changed.blocked():
            self.native.clear()
            super().reset_choices()
            if before in self.choices:
                self.value = before
        if self.value is not before:
            self.changed.emit(self.value)


def layer_chooser(
    viewer: Any, accepts: Callable[[Any], bool], *, optional: bool = False, extra: str = "", **details: Any
) -> ComboBox:
    """Return a list of the layers from the top down. `extra` is one more choice, which is no layer."""

    def choices(_: Any) -> list[tuple[str, Any]]:
        offered = [(layer.name, layer) for layer in reversed(viewer.layers) if accepts(layer)]
        if extra:
            offered.insert(0, (extra, extra))
        return [("(none)", None), *offered] if optional else offered

    chooser = _LayerBox(choices=choices, **details)
    for event in ("inserted", "removed", "reordered", "renamed"):
        getattr(viewer.layers.events, event).connect(chooser.reset_choices)
    return chooser


class ImageChooser:
    """An Image layer, and the layers that hold its other channels. A newly opened image is taken up."""

    mask_opened = Signal(object)

    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self.image = layer_chooser(viewer, is_image, name="image", label="Image")
        self.channels = Select(
            choices=lambda _: [(layer.name, layer) for layer in self._candidates()],
            name="channels",
            label="Channels",
            tooltip="The highlighted layers are taken as the image's other channels, so that they stay aligned.",
        )
        self.channels.native.setSelectionMode(QAbstractItemView.SelectionMode.MultiSelection)
        self.channels.max_height = _LIST_HEIGHT
        self._offered: list[Any] = []
        shown = [layer for layer in reversed(viewer.layers) if is_image(layer) and layer.visible]
        if shown:
            active = viewer.layers.selection.active
            self.image.value = active if active in shown else shown[0]
        self.image.changed.connect(self.offer_channels)
        viewer.layers.events.inserted.connect(self._take_up, position="last")
        viewer.layers.events.renamed.connect(self._rename_channels)
        viewer.layers.events.removed.connect(self.offer_channels, position="last")

    @property
    def layers(self) -> list[Any]:
        """The chosen layers in the order of the layer list, so that it does not matter which channel was chosen."""
        if self.image.value is None:
            raise InpaintError("There is no image: press Open, or try File ▸ Open Sample ▸ Inpaint engine.")
        chosen = [self.image.value, *(layer for layer in self._candidates() if layer in self.channels.value)]
        return [layer for layer in self._viewer.layers if layer in chosen]

    def other_visible_channels(self) -> list[Any]:
        """Return the layers that are shown with the image as its channels, but are not highlighted."""
        present, chosen = self._viewer.layers, self.layers
        others = (layer for layer in self._candidates() if layer not in chosen and on_screen(layer, present).visible)
        return [layer for layer in others if "additive" in (layer.blending, *(each.blending for each in chosen))]

    def offer_channels(self) -> None:
        """Offer the other layers as channels. Additive ones are chosen, since napari blends split channels that way."""
        offered, image = self._candidates(), self.image.value
        self.channels.visible = bool(offered)
        if offered == self._offered:
            return
        self._offered = offered
        self.channels.reset_choices()
        if offered and _part_of_file(image):
            self.channels.value = offered
        elif offered:
            split = [layer for layer in offered if layer.blending == "additive"]
            if image.blending == "additive":
                below = self._viewer.layers[: self._viewer.layers.index(image)]
                split += [layer for layer in offered if layer in below and layer not in split][-1:]
            self.channels.value = split

    def _rename_channels(self) -> None:
        chosen = self.channels.value
        self.channels.reset_choices()
        self.channels.value = [layer for layer in chosen if layer in self.channels.choices]

    def _candidates(self) -> list[Any]:
        image = self.image.value
        if image is None or image.rgb:
            return []
        return [
            layer
            for layer in self._viewer.layers
            if layer is not image
            and is_image(layer)
            and not layer.rgb
            and layer.dtype == image.dtype
            and layers.results.get(layer) is layers.results.get(image)
            and _part_of_file(layer) == _part_of_file(image)
            and not _is_same_channel(layer, image)
            and layers.same_grid(layer, image)
        ]

    def _take_up(self, event: Any) -> None:
        if is_image(event.value) and event.value not in layers.results:
            self.image.value = event.value
        self.offer_channels()
