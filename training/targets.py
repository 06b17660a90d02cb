"""What the network should say of each example, and how much each pixel counts."""

import cv2
import numpy as np
import torch

from inpaint_engine.defects.network.features import features_of

from .dirt import DUST, SCRATCH
from .examples import Example

_FAINTEST = 3 / 255  # A smaller change is no damage.
_SOFT_EDGE = 0.15  # A mark ends where its change falls to this share of that nearby.


def visibility(example: Example) -> np.ndarray:
    """Return how plainly the damage at each pixel shows against the grain and the picture's own detail."""
    return np.asarray(np.abs(example.change) / (0.025 + 1.5 * example.grain + 2 * cv2.blur(example.detail, (9, 9))))


def is_damaged(example: Example) -> np.ndarray:
    size = np.abs(example.change)
    return np.asarray(size > np.maximum(_FAINTEST, _SOFT_EDGE * cv2.dilate(size, np.ones((5, 5), np.uint8))))


def as_tensors(example: Example) -> tuple[torch.Tensor, ...]:
    """Return the network's inputs, its targets and their weights."""
    damaged, shows = is_damaged(example), visibility(example)
    is_scratch = example.kinds & SCRATCH > 0
    # A line shows better than its pixels do. A speck counts for more than its area, and a flake for less.
    crowding = (cv2.blur(damaged.astype(np.float32), (9, 9)) / 0.25).clip(0.2) ** 0.8
    mark_weight = (shows * (1 + 0.4 * is_scratch)).clip(0, 2.2) * np.minimum(shows + 0.3, 1) / crowding
    # Filling a clean pixel harms as much as the picture has detail there.
    spare_weight = 0.6 + 2.6 * example.detail / (example.detail + 0.06)
    spare_weight *= 1 - 0.75 * cv2.dilate(damaged.astype(np.uint8), None)
    of_kind = 0.15 * damaged * np.minimum(shows, 1) * (example.kinds > 0) / np.maximum(crowding, 1)
    targets = np.stack([damaged, example.kinds & DUST > 0, is_scratch, example.change > 0])
    weights = np.stack([np.where(damaged, mark_weight, spare_weight), of_kind, of_kind, of_kind], dtype=np.float32)
    inputs = features_of(np.ascontiguousarray(np.moveaxis(example.dirty, -1, 0)))
    return torch.from_numpy(inputs), torch.from_numpy(targets), torch.from_numpy(weights)
