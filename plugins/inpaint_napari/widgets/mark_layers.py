"""The layers that show a search's marks: those to fill, which are the mask, and the unsure ones."""

from typing import Any

import numpy as np
from napari.layers import Labels

from inpaint_engine.editing.basics import MarkChoices, ScoredMarks

from ..mask_colours import filled_and_offered, mask_colours
from . import layers

_OFFERED = 2


class MarkLayers:
    choices: MarkChoices

    def __init__(self, viewer: Any, image: Any, name: str, shape: tuple[int, ...]) -> None:
        self._viewer, self._image, self._name, self._is_painted = viewer, image, name, False
        self._place = (
            layers.placement(image) if len(shape) == image.ndim else layers.of_last_plane(layers.placement(image))
        )
        self.offered: Any = None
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

    def show(self, choices: MarkChoices, is_new: bool = False) -> None:
        """Change only the pixels in which the choices differ from the last, so that the user's own paint stays."""
        old = np.flatnonzero(self.chosen.data) if is_new else self.choices.chosen.numbers
        for value, (some, others) in enumerate(((old, choices.chosen.numbers), (choices.chosen.numbers, old))):
            self.chosen.data.ravel()[np.setdiff1d(some, others, assume_unique=True)] = value
        self.choices, self.chosen.visible = choices, True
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
