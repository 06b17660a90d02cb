"""The one result layer of each channel, which shows what the session has made of it."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from app_model.types import KeyCode, KeyMod
from napari.layers import Image
from psygnal import Signal

from inpaint_engine.core.patch import Patch
from inpaint_engine.core.progress import Report
from inpaint_engine.editing.picture import Selectors
from inpaint_engine.editing.session import Session
from inpaint_engine.editing.state import State, Try

from ..fill_request import Request
from ..filling import LayerPicture, Update, copied
from ..grid import Grid
from ..images import images_of
from ..lineage import descend, is_alike, is_result, lineage_of, original, relatives
from . import layers
from .runner import Cancelled, Runner, Task, Work

UNDO_KEY, REDO_KEY = KeyMod.CtrlCmd | KeyCode.KeyZ, KeyMod.CtrlCmd | KeyMod.Shift | KeyCode.KeyZ  # Cmd on macOS

Gesture = Callable[[Session, LayerPicture], Session]


@dataclass(eq=False)
class Job:
    """The session of one image, and what its layers need in order to follow it."""

    layers: list[Any]  # The image's channels, and later their results
    under: Patch  # What the session's fills hide
    session: Session = field(default_factory=Session)
    selectors: Selectors = field(default_factory=Selectors)
    pyramids: dict[tuple[Try, ...], list[list[Any]]] = field(default_factory=dict)  # Of lazy layers, by their fills
    earlier_fills: dict[Any, list[Try]] = field(default_factory=dict)  # That each result had before this session


class Results:
    changed = Signal(object, object)  # A job, and the state that it was in before

    def __init__(self, viewer: Any, runner: Runner) -> None:
        self._viewer, self._runner = viewer, runner
        self._made_from: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()  # The original's data, for each result
        self._hidden: list[Any] = []
        self._jobs: list[Job] = []  # The one that was changed last comes last.
        viewer.layers.events.removed.connect(self._forget_layer)
        viewer.layers.selection.events.active.connect(self._show_again)

    @property
    def can_undo(self) -> bool:
        return any(job.session.can_undo for job in self._jobs)

    @property
    def can_redo(self) -> bool:
        return any(job.session.can_redo for job in self._jobs)

    def current(self, images: list[Any]) -> list[Any]:
        """Return each layer's result, or the layer itself if it has none."""
        return [self._result_of(image) or image for image in images]

    def job_for(self, images: list[Any]) -> Job:
        """Return the job of these channels. It is a new one if some of them have since been filled with others."""
        current, shape = self.current(images), tuple(images[0].level_shapes[0][: images[0].ndim].tolist())
        for job in [each for each in self._jobs if set(self.current(each.layers)) & set(current)][-1:]:
            if self.current(job.layers) == current and job.under.shape == shape:
                return job
        self._jobs.append(Job(current, Patch.empty(shape)))
        return self._jobs[-1]

    def picture(self, job: Job, request: Request | None = None, grid: Grid | None = None) -> LayerPicture:
        """Return a snapshot of a job's layers. Only with a request can it fill."""
        current, dims = self.current(job.layers), self._viewer.dims
        originals = images_of([original(layer, self._viewer.layers) for layer in current], dims, grid)
        images = request.images if request else images_of(current, dims, grid)
        return LayerPicture(images, originals, request, job.session.state, job.under, job.selectors)

    def perform(
        self, job: Job, label: str, gesture: Gesture, request: Request | None = None, grid: Grid | None = None
    ) -> Generator[Work | None, Any, Try | None]:
        """Make a gesture in the background, and show its result. Returns the fill that it has made, if any."""
        picture, before = self.picture(job, request, grid), job.session

        def work(progress: Report) -> tuple[Session, Update | None]:
            picture.progress = progress
            session = gesture(before, picture)
            return session, picture.update_to(session.state, job.pyramids)

        session, update = yield Work(label, work, self.current(job.layers))
        if update is not None:
            own = yield from self.own_layers(job.layers)
            if len(own) < len(job.layers):
                raise Cancelled
            job.layers, job.under = own, update.under
            self._write(job, update, session.state)
        self.adopt(job, session)
        return session.state.steps[-1].shown if picture.has_filled else None

    def adopt(self, job: Job, session: Session) -> None:
        """Go on with a session whose fills are those that the layers show."""
        before, is_new = job.session.state, session.state not in job.session.history
        job.session = session
        if is_new:
            self._jobs = [*(each for each in self._jobs if each is not job), job]
            for each in self._jobs:
                each.session = each.session.without_redo()
        self.changed.emit(job, before)

    def own_layers(self, images: list[Any]) -> Generator[Work | None, Any, list[Any]]:
        """Return each layer's result, and add those that are missing. The user's own data is never changed."""
        present = self._viewer.layers
        if missing := [image for image in images if self._result_of(image) is None]:
            snapshot = images_of(missing, self._viewer.dims)
            copies = yield Work("Copying", lambda _: copied(snapshot), missing)
            for image, levels in zip(missing, copies, strict=True):
                layer = layers.image_like(image, levels, f"{image.name} inpainted")
                descend(layer, image)
                self._made_from[layer], layers.results[layer] = image.data, self
                if isinstance(layer, Image):  # A Labels layer has an undo of its own.
                    layer.bind_key(UNDO_KEY, lambda _: self.undo())
                    layer.bind_key(REDO_KEY, lambda _: self.redo())
                # It goes just above its relatives, since the order of layers decides how they blend.
                present.insert(present.index(relatives(image, present)[-1]) + 1, layer)
                yield None
        own = [layer for layer in map(self._result_of, images) if layer in present]
        for layer in own:
            layer.visible = True
            self._hide([other for other in relatives(layer, present) if other is not layer])
        return own

    def undo(self) -> None:
        self._runner.start(self._move(is_back=True))

    def redo(self) -> None:
        self._runner.start(self._move(is_back=False))

    def uncover(self, shown: list[Any], marks: list[Any]) -> None:
        """Hide the masks, which would cover the fill, until they are next selected."""
        marks = [layer for layer in marks if layer in self._viewer.layers and layer.visible]
        if on_top := [layer for layer in shown if layer in self._viewer.layers]:
            self._viewer.layers.selection.active = on_top[-1]
        self._hide(marks)
        self._hidden += marks

    def _move(self, is_back: bool) -> Task:
        undoable = [job for job in self._jobs if job.session.can_undo]
        for job in undoable[-1:] if is_back else [job for job in self._jobs if job.session.can_redo][:1]:
            label = "Undoing" if is_back else "Redoing"
            yield from self.perform(job, label, lambda session, _: session.undo() if is_back else session.redo())
            return job.session.words
        return ""

    def _write(self, job: Job, update: Update, state: State) -> None:
        fills = state.fills
        for layer, values in zip(job.layers, update.values, strict=True):
            if update.places is None:
                layer.data = layers.layer_data(values, layer)
            else:
                layer.data[update.places] = values
                layer.refresh()
            lineage = lineage_of(layer)
            lineage.fills = [*job.earlier_fills.setdefault(layer, lineage.fills), *fills]

    def _result_of(self, image: Any) -> Any:
        if is_result(image):
            return image
        family = relatives(image, self._viewer.layers)[::-1]
        own = (layer for layer in family if self._made_from.get(layer) is image.data)
        return next((layer for layer in own if is_alike(image, layer) and layers.same_grid(image, layer)), None)

    def _hide(self, hidden: list[Any]) -> None:
        for layer in hidden:
            if layer.visible and layer in self._viewer.layers:
                layer.visible = False

    def _show_again(self, event: Any) -> None:
        if event.value in self._hidden:
            self._hidden.remove(event.value)
            event.value.visible = True

    def _forget_layer(self, event: Any) -> None:
        self._hidden = [layer for layer in self._hidden if layer is not event.value]
        for job in [each for each in self._jobs if event.value in each.layers]:
            self._jobs.remove(job)
            before, job.session = job.session.state, Session()
            self.changed.emit(job, before)
