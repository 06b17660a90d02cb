"""The Inpaint widget: one dock in the order of the work."""

import time
from functools import partial
from typing import Any

from magicgui.widgets import CheckBox, PushButton

from inpaint_engine.editing.basics import growth_needed

from ..fill_request import Request
from ..origins import Origins, find_origins
from ..run_fill import Outcome, Progress, fill
from ..summary import what_was_done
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
from .things import ThingTool
from .viewer import adopt


class InpaintWidget(Dock):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self._viewer = viewer = adopt(napari_viewer)
        self.settings = settings = Settings(viewer)
        self.origins = CheckBox(text="Show where pixels came from", tooltip="Add layers that mark each filled pixel.")
        self.button = PushButton(text="Inpaint", tooltip="Fill the mask, in the image's result layer.")
        self.undo_button = PushButton(text="Undo", tooltip="Take the last fill or stroke back (Ctrl+Z).")
        self.redo_button = PushButton(text="Redo", tooltip="Put it in again (Ctrl+Shift+Z).")
        self.grow_button = PushButton(text="Grow the mask", tooltip="For a mask that the thing runs on outside.")
        self.compare = Compare(viewer, settings.images)
        self.runner = Runner(viewer, self._enable_buttons, before_each=self.compare.show_result)
        self._results = Results(viewer, self.runner)
        self._origin_layers: list[Any] = []
        self._growth = 0  # That the last fill's mask needs
        self.opener = OpenButton(viewer, self.runner, settings.images)
        self.brush = HealingBrush(viewer, settings, self._results, self.runner)
        self.things = ThingTool(viewer, settings, self.runner)
        self.detector = Detector(viewer, settings.images, self.runner)
        self.saver = SaveForm(viewer, settings.images, self.runner)
        self.folder = FolderForm(viewer, settings, self.detector)
        self._lay_out()
        self._connect()
        settings.follow_changes()
        self.detector.show_what_applies()
        self._enable_buttons()
        start_warming_up()

    def _lay_out(self) -> None:
        settings, images = self.settings, self.settings.images
        self.fill_with(
            form(row(images.image, self.opener.button, label="Image"), images.channels),
            heading("Mark"),
            settings.marking,
            row(self.brush.switch, self.things.switch),
            self.things.buttons,
            Folded("Find defects", self.detector.form),
            heading("Fill"),
            settings.stacks,
            settings.everyday,
            row(self.button, settings.try_again),
            row(self.undo_button, self.redo_button, self.grow_button, stretch=False),
            Folded("Options", column(settings.rare, self.origins)),
            self.compare.switch,
            heading("Save"),
            self.saver,
            Folded("Apply to a folder", self.folder),
            pinned=self.runner,
        )
        self.things.buttons.visible = False

    def _connect(self) -> None:
        settings = self.settings
        self.button.clicked.connect(self._inpaint)
        self.undo_button.clicked.connect(self._results.undo)
        self.redo_button.clicked.connect(self._results.redo)
        self.grow_button.clicked.connect(self._grow)
        settings.try_again.clicked.connect(self._try_again)
        settings.mask_added.connect(self._begin_marking)
        for changed in (settings.methods.choice.changed, settings.methods.pages.changed, self._results.changed):
            changed.connect(self._enable_buttons)
        for one, other in ((self.brush.switch, self.things.switch), (self.things.switch, self.brush.switch)):
            one.changed.connect(lambda is_on, other=other: setattr(other, "value", other.value and not is_on))

    def _enable_buttons(self) -> None:
        is_idle, is_random = not self.runner.busy, self.settings.methods.is_random
        for button in (self.button, self.detector.button, self.saver.button, self.opener.button):
            button.enabled = is_idle
        self.settings.seed.enabled = is_random
        self.settings.try_again.enabled = is_random and is_idle
        self.undo_button.enabled, self.redo_button.enabled = bool(self._results.done), bool(self._results.undone)
        self.grow_button.enabled = is_idle and self._growth > 0

    def _begin_marking(self) -> None:
        self.brush.switch.value = False
        self.compare.show_result()
        if not self.runner.busy:
            self.runner.say("Paint over what should go, then press Inpaint.")

    def _inpaint(self) -> None:
        self.brush.switch.value = False
        self.runner.start(self._fill())

    def _try_again(self) -> None:
        seed = self.settings.seed
        seed.value = (seed.value + 1) % seed.max
        self._inpaint()

    def _grow(self) -> None:
        self.settings.grow.value += self._growth
        self._inpaint()

    def _fill(self) -> Task:
        started, settings, results = time.monotonic(), self.settings, self._results
        marks, chosen = settings.marked_layers, settings.to_fill
        self._growth, current = 0, results.current(chosen)
        mask = settings.mask_identity, settings.request(current).written
        replaced = results.take_back_try(mask, current)  # The same mask again is another try at the last fill.
        try:
            request = settings.request(current)
            outcome, origins = yield Work("Filling", partial(_work, request, self.origins.value), current)
            own = yield from results.own_layers(chosen)
        except BaseException:
            for swap in replaced:
                swap.apply()
            raise
        if len(own) < len(chosen):
            return "Cancelled."
        results.add(own, request, outcome, mask, replaced)
        settings.filled_masks.update(marks[:1])
        yield from show_origins(self._viewer, chosen[0], self._origin_layers, origins)
        results.uncover(own, [*marks, *self.detector.offered_layers])
        where = layers.where_in(chosen, request.images, outcome.patch.coordinates, self._viewer)
        by_search, holes = settings.mask.value in layers.fresh_masks, outcome.patch.holes
        self._growth = 0 if by_search else growth_needed(holes)
        return what_was_done(f"Filled {where} ({time.monotonic() - started:.1f} s).", holes, outcome.change, by_search)


def _work(request: Request, with_origins: bool, progress: Progress) -> tuple[Outcome, Origins | None]:
    outcome = fill(request, progress)
    return outcome, find_origins(request.images, outcome.patch) if with_origins else None
