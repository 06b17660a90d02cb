"""Which layer was filled from which, and by what fills."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np

from inpaint_engine.editing.state import Try

from .pyramids import AS_IN_FILE


@dataclass(eq=False)
class Lineage:
    ancestors: list["ref[Any]"] = field(default_factory=list)  # The original first
    fills: list[Try] = field(default_factory=list)  # The channels that were filled together share them.
    family: object = field(default_factory=object)  # Shared with the ancestors
    original_name: str = ""
    starts_as_file: bool = False  # The original is lazy and as the reader gave it, so only the fills can differ.
    opened_by_napari: Path | None = None  # The file of the original, if napari's own reader opened it


_lineages: WeakKeyDictionary[Any, Lineage] = WeakKeyDictionary()


def lineage_of(layer: Any) -> Lineage:
    if layer not in _lineages:
        is_napari = layer.source.path and layer.source.reader_plugin == "napari"
        _lineages[layer] = Lineage(opened_by_napari=Path(layer.source.path).absolute() if is_napari else None)
    return _lineages[layer]


def lineage_with(metadata: object) -> Lineage | None:
    """Return the lineage of the layer that has this very metadata dictionary, since a writer is given no layers."""
    return next((lineage for layer, lineage in _lineages.items() if layer.metadata is metadata), None)


def descend(layer: Any, parent: Any) -> None:
    """Note that `layer` is a copy of `parent`."""
    old, finest = lineage_of(parent), parent.data[0] if parent.multiscale else parent.data
    as_file = old.starts_as_file if old.ancestors else is_as_in_file(finest)
    ancestors, name = [*old.ancestors, ref(parent)], old.original_name or parent.name
    _lineages[layer] = Lineage(ancestors, list(old.fills), old.family, name, as_file, old.opened_by_napari)


def is_as_in_file(array: Any) -> bool:
    return str(getattr(array, "name", "")).startswith(AS_IN_FILE)


def is_result(layer: Any) -> bool:
    return layer in _lineages and bool(_lineages[layer].ancestors)


def relatives(layer: Any, layers: Iterable[Any]) -> list[Any]:
    """Return the original and all that was made from it, from the bottom up."""
    family = lineage_of(layer).family
    return [other for other in layers if other in _lineages and _lineages[other].family is family]


def original(layer: Any, layers: Iterable[Any]) -> Any:
    """Return the earliest ancestor that has not been deleted, or the layer itself."""
    present = list(layers)
    return next((each() for each in lineage_of(layer).ancestors if each() in present), layer)


def on_screen(layer: Any, layers: Iterable[Any]) -> Any:
    """Return the visible one among a layer and those filled from it, or else the uppermost."""
    line = [
        other
        for other in relatives(layer, layers)
        if other is layer or (ref(layer) in _lineages[other].ancestors and is_alike(layer, other))
    ]
    return ([other for other in line if other.visible] or line)[-1]


def is_alike(one: Any, other: Any) -> bool:
    """Return whether two layers still have data of one kind, since one may have been given other data."""
    return bool(one.dtype == other.dtype and np.array_equal(one.level_shapes, other.level_shapes))
