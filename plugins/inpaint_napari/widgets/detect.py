"""Finding defects: a section of the Inpaint widget, and a widget of its own."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from magicgui.widgets import CheckBox, PushButton

from inpaint_engine import InpaintError
from inpaint_engine.editing.basics import (
    KINDS,
    MAX_SIZE,
    SENSITIVITY,
    SHADE,
    MarkChoices,
    sizes,
    too_much_marked,
    whole,
)

from ..detecting import find_defects
from ..image_snapshot import images_of
from ..lineage import on_screen
from ..summary import counted
from .choosers import ImageChooser
from .clicks import click_radius, on_click, pixel_under
from .forms import Dock, column, field, form, row
from .mark_layers import MarkLayers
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
    """The controls that find defects.

    It searches what is on screen, so that what has been filled is not found again.
    """

    def __init__(self, viewer: Any, images: ImageChooser, runner: Runner) -> None:
        self._viewer, self._images, self._runner = viewer, images, runner
        self._shown: MarkLayers | None = None
        self._area = 1  # Of the last search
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
        self.sensitivity.changed.connect(self._follow_sensitivity)
        on_click(viewer, self._clicked)

    def options(self) -> dict[str, Any]:
        if not self.kind.value:
            raise InpaintError("No kind of defect is ticked: tick at least one.")
        return {name: getattr(self, name).value for name in ("kind", "sensitivity", "max_size", "shade")}

    def show_what_applies(self) -> None:
        image = self._images.image.value
        self.current_only.visible = image is not None and image.ndim > 2
        self.current_only.enabled = "fixed" not in self.kind.value  # That kind compares the slices.

    @property
    def offered_layers(self) -> list[Any]:
        return [self._shown.offered] if self._shown and self._shown.offered else []

    def _start(self) -> None:
        self._runner.start(self._detect())

    def _detect(self) -> Task:
        chosen = [on_screen(layer, self._viewer.layers) for layer in self._images.layers]
        name, images, options = self._images.image.value.name, images_of(chosen, self._viewer.dims), self.options()
        one_slice = self.current_only.value and self.current_only.enabled
        box = images.current_slice() if one_slice else whole(images.shape)
        found = yield Work("Detecting", lambda progress: find_defects(images, box, progress, **options), chosen)
        if not (self._shown and self._shown.can_take(chosen[0], found)):
            if self._shown:
                self._shown.drop_offered()
            self._shown = MarkLayers(self._viewer, chosen[0], name, found.shape)
        self._area = math.prod(sizes(box)[-len(found.shape) :])
        self._shown.show(MarkChoices(found, self.sensitivity.value), is_new=True)
        return self._in_words()

    def _follow_sensitivity(self) -> None:
        if self._shown and self._shown.is_live and not self._runner.busy:
            self._shown.show(replace(self._shown.choices, sensitivity=self.sensitivity.value))
            self._runner.say(self._in_words())

    def _clicked(self, event: Any) -> None:
        if self._shown and self._shown.is_live and self._shown.chosen.visible and not self._runner.busy:
            layer, choices = self._shown.chosen, self._shown.choices
            if (
                changed := choices.clicked(pixel_under(layer, event), click_radius(self._viewer, layer))
            ) is not choices:
                self._shown.show(changed)
                self._runner.say(self._in_words())

    def _in_words(self) -> str:
        assert self._shown is not None
        count, unsure = len(self._shown.choices.chosen), len(self._shown.choices.offered)
        if not count and not unsure:
            return "Found nothing: raise the sensitivity or the largest size, or try another kind."
        advice = "A click drops a pink mark or accepts a yellow one. Then press Inpaint."
        warning = too_much_marked(count, self._area)
        return f"Marked {counted(count, 'pixel')}, and {unsure:,} are unsure. {warning or advice}"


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
