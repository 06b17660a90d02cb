"""Where filled pixels came from, as data for a Labels layer and a Vectors layer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from inpaint_engine.editing.basics import Patch

from .image_snapshot import Images
from .pyramids import sparse_pyramid

INTERPOLATED = 1  # The label of pixels that were not copied
_MOST_ARROWS = 40


@dataclass(frozen=True)
class Origins:
    """Where filled pixels came from.

    Pixels that moved by the same shift share a label. Row n of `shifts` leads from label n to its source.
    """

    labels: list[Any]  # A pyramid
    shifts: np.ndarray  # (labels, ndim)
    arrows: np.ndarray  # (N, 2, ndim): from the source of each of the largest patches to its place


def find_origins(images: Images, edit: Patch) -> Origins:
    assert edit.sources is not None
    copied = edit.sources[:, 0] >= 0
    places = edit.coordinates[copied]
    shifts = edit.sources[copied] - places
    span = np.array(images.shape)
    keys = np.ravel_multi_index(tuple((shifts + span).T), 2 * span)
    _, first, patch, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    values = np.full(len(copied), INTERPOLATED, np.min_scalar_type(len(first) + INTERPOLATED))
    values[copied] = patch + INTERPOLATED + 1
    labels: list[Any]
    if images.is_lazy:
        labels = sparse_pyramid(images.pyramids[0], edit.coordinates, values)
    else:
        labels = [np.zeros(images.shape, values.dtype)]
        labels[0][edit.places] = values
    middles = (np.cumsum(sizes) - (sizes + 1) // 2)[np.argsort(-sizes, kind="stable")[:_MOST_ARROWS]]
    shown = np.argsort(patch, kind="stable")[middles]
    arrows = np.stack([places[shown] + shifts[shown], -shifts[shown]], axis=1)
    return Origins(labels, np.vstack([np.zeros((INTERPOLATED + 1, len(span)), int), shifts[first]]), arrows)
