"""Telling that a mask is too tight, by looking under it. The fill itself never does."""

import numpy as np

from ..core.boxes import bounding_box, padded

_THINNEST_PIXELS, _FEWEST_PROFILES, _MOST_PROFILES = 8, 16, 160
_STEPS = np.arange(-2, 20)  # Of a profile across the mask's edge. Step 0 is the first pixel outside.
_FAR = slice(-5, None)
_PLAIN_CONTRAST = 5.0  # Of the thing against its surroundings, in their own variation
_RUNS_ON_SHARE, _ENDED_SHARE = 0.3, 0.12  # Shares of that contrast
_MOST_SIDES_SHARE = 0.65  # Of the profiles
_MOST_LETTERING = 0.04  # Of the masked pixels. With more of another colour, it is the lettering that is meant.
_EDGE_FACTOR = 3.0  # An outline is so many times as steep as the mask's own edge, and as the picture beyond.


def overhang(pixels: np.ndarray, hole: np.ndarray, known: np.ndarray) -> int:
    """Return how far the thing under the hole plainly runs on outside it in (H, W, C) pixels, or zero."""
    places, steps = _crossings(hole, known)
    if len(places) < _FEWEST_PROFILES or 4 * np.count_nonzero(hole) < _THINNEST_PIXELS * len(places):
        return 0
    stride = max(round(4 * np.count_nonzero(hole) / len(places) / 120), 1)
    some = slice(None, None, len(places) // _MOST_PROFILES + 1)
    along = places[some, None] + steps[some, None] * (stride * _STEPS[:, None])
    along = along[((along >= 0) & (along < hole.shape)).all(axis=(1, 2))]
    along = along[known[along[:, 2:, 0], along[:, 2:, 1]].all(axis=1)]
    profiles, inside = pixels[along[..., 0], along[..., 1]].astype(np.float64), pixels[hole]
    inside = inside[:: len(inside) // 2000 + 1].astype(np.float64)
    if len(profiles) < _FEWEST_PROFILES or not (np.isfinite(profiles).all() and np.isfinite(inside).all()):
        return 0
    return stride * (_of_plain_thing(profiles, inside) or _of_outlined_thing(profiles))


def _crossings(hole: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the known pixels that touch the hole, and for each the step that leads away from it."""
    box = padded(bounding_box(hole), 1, hole.shape)
    wide, places, steps = np.pad(hole[box], 1), [], []
    for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        behind = wide[1 - down :, 1 - across :][: len(wide) - 2, : wide.shape[1] - 2]
        places.append(np.argwhere(behind & known[box]) + np.array([box[0].start, box[1].start]))
        steps.append(np.broadcast_to((down, across), places[-1].shape))
    return np.concatenate(places), np.concatenate(steps)


def _of_plain_thing(profiles: np.ndarray, inside: np.ndarray) -> int:
    """Measure how far a thing of one colour reaches beyond the mask."""
    colour, far = np.median(inside, axis=0), profiles[:, _FAR].mean(axis=1, keepdims=True)
    contrast = np.median(np.linalg.norm(colour - far, axis=-1))
    if contrast <= _PLAIN_CONTRAST * np.median(np.linalg.norm(far - np.median(far, axis=0), axis=-1)):
        return 0
    if np.mean(np.linalg.norm(inside - colour, axis=-1) > contrast / 2) > _MOST_LETTERING:
        return 0
    shares = ((profiles - far) * (colour - far)).sum(axis=-1) / (np.square(colour - far).sum(axis=-1) + 1e-300)
    has_ended = np.quantile(shares[:, 2:], 0.75, axis=0) < _ENDED_SHARE
    is_plain = np.mean(shares[:, 2] > _RUNS_ON_SHARE) > _MOST_SIDES_SHARE and has_ended[: _FAR.start].any()
    return int(has_ended.argmax()) + 1 if is_plain else 0


def _of_outlined_thing(profiles: np.ndarray) -> int:
    """Measure how far outside the mask the outline of a thing of many colours runs."""
    steps = np.median(np.linalg.norm(np.diff(profiles, axis=1), axis=-1), axis=0)
    rim = profiles[:, 2]
    is_varied = np.median(np.linalg.norm(rim - np.median(rim, axis=0), axis=-1)) > steps.max() / 2
    is_outline = steps[2:8].max() > _EDGE_FACTOR * max(steps[1], steps[_FAR].mean())
    return int(steps[2:8].argmax()) + 3 if is_varied and is_outline else 0
