"""Carrying what can be seen through the frames, in one direction."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ...boxes import bounding_box
from ...kernels.frames import carry, sample
from ...morphology import around
from ..base import StackRegion
from ..frame_grids import spread
from .shots import Shots

_RIM_PIXELS = (
    2  # Pixels this close to a hole are copied only for want of better: they often hold a trace of what it hides.
)
_OUTLIER_LEVELS = 60.0  # A mismatch at the rim beyond this is more likely another object than a change of light.
_DOUBT_PER_FRAME = 8.0
_WRONG_LABEL_SHARE = 0.02  # Of the rim
_MOST_GAIN = 3.0  # A fainter frame has lost too much to rounding.
# The rim shows something else if its mismatch is above this share of its spread, and so many times the noise.
_OTHER_PICTURE_SHARE, _OTHER_PICTURE_NOISES, _ROUNDING_LEVELS = 0.7, 2.0, 1.5


@dataclass(frozen=True)
class Offer:
    """A candidate value for each empty pixel of a frame, taken from other frames."""

    values: np.ndarray  # (N, C)
    sources: np.ndarray  # (N, 3)
    doubt: np.ndarray  # About the squared error to expect; infinite where there is nothing on offer


def sweep(
    region: StackRegion,
    usable: np.ndarray,
    empty: np.ndarray,
    shots: Shots,
    step: int,
    frames: Iterable[int],
    go_on: Callable[[Offer | None], bool],
) -> dict[int, Offer]:
    """Return candidate fills from the frames that come earlier in `frames`, for as long as `go_on` allows."""
    before = np.full((*usable.shape[1:], 3), -1, np.float32)
    links = np.empty_like(before)
    offers: dict[int, Offer] = {}
    for turn, frame in enumerate(frames):
        carry(before, shots.flows[step][frame], usable, ~around(~usable[frame], np.maximum, _RIM_PIXELS), frame, links)
        if turn and empty[frame].any():
            offers[frame] = _offer(region, shots, usable, empty[frame], frame, links)
        if turn and not go_on(offers.get(frame)):
            break
        before, links = links, before
    return offers


def _offer(
    region: StackRegion, shots: Shots, usable: np.ndarray, empty: np.ndarray, frame: int, links: np.ndarray
) -> Offer:
    """Return the linked pixels of other frames, at this one's contrast and less their mismatch at the rim, so that a
    fade or a change of exposure leaves no seam.
    """
    near = around(empty, np.maximum, _RIM_PIXELS)
    box = bounding_box(near)
    links, empty = links[box], empty[box]
    shown = region.known[frame][box] | usable[frame][box]
    rim = near[box] & shown & (links[..., 0] >= 0) & (links[..., 0] != frame)
    seen, offered = region.pixels[frame][box][rim], _sampled(region, shots, usable, links[rim], frame)
    mismatch = seen - offered
    squared = (mismatch**2).mean(axis=1, keepdims=True)
    weight = 1 / (1 + squared / _OUTLIER_LEVELS**2)
    scattered = np.zeros((*rim.shape, mismatch.shape[1] + 2), np.float32)
    scattered[rim] = np.hstack([mismatch, squared, np.ones_like(weight)]) * (weight / 2)
    correction = spread(scattered)[empty]
    sources = np.rint(links[empty]).astype(np.int32)
    doubt = correction[:, -2] + np.abs(sources[:, 0] - frame).astype(np.float32) * _DOUBT_PER_FRAME
    wrong = (sources[:, 0] < 0) | (shots.contrast[frame] > _MOST_GAIN * shots.contrast[sources[:, 0]])
    if region.channels == "labels":  # Flat colours cannot be corrected: they fit, or they do not.
        wrong |= np.count_nonzero(squared > _OUTLIER_LEVELS**2 / 4) > _WRONG_LABEL_SHARE * len(squared)
        correction[:] = 0
    elif len(mismatch):  # A cross-fade has no cut, but the rim comes to show another picture.
        allowed = _OTHER_PICTURE_NOISES * shots.noise[frame] + _ROUNDING_LEVELS
        wrong |= _spread(mismatch) > max(_OTHER_PICTURE_SHARE * max(_spread(seen), _spread(offered)), allowed)
    if region.guide is not None:
        wanted = region.guide[frame][box][empty]
        wrong |= (wanted != 0) & (wanted != region.guide[tuple(sources.T)])
    doubt[wrong] = np.inf
    return Offer(_sampled(region, shots, usable, links[empty], frame) + correction[:, :-2], sources, doubt)


def _spread(values: np.ndarray) -> float:
    return float(np.median(np.abs(values - np.median(values, axis=0)).mean(axis=1)))


def _sampled(region: StackRegion, shots: Shots, usable: np.ndarray, links: np.ndarray, frame: int) -> np.ndarray:
    """Return the values at the links, as that frame would show them."""
    values = np.zeros((len(links), region.pixels.shape[-1]), np.float32)
    sample(region.pixels, usable, links, values)
    seen = links[:, 0].astype(int)
    gains = shots.contrast[frame] / shots.contrast[seen, None]
    return np.asarray((values - shots.level[seen]) * gains + shots.level[frame])
