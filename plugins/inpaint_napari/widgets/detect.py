"""Finding defects: a section of the Inpaint widget, and a widget of its own."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, PushButton
from napari.layers import Labels

from inpaint_engine import InpaintError
from inpaint_engine.boxes import whole
from inpaint_engine.defects.options import KINDS, MAX_SIZE, SENSITIVITY, SHADE, too_much_marked

from ..detecting import find_defects
from ..image_snapshot import images_of
from ..lineage import on_screen
from ..mask_colours import mask_colours
from ..summary import counted
from . import layers
from .choosers import ImageChooser
from .forms import Dock, column, field, form, row
from .runner import Runner, Task, Work
from .viewer import adopt

_SAFE_ON_ANY_IMAGE = "hot-pixels"


class KindChoice:
    """A box to tick for each kind."""

    def __init__(self) -> None:
        self.boxes = {
            name: CheckBox(text=name.replace("-", " ").capitalize(), tooltip=kind.summary)
            for name, kind in KINDS.items()
        }
        self.value = _SAFE_ON_ANY_IMAGE
        boxes = list(self.boxes.values())
        self.form = column(row(*boxes[:3], stretch=False), row(*boxes[3:], stretch=False))

    @property
    def value(self) -> tuple[str, ...]:
        return tuple(name for name, box in self.boxes.items() if box.value)

    @value.setter
    def value(self, kinds: str | Iterable[str]) -> None:
        chosen = {kinds} if isinstance(kinds, str) else set(kinds)
        for name, box in self.boxes.items():
            box.value = name in chosen


class Detector:
    """It searches what is on screen, so that what has been filled is not found again."""

    def __init__(self, viewer: Any, images: ImageChooser, runner: Runner) -> None:
        self._viewer, self._images, self._runner = viewer, images, runner
        self._last: tuple[Any, Any] | None = None  # An image and its defects
        self.kind = KindChoice()
        self.sensitivity, self.max_size, self.shade = field(SENSITIVITY), field(MAX_SIZE), field(SHADE)
        self.current_only = CheckBox(text="Only the current slice")
        self.button = PushButton(text="Detect", tooltip="Mark the defects in a Labels layer, to correct and then fill.")
        self.form = column(
            self.kind.form, form(self.sensitivity, self.max_size, self.shade), self.current_only, self.button
        )
        self.button.clicked.connect(self._start)
        self.kind.form.changed.connect(self.show_what_applies)
        images.image.changed.connect(self.show_what_applies)

    def options(self) -> dict[str, Any]:
        if not self.kind.value:
            raise InpaintError("No kind of defect is ticked: tick at least one.")
        return {name: getattr(self, name).value for name in ("kind", "sensitivity", "max_size", "shade")}

    def show_what_applies(self) -> None:
        image = self._images.image.value
        self.current_only.visible = image is not None and image.ndim > 2
        self.current_only.enabled = "fixed" not in self.kind.value  # That kind compares the slices.

    def _start(self) -> None:
        self._runner.start(self._detect())

    def _detect(self) -> Task:
        chosen = [on_screen(layer, self._viewer.layers) for layer in self._images.layers]
        name, images, options = self._images.image.value.name, images_of(chosen, self._viewer.dims), self.options()
        one_slice = self.current_only.value and self.current_only.enabled
        box = images.current_slice() if one_slice else whole(images.shape)

        def work(progress: Callable[[float], None]) -> tuple[np.ndarray, int]:
            found = find_defects(images, box, progress, **options)
            return found, int(np.count_nonzero(found[box]))

        found, count = yield Work("Detecting", work, chosen)
        self._show(chosen[0], f"{name} defects", found)
        if not count:
            return "Found nothing: raise the sensitivity or the largest size, or try another kind."
        advice = (
            too_much_marked(count, found[box].size) or "Correct them with the brush and the eraser, then press Inpaint."
        )
        return f"Marked {counted(count, 'pixel')}. {advice}"

    def _show(self, image: Any, name: str, found: np.ndarray) -> None:
        """The last layer is used again, unless the user has painted in it or filled it."""
        if self._last is not None:
            last_image, labels = self._last
            if last_image is image and labels in self._viewer.layers and labels.data.shape == found.shape:
                labels.data, labels.visible = found, True
                return
        labels = Labels(found, name=name, colormap=mask_colours(), **layers.placement(image))
        labels.events.paint.connect(self._keep_last)
        layers.fresh_masks.add(labels)
        self._viewer.add_layer(labels)
        self._last = image, labels

    def _keep_last(self, event: Any) -> None:
        if self._last is not None and event.source is self._last[1]:
            self._last = None


class DetectWidget(Dock):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        viewer = adopt(napari_viewer)
        self.images = ImageChooser(viewer)
        self.runner = Runner(viewer, self._enable_button)
        self._detector = detector = Detector(viewer, self.images, self.runner)
        self.kind, self.sensitivity, self.max_size = detector.kind, detector.sensitivity, detector.max_size
        self.shade, self.current_only, self.button = detector.shade, detector.current_only, detector.button
        self.fill_with(form(self.images.image, self.images.channels), detector.form, pinned=self.runner)
        self.images.offer_channels()
        detector.show_what_applies()

    def _enable_button(self) -> None:
        self.button.enabled = not self.runner.busy
