"""Finding defects, and showing them as layers: a section of the Inpaint widget, and a widget of its own."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, PushButton
from napari.layers import Labels

from inpaint_engine import InpaintError
from inpaint_engine.core.boxes import Block, corner, sizes, whole
from inpaint_engine.defects.options import KINDS, MAX_SIZE, SENSITIVITY, SHADE, Wanted, too_much_marked
from inpaint_engine.defects.scored import ScoredMarks
from inpaint_engine.editing.marks import MarkChoices
from inpaint_engine.editing.session import Session
from inpaint_engine.editing.state import State

from ..images import Images, images_of
from ..lineage import on_screen
from ..mask_colours import filled_and_offered, mask_colours
from ..summary import counted
from . import layers
from .choosers import ImageChooser
from .forms import Dock, column, field, form, row
from .results import Job, Results
from .runner import Runner, Task, Work
from .viewer import adopt, click_radius, on_click, pixel_under

_SAFE_ON_ANY_IMAGE = "hot-pixels"
_OFFERED = 2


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

    def __init__(self, viewer: Any, images: ImageChooser, results: Results, runner: Runner) -> None:
        self._viewer, self._images, self._results, self._runner = viewer, images, results, runner
        self._job: Job | None = None  # Of the last search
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
        results.changed.connect(self._show_marks)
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
        self._job = self._results.job_for(self._images.layers)
        self._results.adopt(self._job, self._job.session.show_dirt(found, self.sensitivity.value))
        return self._in_words()

    def _follow_sensitivity(self) -> None:
        self._change(lambda session: session.set_sensitivity(self.sensitivity.value))

    def _clicked(self, event: Any) -> None:
        if self._shown and (layer := self._shown.chosen).visible:
            self._change(
                lambda session: session.click_mark(pixel_under(layer, event), click_radius(self._viewer, layer))
            )

    def _change(self, gesture: Callable[[Session], Session]) -> None:
        if self._job and self._shown and self._shown.is_live and not self._runner.busy:
            session = gesture(self._job.session)
            if session.state.dirt is not self._job.session.state.dirt:
                self._results.adopt(self._job, session)
                self._runner.say(self._in_words())

    def _show_marks(self, job: Job, before: State) -> None:
        if job is self._job and self._shown and (dirt := job.session.state.dirt) is not before.dirt:
            if (
                job.layers[0] not in self._viewer.layers
            ):  # Its result was deleted, and the marks stay to be filled anew.
                return
            self._shown.show(dirt)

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
        self._detector = detector = Detector(viewer, self.images, Results(viewer, self.runner), self.runner)
        self.kind, self.sensitivity, self.max_size = detector.kind, detector.sensitivity, detector.max_size
        self.shade, self.current_only, self.button = detector.shade, detector.current_only, detector.button
        self.fill_with(form(self.images.image, self.images.channels), detector.form, pinned=self.runner)
        self.images.offer_channels()
        detector.show_what_applies()

    def _enable_button(self) -> None:
        self.button.enabled = not self.runner.busy


class MarkLayers:
    """The layers that show a search's marks: those to fill, which are the mask, and the unsure ones."""

    def __init__(self, viewer: Any, image: Any, name: str, shape: tuple[int, ...]) -> None:
        self._viewer, self._image, self._name, self._is_painted = viewer, image, name, False
        self._place = (
            layers.placement(image) if len(shape) == image.ndim else layers.of_last_plane(layers.placement(image))
        )
        self.offered: Any = None
        self._no_marks = self.choices = MarkChoices(ScoredMarks.joined(shape, []), 0)
        self.chosen = Labels(np.zeros(shape, np.uint8), name=f"{name} defects", colormap=mask_colours(), **self._place)
        self.chosen.events.paint.connect(self._note_painting)
        layers.fresh_masks.add(self.chosen)
        viewer.add_layer(self.chosen)

    @property
    def is_live(self) -> bool:
        return self.chosen in self._viewer.layers and self.chosen.data.shape == self.choices.marks.shape

    def can_take(self, image: Any, marks: ScoredMarks) -> bool:
        """Return whether a new search may replace these marks. It may not if the user has corrected or filled them."""
        is_corrected = self._is_painted or len(self.choices.accepted) or len(self.choices.dropped)
        is_same = image is self._image and self.is_live and marks.shape == self.choices.marks.shape
        return is_same and self.chosen.visible and not is_corrected

    def show(self, choices: MarkChoices | None) -> None:
        """Change only the pixels in which the choices differ from the last, so that the user's own paint stays."""
        if choices is None or choices.marks.shape != self._no_marks.marks.shape:
            choices = self._no_marks
        old = self.choices.chosen.numbers
        for value, (some, others) in enumerate(((old, choices.chosen.numbers), (choices.chosen.numbers, old))):
            self.chosen.data.ravel()[np.setdiff1d(some, others, assume_unique=True)] = value
        self.choices, self.chosen.visible = choices, True
        layers.dirt[self.chosen] = choices.chosen
        self.chosen.refresh()
        offered = np.zeros(choices.marks.shape, np.uint8)
        offered.ravel()[choices.offered.numbers] = _OFFERED
        if self.offered in self._viewer.layers:
            self.offered.data, self.offered.visible = offered, True
        elif len(choices.offered):
            self.offered = Labels(offered, name=f"{self._name} unsure", colormap=filled_and_offered(), **self._place)
            layers.not_masks.add(self.offered)
            self._viewer.layers.insert(self._viewer.layers.index(self.chosen), self.offered)
            self._viewer.layers.selection.active = self.chosen

    def drop_offered(self) -> None:
        if self.offered in self._viewer.layers:
            self._viewer.layers.remove(self.offered)

    def _note_painting(self) -> None:
        self._is_painted = True


def find_defects(images: Images, box: Block, progress: Callable[[float], object], **options: Any) -> ScoredMarks:
    """Return the marks within `box`, in the image's shape. If they are the same on every plane, they are one plane."""
    from inpaint_engine.defects.search import scored_marks

    order = images.engine_order()
    pixels = images.joined(box, order)
    if images.no_data is not None and not images.is_lazy:
        pixels = np.ma.masked_equal(pixels, images.no_data)
    found = scored_marks(pixels, Wanted.checked(**options), progress)
    if len(found.shape) < len(order):
        if order == tuple(sorted(order)):
            return found
        starts = np.arange(0, np.prod(pixels.shape[:-1]), np.prod(found.shape))[:, None]
        found = ScoredMarks(pixels.shape[:-1], (starts + found.numbers).ravel(), np.tile(found.needed, len(starts)))
    places = found.coordinates[:, np.argsort(order)] + corner(box)
    numbers = np.asarray(np.ravel_multi_index(tuple(places.T), images.shape))
    return ScoredMarks.joined(images.shape, [ScoredMarks(images.shape, numbers, found.needed)])
