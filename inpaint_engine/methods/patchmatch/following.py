"""A draft in place of the first guess: every level from the draft's own size upwards is pulled towards it."""

import numpy as np

from ...core.boxes import corner, sizes
from ..base import Draft
from ..drafts import resized
from .guess import Guess
from .lanes import FEATURE_LIMIT, HOLE, KNOWN, PAD
from .pyramid import Level, add_roughness
from .tuning import Tuning

_RIM_PIXELS = 4
_ROUGH_SHARE = 0.75  # Of the rim's roughness. A smoother draft is taken to lack the picture's texture.


def draft_level(levels: list[Level], draft: Draft) -> int:
    return min(draft.cell.bit_length() - 1, len(levels) - 1)


def guess_from_draft(levels: list[Level], draft: Draft, matrix: np.ndarray, tuning: Tuning) -> list[Guess]:
    """Draw the draft into the hole of the first level and the smaller ones that follow it."""
    first, colours = levels[0], draft.values
    if first.scale < draft.cell:
        colours = resized(colours, tuple(size // first.scale for size in sizes(draft.box)))
    rows, columns = (first.holes - PAD - np.array(corner(draft.box)) // first.scale).T
    colours, values = colours[rows, columns], first.filling
    values[:, :4] = np.einsum("nc,cl->nl", colours, matrix[:-1, :4]) + matrix[-1, :4]
    first.filling = values = values.clip(-FEATURE_LIMIT, FEATURE_LIMIT)
    guesses, own = [], _roughness(first, tuning)
    rim = first.rim(_RIM_PIXELS)
    if len(rim):
        usual, drafted = first.features[tuple(rim.T)][:, 4:].astype(np.float32), own[tuple(rim.T)]
        inside = own[tuple(first.holes.T)]
        lack = np.maximum(_ROUGH_SHARE * np.median(drafted) - np.median(inside), 0)
        lanes = 2 if first.labels.size else 4
        values[:, 4 : 4 + lanes] = (np.tile(inside + lack, 2) * usual.mean(axis=0) / (drafted.mean() + 1))[:, :lanes]
        first.filling = values.clip(-FEATURE_LIMIT, FEATURE_LIMIT)
    for index, level in enumerate(levels):
        if index:
            levels[index - 1].shrink_hole_into(level)
        pull = np.tile(np.array([tuning.draft_pull, tuning.draft_rough_pull], np.float32), (len(level.holes), 1))
        guesses.append(Guess(level.filling, pull, pull))
    return guesses


def _roughness(level: Level, tuning: Tuning) -> np.ndarray:
    """Return the (H, W, 2) roughness near the hole at this level's own size, with the draft taken as known."""
    features, state = level.features.copy(), np.where(level.state == HOLE, np.uint8(KNOWN), level.state)
    top, bottom = (row - PAD for row in level.box[:2])
    first, last = max(top - _RIM_PIXELS, 0) // 2, (min(bottom + _RIM_PIXELS, len(state) - 2 * PAD) + 1) // 2
    add_roughness(features, state, float(tuning.roughness), 4, first, last)
    return features[..., 4:6]
