"""What the network should say of each example, and how much each pixel counts."""

import cv2
import numpy as np
import torch

from inpaint_engine.defects.filters import halved
from inpaint_engine.defects.network.convolutions import ONE
from inpaint_engine.defects.network.features import features_of
from inpaint_engine.defects.network.layout import LEVELS

from .dirt import DUST, SCRATCH
from .examples import Example
from .model import middle_of

_FAINTEST = 3 / 255  # A smaller change is no damage.
_LARGEST_FINE_SIDE = 160  # At full size only the middle of a larger example is used, which saves most of the work.
_PAGE_WEIGHT, _UNDAMAGED_WEIGHT = 1.8, 1.4  # Of what must be spared: text is precious, and most pictures are clean.
_MARK_WEIGHTS = {"print": 4.0, "coarse": 3.0, "film": 1.4, "page": 3.2}  # Real creases are less plain than drawn ones.
_LOOKALIKE_WEIGHT = 3.0  # This many times the usual weight is added.
_FILM_WEIGHT = 2.2  # Its dirt covers few pixels, and would count for little beside wide cracks.
_USUAL_DAMAGE = 0.1  # The mean weight of an example's marks. One with more counts less, or it would drown the rest.
_SOFT_EDGE = 0.15  # A mark ends where its change falls to this share of that nearby.

# Three (H / 2, W / 2, 16) tensors for each level: the features, the weight of each logit in the loss, and that weight
# times the logit's target.
Lesson = list[torch.Tensor]


def visibility(example: Example) -> np.ndarray:
    """Return how plainly the damage at each pixel shows against the grain and the picture's own detail."""
    return np.asarray(np.abs(example.change) / (0.025 + 1.5 * example.grain + 1.5 * cv2.blur(example.detail, (9, 9))))


def is_damaged(example: Example) -> np.ndarray:
    size = np.abs(example.change)
    return np.asarray(size > np.maximum(_FAINTEST, _SOFT_EDGE * cv2.dilate(size, np.ones((5, 5), np.uint8))))


def as_lesson(example: Example) -> Lesson:
    """Describe an example on every level. A coarse pixel is judged by all the fine pixels that it covers."""
    rgb = np.ascontiguousarray(np.moveaxis(example.dirty, -1, 0), np.float32)
    weights, marked = _weighted_targets(example)
    lesson = _on_one_level(*(middle_of(each, _LARGEST_FINE_SIDE) for each in (rgb, weights, marked)))
    for _ in range(LEVELS - 1):
        rgb, weights, marked = map(halved, (rgb, weights, marked))
        lesson += _on_one_level(rgb, weights, marked)
    return [torch.from_numpy(each).to(torch.bfloat16, memory_format=torch.contiguous_format) for each in lesson]


def _on_one_level(rgb: np.ndarray, weights: np.ndarray, marked: np.ndarray) -> list[np.ndarray]:
    return [features_of(rgb).transpose(1, 2, 0) / np.float32(ONE), _by_blocks(weights), _by_blocks(marked)]


def batched(lessons: list[Lesson]) -> list[torch.Tensor]:
    return [torch.stack(part) for part in zip(*lessons, strict=True)]


def _weighted_targets(example: Example) -> tuple[np.ndarray, np.ndarray]:
    """Return the (4, H, W) weights of the outputs, and those weights where the output should say yes."""
    damaged, shows = is_damaged(example), visibility(example)
    change = example.change
    if example.halo.any():  # The search adds a pixel of margin, so the target ends a pixel inside the halo.
        rim = (
            cv2.erode(cv2.morphologyEx((damaged | example.halo).view(np.uint8), cv2.MORPH_CLOSE, None), None) > 0
        ) & ~damaged
        damaged, shows = damaged | rim, np.where(rim, 0.4 * cv2.dilate(shows, np.ones((5, 5), np.uint8)), shows)
        change = np.where(rim, cv2.blur(change, (7, 7)), change)
    is_scratch = example.kinds & SCRATCH > 0
    # A line shows better than its pixels do. A speck counts for more than its area, and a flake for less.
    crowding = (cv2.blur(damaged.astype(np.float32), (9, 9)) / 0.25).clip(0.25, 1.6)
    mark_weight = (shows * (1 + np.float32(0.4) * is_scratch)).clip(0, 2.2) * np.minimum(shows + 0.3, 1) / crowding
    mark_weight *= _MARK_WEIGHTS.get(example.medium, 1)
    # Filling a clean pixel harms as much as the picture has detail there.
    grey = cv2.blur(example.dirty[..., 1], (5, 5))
    detail = np.maximum(example.detail, np.abs(grey - cv2.blur(grey, (45, 45))) * np.float32(0.4))
    spare_weight = 0.5 + 2.6 * detail / (detail + 0.06)
    spare_weight *= (_PAGE_WEIGHT if example.medium == "page" else 1) * (1 if damaged.any() else _UNDAMAGED_WEIGHT)
    spare_weight *= 1 + np.maximum(_LOOKALIKE_WEIGHT * example.lookalikes, example.lookalikes)
    spare_weight *= 1 - np.float32(0.75) * cv2.dilate(damaged.astype(np.uint8), None)
    of_kind = 0.25 * np.minimum(shows, 1) * (damaged & (example.kinds > 0)) / np.maximum(crowding, 1)
    targets = np.stack([damaged, example.kinds & DUST > 0, is_scratch, change > 0])
    weights = np.stack([np.where(damaged, mark_weight, spare_weight), of_kind, of_kind, of_kind], dtype=np.float32)
    weights *= _FILM_WEIGHT if example.medium == "film" else 1
    weights *= np.sqrt(_USUAL_DAMAGE / max((weights[0] * damaged).mean(), _USUAL_DAMAGE))
    return weights, weights * targets


def _by_blocks(planes: np.ndarray) -> np.ndarray:
    """Order (4, H, W) planes as the network's outputs are."""
    phases = [plane[row::2, column::2] for plane in planes for row in (0, 1) for column in (0, 1)]
    return np.stack(phases).transpose(1, 2, 0)
