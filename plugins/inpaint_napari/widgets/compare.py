"""Flipping between the original and the result."""

from typing import Any
from weakref import WeakMethod

from magicgui.widgets import CheckBox

from ..lineage import on_screen, original
from .choosers import ImageChooser

_KEY = "\\"


class Compare:
    def __init__(self, viewer: Any, images: ImageChooser) -> None:
        self._viewer, self._images = viewer, images
        self._flipped: list[tuple[Any, Any]] = []  # Each original, and the result that was hidden for it
        self.switch = CheckBox(text=f"Show the original (key {_KEY})", tooltip="Flip between before and after.")
        self.switch.changed.connect(self._switched)
        flip = WeakMethod(self._flip)  # The viewer outlives the widget.
        viewer.bind_key(_KEY, lambda _: (flip() or int)(), overwrite=True)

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
