"""A snapshot of an Image layer that is to be saved."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..image_snapshot import levels_of
from ..lineage import Lineage, is_as_in_file, lineage_with
from ..pyramids import OURS, Computed, as_dask
from ..source import Source, source_in


@dataclass(frozen=True, eq=False)
class Shown:
    levels: list[Any]
    state: dict[str, Any]  # The layer's arguments, as a writer is given them
    lineage: Lineage

    @classmethod
    def of(cls, data: Any, state: dict[str, Any]) -> "Shown":
        return cls(levels_of(data, state["multiscale"]), state, lineage_with(state["metadata"]) or Lineage())

    @property
    def source(self) -> Source | None:
        return source_in(self.state["metadata"])

    @property
    def channel_name(self) -> str:
        return str((self.source and self.source.channel_name) or self.lineage.original_name or self.state["name"])

    @property
    def shape(self) -> tuple[int, ...]:
        """The layer's shape, without the colour axis."""
        return tuple(self.levels[0].shape[: -1 if self.state["rgb"] else None])

    @property
    def pixels(self) -> Any:
        """The pixels with channels last, to be sliced by blocks."""
        array = self.levels[0]
        if isinstance(array, np.ndarray):
            return array if self.state["rgb"] else array[..., None]
        return Computed(as_dask(array, len(self.shape)), len(self.shape))

    @property
    def differs_only_in_fills(self) -> bool:
        """Whether only fills distinguish this layer from its file, which then need not be read."""
        if not self.lineage.ancestors:
            return is_as_in_file(self.levels[0])
        return self.lineage.starts_as_file and str(getattr(self.levels[0], "name", "")).startswith(OURS)

    @property
    def invented(self) -> np.ndarray:
        """The pixels that were filled, as indices into the flattened shape."""
        numbers = [np.ravel_multi_index(tuple(fill.places.T), self.shape) for fill in self.lineage.fills]
        return np.concatenate([np.empty(0, np.int64), *numbers])
