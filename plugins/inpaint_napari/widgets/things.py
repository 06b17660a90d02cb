"""The tool that adds the clicked thing to the mask. Alt-click takes one out."""

from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, PushButton

from inpaint_engine.core.patch import PixelSet
from inpaint_engine.editing import things
from inpaint_engine.editing.session import Session
from inpaint_engine.editing.state import State

from ..filling import LayerPicture
from ..grid import Grid, grid_of, mapping, nearest
from ..masks import marked_pixels, marks_of
from .choosers import is_labels
from .forms import row
from .results import Gesture, Job, Results
from .runner import Runner, Task, Work
from .settings import Settings, need_model_at_hand
from .viewer import on_click


class ThingTool:
    def __init__(self, viewer: Any, settings: Settings, results: Results, runner: Runner) -> None:
        self._viewer, self._settings, self._results, self._runner = viewer, settings, results, runner
        self.switch = CheckBox(text="Click a thing", tooltip="A click adds it to the mask, and Alt-click takes it out.")
        self.smaller = PushButton(text="Smaller", tooltip="Take a smaller reading of the last click, such as one part.")
        self.larger = PushButton(text="Larger", tooltip="Take a larger reading of the last click.")
        self.similar = PushButton(text="Add similar", tooltip="Add the other things like the last one to the mask.")
        self.buttons = row(self.smaller, self.larger, self.similar, stretch=False)
        self.switch.changed.connect(self._switched)
        self.smaller.clicked.connect(lambda: self._start(lambda session, picture: session.other_reading(picture, -1)))
        self.larger.clicked.connect(lambda: self._start(lambda session, picture: session.other_reading(picture, 1)))
        self.similar.clicked.connect(lambda: self._start(_with_similar, "Finding similar things"))
        results.changed.connect(self._show_marks)
        on_click(viewer, self._clicked)

    def _switched(self, is_on: bool) -> None:
        self.buttons.visible = is_on
        if is_on:
            self._runner.start(self._prepare())

    def _prepare(self) -> Task:
        try:
            need_model_at_hand()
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
            grid, use = grid_of(image, self._viewer.dims), "unmark" if "Alt" in event.modifiers else "mark"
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
        painted = marks_of(self._mask(adds), images.grid, self._viewer.dims)
        marked = yield Work(label, lambda _: marked_pixels(painted, images.shape, images.current_slice()), [])
        job.session = job.session.with_marked(marked)
        yield from self._results.perform(job, label, gesture, grid=grid)
        return f"{job.session.words} Press Inpaint to fill the mask."

    def _show_marks(self, job: Job, before: State) -> None:
        """Paint in the mask only what the session has changed, so that the user's own paint stays."""
        now, layer = job.session.state.marked, job.layers[0]
        if now is not before.marked and layer in self._viewer.layers:
            self._paint(layer, before.marked - now, adds=False)
            self._paint(layer, now - before.marked, adds=True)

    def _paint(self, image: Any, pixels: PixelSet, adds: bool) -> None:
        if not pixels:
            return
        mask, dims = self._mask(adds), self._viewer.dims
        grid = grid_of(mask, dims)
        to_mask = mapping(grid, grid_of(image, dims)).inverse()
        places = np.tile(np.rint(grid.position).astype(int), (len(pixels), 1))
        places[:, list(to_mask.image_axes)] = nearest(to_mask.forward(pixels.coordinates[:, list(to_mask.own_axes)]))
        index = tuple(places[((places >= 0) & (places < mask.data.shape)).all(axis=1)].T)
        mask.data_setitem(index, (mask.selected_label or 1) if adds else 0)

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
