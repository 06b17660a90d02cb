"""The user's guide: labels that tie hole pixels to known ones.

A labelled patch must take a source centred on its label. Labels are also drawn into two lanes of the features, so
that a patch beside a stroke finds a source that lies the same way beside it.
"""

import numpy as np

from ...compiling.vectors import LANES
from ...core.errors import InpaintError
from ..base import Region
from .lanes import PAD, SOURCE

NO_LABELS = np.zeros((0, 0), np.uint8)
_MOST_LABELS = 255
_CODE_SIZE = 120
_GOLDEN_ANGLE = 2.39996  # Keeps any number of codes apart on their circle.
_SAMPLES = 128


def mark_labels(region: Region, features: np.ndarray) -> np.ndarray:
    """Draw the labels that occur in the hole into `features`, and return them renumbered from 1, with a frame."""
    assert region.guide is not None
    wanted = np.setdiff1d(region.guide[region.hole], [0])
    if not len(wanted):
        return NO_LABELS
    if len(wanted) > _MOST_LABELS:
        raise InpaintError(f"The guide has {len(wanted)} labels in one hole: use at most {_MOST_LABELS}.")
    labels = np.zeros(features.shape[:2], np.uint8)
    inner = np.s_[PAD:-PAD, PAD:-PAD]
    for number, label in enumerate(wanted, 1):
        marked = region.guide == label
        if not (marked & region.source).any():
            raise InpaintError(
                f"The guide's label {label} marks nothing that may be copied: carry it on beyond the hole, "
                "over the pixels that it should take."
            )
        labels[inner][marked] = number
        angle = number * _GOLDEN_ANGLE
        features[inner][marked, 6:] = _CODE_SIZE * np.cos(angle), _CODE_SIZE * np.sin(angle)
    return labels


def halved_labels(labels: np.ndarray) -> np.ndarray:
    """Return labels at half the size. Any label in a block survives, so that thin strokes do."""
    if not labels.size:
        return labels
    height, width = ((size - 2 * PAD + 1) // 2 for size in labels.shape)
    blocks = labels[PAD : PAD + 2 * height, PAD : PAD + 2 * width].reshape(height, 2, width, 2)
    return np.pad(blocks.max(axis=(1, 3)), PAD)


def draw_labels(features: np.ndarray, state: np.ndarray, labels: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Set each labelled hole pixel from the nearest sources with its label. Returns which pixels were drawn."""
    drawn = np.zeros(state.shape, bool)
    own = labels[holes[:, 0], holes[:, 1]]
    for label in np.unique(own[own > 0]):
        y, x = holes[own == label].T
        places = np.argwhere((labels == label) & (state == SOURCE))
        if not len(places):
            continue
        from_y, from_x = places[:: len(places) // _SAMPLES + 1].T
        summed, weights = np.zeros((len(y), LANES)), np.zeros((len(y), 1))
        for row, column in zip(from_y, from_x, strict=True):
            weight = ((y - row) ** 2 + (x - column) ** 2 + 1.0)[:, None] ** -2
            summed += weight * features[row, column]
            weights += weight
        features[y, x, :6] = (summed / weights)[:, :6]
        drawn[y, x] = True
    return drawn
