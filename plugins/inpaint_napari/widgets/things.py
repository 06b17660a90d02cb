"""The tool that adds the clicked thing to the mask. Alt-click takes one out."""

from functools import partial
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, PushButton

from inpaint_engine import InpaintError

from ..grid import grid_of, mapping, nearest
from ..image_snapshot import Images
from .choosers import is_labels
from .clicks import on_click
from .download import need_model_at_hand
from .forms import row
from .runner import Runner, Task, Work
from .settings import Settings


class ThingTool:
    def __init__(self, viewer: Any, settings: Settings, runner: Runner) -> None:
        self._viewer, self._settings, self._runner = viewer, settings, runner
        self.switch = CheckBox(text="Click a thing", tooltip="A click adds it to the mask, and Alt-click takes it out.")
        self.smaller = PushButton(text="Smaller", tooltip="Take a smaller reading of the last click, such as one part.")
        self.larger = PushButton(text="Larger", tooltip="Take a larger reading of the last click.")
        self.similar = PushButton(text="Add similar", tooltip="Add the other things like the last one to the mask.")
        self.buttons = row(self.smaller, self.larger, self.similar, stretch=False)
        self._last: tuple[Images, Any, int, bool] | None = None  # A click's readings, the chosen one, and if it adds
        self._before: tuple[Any, tuple[np.ndarray, ...], np.ndarray] | None = None  # What that click painted over
        self.switch.changed.connect(self._switched)
        self.smaller.clicked.connect(lambda: runner.start(self._step(-1)))
        self.larger.clicked.connect(lambda: runner.start(self._step(1)))
        self.similar.clicked.connect(lambda: runner.start(self._add_similar()))
        on_click(viewer, self._clicked)

    def _switched(self, is_on: bool) -> None:
        self.buttons.visible = is_on
        if is_on:
            self._runner.start(self._prepare())

    def _prepare(self) -> Task:
        try:
            need_model_at_hand()
            selector = self._settings.selectors.of(self._settings.originals())
            if is_labels(active := self._viewer.layers.selection.active):
                active.mode = "pan_zoom"
            yield Work("Reading the picture", selector.prepare, [])
        except BaseException:
            self.switch.value = False
            raise
        return "Click a thing to add it to the mask. Alt-click takes one out."

    def _clicked(self, event: Any) -> None:
        if self.switch.value and self._settings.images.image.value is not None:
            images, image = self._settings.originals(), self._settings.images.image.value
            place = np.rint(image.world_to_data(event.position))[list(images.grid.plane)]
            self._runner.start(self._select(images, tuple(place.tolist()), "Alt" not in event.modifiers))

    def _select(self, images: Images, place: tuple[float, ...], adds: bool) -> Task:
        selector = self._settings.selectors.of(images)
        if not all(0 <= at < size for at, size in zip(place, selector.shape, strict=True)):
            return "That click lies outside the image."
        readings = yield Work(
            "Finding the thing", lambda progress: (selector.prepare(progress), selector.readings([place]))[1], []
        )
        self._last, self._before = (images, readings, readings.usual, adds), None
        return (yield from self._step(0))

    def _last_click(self) -> tuple[Images, Any, int, bool]:
        if self._last is None:
            raise InpaintError("No thing has been clicked: click one first.")
        return self._last

    def _step(self, change: int) -> Task:
        images, readings, chosen, adds = self._last_click()
        chosen = min(max(chosen + change, 0), len(readings) - 1)
        self._last = images, readings, chosen, adds
        outline = yield Work("Finding the thing", lambda _: readings.outline(chosen), [])
        if self._before is not None and self._before[0] in self._viewer.layers:
            self._before[0].data_setitem(*self._before[1:])
        self._before = self._paint(images, [outline], adds)
        verb = "Added" if adds else "Took out"
        return f"{verb} reading {chosen + 1} of {len(readings)}. Press Inpaint to fill the mask."

    def _add_similar(self) -> Task:
        images, readings, chosen, _ = self._last_click()
        selector = self._settings.selectors.of(images)
        thing = readings.outline(chosen).in_picture(selector.shape)
        outlines = yield Work("Finding similar things", partial(selector.similar_outlines, thing), [])
        if not outlines:
            return "No similar thing was found."
        self._paint(images, outlines, True)
        return f"Added {len(outlines)} similar. Alt-click those that should stay, then press Inpaint."

    def _paint(self, images: Images, outlines: list[Any], adds: bool) -> tuple[Any, tuple[np.ndarray, ...], np.ndarray]:
        """Paint outlines of the plane on screen into the mask, and return the mask, the places and their old labels."""
        mask = self._mask(adds)
        own = np.vstack(
            [np.argwhere(each.mask) + np.array([each.box[0].start, each.box[1].start]) for each in outlines]
        )
        points = np.tile([part.start for part in images.current_slice()], (len(own), 1))
        points[:, list(images.grid.plane)] = own
        grid = grid_of(mask, self._viewer.dims)
        to_mask = mapping(grid, images.grid).inverse()
        places = np.tile(np.rint(grid.position).astype(int), (len(own), 1))
        places[:, list(to_mask.image_axes)] = nearest(to_mask.forward(points[:, list(to_mask.own_axes)]))
        index = tuple(places[((places >= 0) & (places < mask.data.shape)).all(axis=1)].T)
        old = np.array(mask.data[index])
        mask.data_setitem(index, (mask.selected_label or 1) * adds)
        return mask, index, old

    def _mask(self, adds: bool) -> Any:
        """Return the mask to paint in. A new one is made if the chosen one has been filled, or cannot take paint."""
        settings = self._settings
        mask = settings.mask.value
        if not is_labels(mask) or mask.multiscale or (adds and mask in settings.filled_masks and not mask.visible):
            settings.add_labels(settings.mask)
            settings.mask.value.mode = "pan_zoom"
        settings.mask.value.visible = True
        return settings.mask.value
