"""The pixels that a fill changed, as a list."""

from dataclasses import dataclass

import numpy as np

from inpaint_engine.boxes import Block, corner, sizes


@dataclass(frozen=True)
class Edit:
    places: np.ndarray  # (N, ndim)
    values: np.ndarray  # (N, C)
    sources: np.ndarray  # (N, ndim), or -1 where interpolated

    @property
    def index(self) -> tuple[np.ndarray, ...]:
        return tuple(self.places.T)

    def inside(self, box: Block) -> np.ndarray:
        steps = self.places - corner(box)
        return ((steps >= 0) & (steps < sizes(box))).all(axis=1)

    def only(self, chosen: np.ndarray) -> "Edit":
        return Edit(self.places[chosen], self.values[chosen], self.sources[chosen])

    def in_image(self, box: Block, order: tuple[int, ...]) -> "Edit":
        """From the coordinates of a box that was transposed to `order`, to the image's own."""
        back, start = np.argsort(order), corner(box)
        sources = np.where(self.sources[:, :1] < 0, -1, self.sources[:, back] + start)
        return Edit(self.places[:, back] + start, self.values, sources)


def concatenate(edits: list[Edit]) -> Edit:
    return Edit(*(np.concatenate([getattr(edit, part) for edit in edits]) for part in ("places", "values", "sources")))
