"""The Inpaint widget: one dock in the order of the work."""

import time
from dataclasses import replace
from typing import Any
from weakref import WeakMethod

from magicgui.widgets import CheckBox, PushButton

from inpaint_engine.core.patch import growth_needed

from ..grid import grid_of
from ..lineage import on_screen, original
from ..summary import what_was_done
from ..warm_up import start_warming_up
from . import layers
from .brush import HealingBrush
from .choosers import ImageChooser
from .detect import Detector
from .file_buttons import OpenButton, SaveForm
from .folder import FolderForm
from .forms import Dock, Folded, column, form, heading, row
from .origins import find_origins, show_origins
from .results import Results
from .runner import Runner, Task, Work
from .settings import Settings
from .things import ThingTool
from .viewer import adopt

_KEY = "\\"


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
        self.things = ThingTool(viewer, settings, self._results, self.runner)
        self.detector = Detector(viewer, settings.images, self._results, self.runner)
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
            row(self.brush.switch, self.brush.tool, self.things.switch),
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
        self.undo_button.enabled, self.redo_button.enabled = self._results.can_undo, self._results.can_redo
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
        self.runner.start(self._fill_again())

    def _grow(self) -> None:
        self.settings.grow.value += self._growth
        self._inpaint()

    def _fill_again(self) -> Task:
        """Make the last stroke again if that came last, and else fill the mask."""
        settings, results = self.settings, self._results
        job = results.job_for(chosen := settings.to_fill)
        if (last := job.session.state.last_fill) is None or last.kind == "mask":
            self.brush.switch.value = False
            return (yield from self._fill())
        request = settings.request(results.current(chosen), grid_of(chosen[0], self._viewer.dims))
        yield from results.perform(job, "Filling", lambda session, picture: session.try_again(picture, {}), request)
        return job.session.words

    def _fill(self) -> Task:
        started, settings, results = time.monotonic(), self.settings, self._results
        self._growth, marks, chosen = 0, settings.marked_layers, settings.to_fill
        request = replace(settings.request(results.current(chosen)), keeps_sources=self.origins.value)
        job, key = results.job_for(chosen), (settings.mask_identity, request.written)
        fill = yield from results.perform(
            job, "Filling", lambda session, picture: session.fill_mask(picture, key), request
        )
        assert fill is not None
        settings.filled_masks.update(marks[:1])
        origins = None
        if request.keeps_sources:
            origins = yield Work("Filling", lambda _: find_origins(request.images, fill.patch), [])
        yield from show_origins(self._viewer, chosen[0], self._origin_layers, origins)
        results.uncover(job.layers, [*marks, *self.detector.offered_layers])
        where = layers.where_in(chosen, request.images, fill.patch.coordinates, self._viewer)
        by_search, holes = settings.mask.value in layers.fresh_masks, fill.patch.holes
        self._growth = 0 if by_search else growth_needed(holes)
        first = f"Filled {where} ({time.monotonic() - started:.1f} s)."
        return what_was_done(first, holes, fill.details["change"], by_search)


class Compare:
    def __init__(self, viewer: Any, images: ImageChooser) -> None:
        self._viewer, self._images = viewer, images
        self._flipped: list[tuple[Any, Any]] = []  # Each original, and the result that was hidden for it
        self.switch = CheckBox(text=f"Show the original (key {_KEY})", tooltip="Flip between before and after.")
        self.switch.changed.connect(self._switched)
        flip = WeakMethod(self._flip)  # The viewer outlives the widget.
        viewer.bind_key(_KEY, lambda _: (method := flip()) and method(), overwrite=True)

    def show_result(self) -> None:
        self.switch.value = False

    def _flip(self) -> None:
        self.switch.value = not self.switch.value

    def _switched(self, to_original: bool) -> None:
        present = self._viewer.layers
        if to_original and self._images.image.value is not None:
            shown = [on_screen(layer, present) for layer in self._images.layers]
            self._flipped = [(first, layer) for layer in shown if (first := original(layer, present)) is not layer]
        for before, after in self._flipped:
            if before in present and after in present:
                before.visible, after.visible = to_original, not to_original
            elif after in present:
                after.visible = True
        if not to_original:
            self._flipped = []
        elif not self._flipped:
            self.switch.value = False
