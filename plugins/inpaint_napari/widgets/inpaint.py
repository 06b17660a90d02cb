"""The Inpaint widget."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from magicgui.widgets import CheckBox, PushButton

from ..edits import Edit
from ..fill_request import Request, Slices
from ..origins import Origins, find_origins
from ..run_fill import Outcome, fill
from ..warm_up import start_warming_up
from .forms import Dock
from .healing import HealingBrush
from .results import Results
from .runner import Runner, Task, Work
from .settings import Settings
from .viewer import adopt


class InpaintWidget(Dock):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        viewer = adopt(napari_viewer)
        self._results = Results(viewer)
        self.settings = Settings(viewer)
        self.replace = CheckBox(value=True, text="Replace the last result", tooltip="Otherwise each run adds a layer.")
        self.origins = CheckBox(text="Show where pixels came from", tooltip="Add layers that mark each filled pixel.")
        self.button = PushButton(text="Inpaint", tooltip="Fill the mask, into a new layer.")
        self.runner = Runner(viewer, self._enable_buttons)
        self.brush = HealingBrush(viewer, self.settings, self._results, self.runner)
        self.fill_with(self.settings, self.replace, self.origins, self.button, self.brush, self.runner)
        self.button.clicked.connect(self._inpaint)
        self.settings.try_again.clicked.connect(self._try_again)
        self.settings.methods.choice.changed.connect(self._enable_buttons)
        self.settings.methods.pages.changed.connect(self._enable_buttons)
        start_warming_up()

    def _enable_buttons(self) -> None:
        self.button.enabled = not self.runner.busy
        self.settings.seed.enabled = self.settings.methods.is_random
        self.settings.try_again.enabled = self.settings.methods.is_random and not self.runner.busy

    def _inpaint(self) -> None:
        self.brush.switch.value = False  # The result will cover the layer that it heals.
        self.runner.start(self._fill())

    def _try_again(self) -> None:
        seed = self.settings.seed
        seed.value = (seed.value + 1) % seed.max
        self._inpaint()

    def _fill(self) -> Task:
        started = time.monotonic()
        images, marks, replace = self.settings.images.layers, self.settings.marked_layers, self.replace.value
        request = self.settings.request(images)
        by_slice = request.slices is Slices.CURRENT
        last = self._results.last(images)
        earlier = last.slices if by_slice and replace and last is not None and not last.is_kept else None
        outcome, origins = yield Work("Filling", partial(_work, request, earlier, self.origins.value), images)
        result = yield from self._results.show(images, outcome.pyramids, replace=replace, suffix="inpainted")
        result.slices = outcome.edit if by_slice else None
        yield from self._results.show_origins(result, origins)
        self._results.uncover(result, marks)
        return f"Filled in {time.monotonic() - started:.1f} s."


def _work(
    request: Request, earlier: Edit | None, with_origins: bool, progress: Callable[[float], None]
) -> tuple[Outcome, Origins | None]:
    outcome = fill(request, progress, earlier=earlier, list_pixels=with_origins)
    return outcome, find_origins(request.images, outcome.edit) if with_origins and outcome.edit else None
