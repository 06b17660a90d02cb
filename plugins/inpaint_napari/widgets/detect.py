"""The Detect defects widget."""

from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, PushButton
from napari.layers import Labels

from inpaint_engine.boxes import whole
from inpaint_engine.defects.options import KIND, KINDS, MAX_SIZE, SENSITIVITY

from ..detecting import find_defects
from ..image_snapshot import images_of
from . import layers
from .choosers import ImageChooser
from .forms import Dock, field, form
from .runner import Runner, Task, Work
from .viewer import adopt


class DetectWidget(Dock):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self._viewer = adopt(napari_viewer)
        self._last: tuple[Any, Any] | None = None  # An image and its defects
        self.images = ImageChooser(self._viewer)
        self.kind, self.sensitivity, self.max_size = map(field, (KIND, SENSITIVITY, MAX_SIZE))
        self.current_only = CheckBox(text="Only the current slice")
        self.button = PushButton(text="Detect", tooltip="Mark the defects in a Labels layer, to correct and then fill.")
        self.runner = Runner(self._viewer, self._enable_button)
        fields = (self.images.image, self.images.channels, self.kind, self.sensitivity, self.max_size)
        self.fill_with(form(*fields, self.current_only), self.button, self.runner)
        self.button.clicked.connect(self._start)
        self.kind.changed.connect(self._show_what_applies)
        self.images.image.changed.connect(self._show_what_applies)
        self.images.offer_channels()
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        image = self.images.image.value
        self.kind.tooltip = KINDS[self.kind.value].summary
        self.current_only.visible = image is not None and image.ndim > 2
        self.current_only.enabled = self.kind.value != "fixed"  # That kind compares the slices.

    def _enable_button(self) -> None:
        self.button.enabled = not self.runner.busy

    def _start(self) -> None:
        self.runner.start(self._detect())

    def _detect(self) -> Task:
        chosen, image = self.images.layers, self.images.image.value
        images = images_of(chosen, self._viewer.dims)
        one_slice = self.current_only.value and self.current_only.enabled
        box = images.current_slice() if one_slice else whole(images.shape)
        options = {"kind": self.kind.value, "sensitivity": self.sensitivity.value, "max_size": self.max_size.value}

        def work(progress: Callable[[float], None]) -> tuple[np.ndarray, int]:
            found = find_defects(images, box, progress, **options)
            return found, int(np.count_nonzero(found[box]))

        found, count = yield Work("Detecting", work, chosen)
        self._show(image, found)
        if not count:
            return "Found nothing: raise the sensitivity or the largest size, or try another kind."
        return f"Marked {count:,} pixels. Correct them with the brush and the eraser, then fill them with Inpaint."

    def _show(self, image: Any, found: np.ndarray) -> None:
        """The last layer is used again, unless the user has painted in it."""
        if self._last is not None:
            last_image, labels = self._last
            if last_image is image and labels in self._viewer.layers and labels.data.shape == found.shape:
                labels.data, labels.visible = found, True
                return
        colours = {None: "magenta", 0: "transparent"}
        labels = Labels(found, name=f"{image.name} defects", colormap=colours, **layers.placement(image))
        labels.events.paint.connect(self._keep_last)
        layers.fresh_masks.add(labels)
        self._viewer.add_layer(labels)
        self._last = image, labels

    def _keep_last(self, event: Any) -> None:
        if self._last is not None and event.source is self._last[1]:
            self._last = None
