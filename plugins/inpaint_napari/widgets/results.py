"""The one result layer of each channel, and the history of the fills in it."""

from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from napari.layers import Image
from psygnal import Signal

from ..fill_request import Request
from ..image_snapshot import images_of
from ..lineage import Fill, descend, fill_of, is_alike, is_result, lineage_of, relatives
from ..run_fill import Outcome, copied
from . import layers
from .runner import Runner, Task, Work

_UNDO_STEPS = 100


@dataclass(eq=False)
class _Swap:
    """An undoable change of a layer's pixels. Applying it swaps the new values with the old."""

    layer: Any
    fill: Fill
    values: Any
    is_lazy: bool

    def apply(self, refreshes: bool = True) -> None:
        layer, values, index = self.layer, self.values, tuple(self.fill.places.T)
        if self.is_lazy:
            self.values = list(layer.data) if layer.multiscale else layer.data
            layer.data = values
        else:
            self.values = layer.data[index]
            layer.data[index] = values
            if refreshes:
                layer.refresh()
        fills = lineage_of(layer).fills
        (fills.remove if self.fill in fills else fills.append)(self.fill)


@dataclass(eq=False)
class _Step:
    replaced: list[_Swap]  # Those of an earlier try, which this one took back first
    own: list[_Swap]
    mask: object  # What was filled, to tell another try from a new fill


class Results:
    changed = Signal()

    def __init__(self, viewer: Any, runner: Runner) -> None:
        self._viewer, self._runner = viewer, runner
        self._made_from: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()  # The original's data, for each result
        self._hidden: list[Any] = []
        self.done: deque[_Step] = deque(maxlen=_UNDO_STEPS)
        self.undone: deque[_Step] = deque()
        viewer.layers.events.removed.connect(self._forget_layer)
        viewer.layers.selection.events.active.connect(self._show_again)

    def current(self, images: list[Any]) -> list[Any]:
        """Return each layer's result, or the layer itself if it has none."""
        return [self._result_of(image) or image for image in images]

    def own_layers(self, images: list[Any]) -> Generator[Work | None, Any, list[Any]]:
        """Return each layer's result, and add those that are missing. The user's own data is never changed."""
        present = self._viewer.layers
        if missing := [image for image in images if self._result_of(image) is None]:
            snapshot = images_of(missing, self._viewer.dims)
            copies = yield Work("Copying", lambda _: copied(snapshot), missing)
            for image, levels in zip(missing, copies, strict=True):
                layer = layers.image_like(image, levels, f"{image.name} inpainted")
                descend(layer, image, [])
                self._made_from[layer], layers.results[layer] = image.data, self
                if isinstance(layer, Image):  # A Labels layer has an undo of its own.
                    layer.bind_key("Control-Z", lambda _: self.undo())
                    layer.bind_key("Control-Shift-Z", lambda _: self.redo())
                # It goes just above its relatives, since the order of layers decides how they blend.
                present.insert(present.index(relatives(image, present)[-1]) + 1, layer)
                yield None
        own = [layer for layer in map(self._result_of, images) if layer in present]
        for layer in own:
            layer.visible = True
            self._hide([other for other in relatives(layer, present) if other is not layer])
        return own

    def take_back_try(self, mask: object, current: list[Any]) -> list[_Swap]:
        """If the last step filled this mask in these layers, take its fill out unseen, and return its swaps."""
        last = self.done[-1] if self.done else None
        if last is None or last.mask != mask or [swap.layer for swap in last.own] != current:
            return []
        for swap in last.own:
            swap.apply(refreshes=False)
        return last.own

    def add(self, own: list[Any], request: Request, outcome: Outcome, mask: object, replaced: list[_Swap]) -> None:
        fill, is_lazy = fill_of(request, outcome.patch), outcome.pyramids is not None
        parts = request.images.split(outcome.patch.values)
        if outcome.pyramids is not None:
            parts = [layers.layer_data(levels, layer) for layer, levels in zip(own, outcome.pyramids, strict=True)]
        swaps = [_Swap(layer, fill, part, is_lazy) for layer, part in zip(own, parts, strict=True)]
        for swap in swaps:
            swap.apply()
        self.done.append(_Step(replaced, swaps, mask))
        self.undone.clear()
        self.changed.emit()

    def undo(self) -> None:
        self._runner.start(self._move(self.done, self.undone, -1, "Undone."))

    def redo(self) -> None:
        self._runner.start(self._move(self.undone, self.done, 1, "Redone."))

    def uncover(self, shown: list[Any], marks: list[Any]) -> None:
        """Hide the masks, which would cover the fill, until they are next selected."""
        marks = [layer for layer in marks if layer in self._viewer.layers and layer.visible]
        if on_top := [layer for layer in shown if layer in self._viewer.layers]:
            self._viewer.layers.selection.active = on_top[-1]
        self._hide(marks)
        self._hidden += marks

    def _move(self, before: deque[_Step], after: deque[_Step], direction: int, message: str) -> Task:
        if not before:
            return ""
        after.append(before.pop())
        for swap in [*after[-1].replaced, *after[-1].own][::direction]:
            swap.apply()
        self.changed.emit()
        yield None
        return message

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
        for history in (self.done, self.undone):
            kept = [step for step in history if all(swap.layer is not event.value for swap in step.own)]
            history.clear()
            history.extend(kept)
        self.changed.emit()
