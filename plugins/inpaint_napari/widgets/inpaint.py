"""The Inpaint widget: one dock in the order of the work."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from magicgui.widgets import CheckBox, PushButton

from ..edits import Edit
from ..fill_request import Request, Slices
from ..lineage import fill_of
from ..origins import Origins, find_origins
from ..run_fill import Outcome, fill
from ..warm_up import start_warming_up
from . import layers
from .compare import Compare
from .detect import Detector
from .file_buttons import OpenButton, SaveForm
from .folder import FolderForm
from .forms import Dock, Folded, column, form, heading, row
from .healing import HealingBrush
from .origin_layers import show_origins
from .results import Results
from .runner import Runner, Task, Work
from .settings import Settings
from .viewer import adopt


class InpaintWidget(Dock):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self._viewer = viewer = adopt(napari_viewer)
        self._results = Results(viewer)
        self.settings = settings = Settings(viewer)
        self.replace = CheckBox(
            value=True, text="Replace the last try", tooltip="Otherwise filling the same mask again adds a layer."
        )
        self.origins = CheckBox(text="Show where pixels came from", tooltip="Add layers that mark each filled pixel.")
        self.button = PushButton(text="Inpaint", tooltip="Fill the mask, into a new layer.")
        self.compare = Compare(viewer, settings.images)
        self.runner = Runner(viewer, self._enable_buttons, before_each=self.compare.show_result)
        self.opener = OpenButton(viewer, self.runner)
        self.brush = HealingBrush(viewer, settings, self._results, self.runner)
        self.detector = Detector(viewer, settings.images, self.runner)
        self.saver = SaveForm(viewer, settings.images, self.runner)
        self.folder = FolderForm(viewer, settings, self.detector)
        self._lay_out()
        self.button.clicked.connect(self._inpaint)
        settings.try_again.clicked.connect(self._try_again)
        settings.mask_added.connect(self._begin_marking)
        settings.methods.choice.changed.connect(self._enable_buttons)
        settings.methods.pages.changed.connect(self._enable_buttons)
        settings.follow_changes()
        self.detector.show_what_applies()
        start_warming_up()

    def _lay_out(self) -> None:
        settings, images = self.settings, self.settings.images
        self.fill_with(
            form(row(images.image, self.opener.button, label="Image"), images.channels),
            heading("Mark"),
            settings.marking,
            self.brush,
            Folded("Find defects", self.detector.form),
            heading("Fill"),
            settings.stacks,
            row(self.button, settings.try_again),
            Folded("Options", column(settings.rare, self.replace, self.origins)),
            heading("Compare"),
            self.compare.switch,
            heading("Save"),
            self.saver,
            Folded("Apply to a folder", self.folder),
            pinned=self.runner,
        )

    def _enable_buttons(self) -> None:
        is_idle, is_random = not self.runner.busy, self.settings.methods.is_random
        for button in (self.button, self.detector.button, self.saver.button, self.opener.button):
            button.enabled = is_idle
        self.settings.seed.enabled = is_random
        self.settings.try_again.enabled = is_random and is_idle

    def _begin_marking(self) -> None:
        self.brush.switch.value = False
        self.compare.show_result()
        if not self.runner.busy:
            self.runner.say("Paint over what should go, then press Inpaint.")

    def _inpaint(self) -> None:
        self.brush.switch.value = False  # The result will cover the layer that it heals.
        self.runner.start(self._fill())

    def _try_again(self) -> None:
        seed = self.settings.seed
        seed.value = (seed.value + 1) % seed.max
        self._inpaint()

    def _fill(self) -> Task:
        started, settings = time.monotonic(), self.settings
        marks = settings.marked_layers
        result = self._results.next_result(settings.to_fill, settings.mask_and_label, replace=self.replace.value)
        request = settings.request(result.before)
        by_slice = request.slices is Slices.CURRENT
        work = partial(_work, request, result.slices if by_slice else None, self.origins.value)
        outcome, origins = yield Work("Filling", work, result.before)
        places = outcome.edit.places
        yield from self._results.show(result, outcome.pyramids, [fill_of(request, places)], "inpainted")
        result.slices = outcome.edit if by_slice else None
        yield from show_origins(self._viewer, result, origins)
        self._results.uncover(result.filled + result.origins[:1], marks)
        where = layers.where_in(result.images, request.images, places, self._viewer)
        return f"Filled {where} ({time.monotonic() - started:.1f} s)."


def _work(
    request: Request, earlier: Edit | None, with_origins: bool, progress: Callable[[float], None]
) -> tuple[Outcome, Origins | None]:
    outcome = fill(request, progress, earlier=earlier)
    return outcome, find_origins(request.images, outcome.edit) if with_origins else None
