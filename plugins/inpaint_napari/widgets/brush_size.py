"""One size for the brush of every layer that the dock makes."""

from typing import Any
from weakref import WeakSet

from magicgui.widgets import SpinBox

_WIDEST_PIXELS = 2000


class BrushSize:
    def __init__(self) -> None:
        self.field = SpinBox(
            value=10, min=1, max=_WIDEST_PIXELS, label="Brush", tooltip="In pixels. The keys are [ and ]."
        )
        self._layers: WeakSet[Any] = WeakSet()
        self._is_chosen = False  # Until then it suits each image.
        self.field.changed.connect(self._apply)

    def follow(self, labels: Any) -> None:
        if self._is_chosen:
            labels.brush_size = self.field.value
        else:
            self.field.value = min(labels.brush_size, _WIDEST_PIXELS)
            self._is_chosen = False
        self._layers.add(labels)
        labels.events.brush_size.connect(self._take)

    def step(self, direction: int) -> None:
        self.field.value = min(max(self.field.value + direction * max(self.field.value // 8, 1), 1), _WIDEST_PIXELS)

    def _take(self, event: Any) -> None:
        self.field.value = min(max(int(event.source.brush_size), 1), _WIDEST_PIXELS)

    def _apply(self, size: int) -> None:
        self._is_chosen = True
        for labels in self._layers:
            if labels.brush_size != size:
                labels.brush_size = size
