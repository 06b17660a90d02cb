"""The tool that adds the clicked thing to the mask. Alt-click takes one out."""

from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, PushButton

from inpaint_engine.core.patch import PixelSet
from inpaint_engine.editing import things
from inpaint_engine.editing.session import Session
from inpaint_engine.editing.state import State
from inpaint_engine.objects.weights import MODEL

from ..filling import LayerPicture
from ..grid import Grid, grid_of
from ..masks import marked_pixels, marks_of
from .choosers import is_labels
from .forms import column, need_model_at_hand, row
from .layers import index_in
from .results import Gesture, Job, Results
from .runner import Runner, Task, Work
from .settings import Settings
from .viewer import on_click


class ThingTool:
    def __init__(self, viewer: Any, settings: Settings, results: Results, runner: Runner) -> None:
        self._viewer, self._settings, self._results, self._runner = viewer, settings, results, runner
        self.switch = CheckBox(text="Click a thing", tooltip="A click adds it to the mask, and Alt-click takes it out.")
        self.smaller = PushButton(text="Smaller", tooltip="Take a smaller reading of the last click, such as one part.")
        self.larger = PushButton(text="Larger", tooltip="Take a larger reading of the last click.")
        self.similar = PushButton(text="Add similar", tooltip="Add the other things like the last one to the mask.")
        self.shadows = PushButton(
            text="Add shadow", enabled=False, tooltip="Add the shadows that are offered in yellow."
        )
        self.protects = CheckBox(text="Protect it instead", tooltip="The clicked thing is neither filled nor copied.")
        self.buttons = column(
            row(self.smaller, self.larger, self.similar, stretch=False), row(self.shadows, self.protects, stretch=False)
        )
        self.switch.changed.connect(self._switched)
        self.smaller.clicked.connect(lambda: self._start(lambda session, picture: session.other_reading(picture, -1)))
        self.larger.clicked.connect(lambda: self._start(lambda session, picture: session.other_reading(picture, 1)))
        self.similar.clicked.connect(lambda: self._start(_with_similar, "Finding similar things"))
        self.shadows.clicked.connect(lambda: self._start(lambda session, picture: session.take_shadows(picture, True)))
        results.changed.connect(self._show_marks)
        on_click(viewer, self._clicked)

    def _switched(self, is_on: bool) -> None:
        self.buttons.visible = is_on
        if is_on:
            self._runner.start(self._prepare())

    def _prepare(self) -> Task:
        try:
            need_model_at_hand(MODEL)
            selector = self._results.picture(self._results.job_for(self._settings.images.layers)).selector()
            if is_labels(active := self._viewer.layers.selection.active):
                active.mode = "pan_zoom"
            yield Work("Reading the picture", selector.prepare, [])
        except BaseException:
            self.switch.value = False
            raise
        return "Click a thing to add it to the mask. Alt-click takes one out."

    def _clicked(self, event: Any) -> None:
        if self.switch.value and (image := self._settings.images.image.value) is not None:
            uses = ("protect", "unprotect") if self.protects.value else ("mark", "unmark")
            grid, use = grid_of(image, self._viewer.dims), uses["Alt" in event.modifiers]
            row, column = np.rint(image.world_to_data(event.position))[list(grid.plane)].tolist()
            self._start(
                lambda session, picture: session.take(picture, things.clicked_thing(picture, (row, column), use)),
                grid=grid,
                adds=use == "mark",
            )

    def _start(
        self, gesture: Gesture, label: str = "Finding the thing", grid: Grid | None = None, adds: bool = False
    ) -> None:
        self._runner.start(self._mark(gesture, label, grid, adds))

    def _mark(self, gesture: Gesture, label: str, grid: Grid | None, adds: bool) -> Task:
        job = self._results.job_for(self._settings.images.layers)
        images = self._results.picture(job, grid=grid).images
        if self.protects.value:  # The last fill may have to be made again.
            request = self._settings.request(self._results.current(job.layers), images.grid)
            yield from self._results.perform(job, label, gesture, request, grid)
            return job.session.words
        painted = marks_of(self._mask(adds), images.grid, self._viewer.dims)
        marked = yield Work(label, lambda _: marked_pixels(painted, images.shape, images.current_slice()), [])
        job.session = job.session.with_marked(marked)
        yield from self._results.perform(job, label, gesture, grid=grid)
        words, thing, picture = job.session.words, job.session.state.thing, self._results.picture(job, grid=grid)
        shadow = yield Work("Looking for its shadow", lambda _: things.shadow_of(picture, thing), [])
        self._results.adopt(job, job.session.offer_shadow(thing, shadow))
        return f"{words} {job.session.words}".strip() + " Press Inpaint or Enter to fill the mask."

    def _show_marks(self, job: Job, before: State) -> None:
        """Paint in the mask only what the session has changed, so that the user's own paint stays."""
        self.shadows.enabled = bool(job.session.state.shadows)
        now, layer = job.session.state.marked, job.layers[0]
        if now is not before.marked and layer in self._viewer.layers:
            self._paint(layer, before.marked - now, adds=False)
            self._paint(layer, now - before.marked, adds=True)

    def _paint(self, image: Any, pixels: PixelSet, adds: bool) -> None:
        if pixels:
            mask = self._mask(adds)
            mask.data_setitem(
                index_in(mask, image, pixels, self._viewer.dims), (mask.selected_label or 1) if adds else 0
            )

    def _mask(self, adds: bool) -> Any:
        """Return the mask to paint in. A new one is made if the chosen one has been filled, or cannot take paint."""
        settings = self._settings
        mask = settings.mask.value
        if not is_labels(mask) or mask.multiscale or (adds and mask in settings.filled_masks and not mask.visible):
            settings.add_labels(settings.mask)
            settings.mask.value.mode = "pan_zoom"
        settings.mask.value.visible = True
        return settings.mask.value


def _with_similar(session: Session, picture: LayerPicture) -> Session:
    offered = session.offer(similar := things.similar_things(picture, session.state))
    return offered.saying(f"Added {len(similar)} similar. Alt-click those that should stay.") if similar else offered
