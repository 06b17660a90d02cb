"""Take what other frames show; invent the rest in one frame, and carry that through the others."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter

from ...core.boxes import bounding_box
from ...core.morphology import around
from ..base import Filled, Method, Observer, StackRegion
from ..smooth import Smooth
from .flow import carry, sample, spread
from .shots import Shots, find_shots

# Carrying what can be seen through the frames, in one direction.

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


_DONE_AFTER_MEASURING, _DONE_AFTER_CARRYING = 0.5, 0.8  # The share of the work that is done after each stage
_UNSTEADY_COST = 10.0  # A frame in a cross-fade holds the ghost of another shot.


def fill_video(region: StackRegion, method: Method) -> Filled:
    report, count = region.observer.progress, len(region.hole)
    shots = find_shots(region, lambda done: report(done * _DONE_AFTER_MEASURING))
    clip = _Clip(region, shots)
    swept = itertools.count(1)

    def to_the_end(_: Offer | None) -> bool:
        report(_DONE_AFTER_MEASURING + (_DONE_AFTER_CARRYING - _DONE_AFTER_MEASURING) * next(swept) / (2 * count))
        return True

    def while_useful(offer: Offer | None) -> bool:
        report(_DONE_AFTER_CARRYING)
        return offer is not None and bool(np.isfinite(offer.doubt).any())

    for shot in shots.frames:
        clip.carry({1: shot, -1: shot[::-1]}, to_the_end)
    unseen = clip.left.sum()
    region.observer.count("pixels that no frame shows", int(unseen))
    for shot in shots.frames:
        while clip.left[shot].any():
            key = clip.best_to_invent(shot)
            clip.invent(shot[key], method)
            clip.carry({1: shot[key:], -1: shot[key::-1]}, while_useful)
            report(1 - (1 - _DONE_AFTER_CARRYING) * clip.left.sum() / unseen)
    return Filled(region.pixels[region.hole], clip.sources)


class _Clip:
    """A video's region while it is filled. New values go straight into its pixels."""

    def __init__(self, region: StackRegion, shots: Shots) -> None:
        self.region, self.shots = region, shots
        self.usable, self.empty = region.source.copy(), region.hole.copy()
        self.left = np.count_nonzero(region.hole, axis=(1, 2))
        self.has_context = region.known.max(axis=(1, 2))
        self.places = np.flatnonzero(region.hole)
        self.sources = np.full((len(self.places), 3), -1, np.int32)

    def best_to_invent(self, shot: list[int]) -> int:
        """Return where in the shot a frame has much left to fill, at a full and steady contrast."""
        contrast = self.shots.contrast[shot]
        changes = np.abs(np.diff(np.log(contrast), prepend=np.log(contrast[0]), append=np.log(contrast[-1])))
        scores = self.left[shot] * contrast / (1 + _UNSTEADY_COST * np.maximum(changes[1:], changes[:-1]))
        return int(np.argmax((scores + self.has_context[shot] * scores.max()) * (scores > 0)))

    def carry(self, frames: dict[int, list[int]], go_on: Callable[[Offer | None], bool]) -> None:
        ahead, behind = self.region.workers.map(
            lambda step: sweep(self.region, self.usable, self.empty, self.shots, step, frames[step], go_on), (1, -1)
        )
        for frame in sorted(ahead.keys() | behind.keys()):
            offers = [side.pop(frame) for side in (ahead, behind) if frame in side]
            offer = offers[0] if len(offers) == 1 else _blended(offers[0], offers[1], self.empty[frame])
            self._accept(frame, offer.values, offer.sources, np.isfinite(offer.doubt))
            self.region.observer.progress(0.0)

    def invent(self, frame: int, method: Method) -> None:
        """Fill the rest of one frame as a still picture."""
        region, hole = self.region, self.empty[frame].copy()
        known = region.known[frame] | self.usable[frame]
        count = int(np.count_nonzero(hole))
        if known.any():
            still = replace(
                region.plane(frame),
                pixels=region.pixels[frame].copy(),
                hole=hole,
                known=known,
                source=known if np.array_equal(known, self.usable[frame]) else self.usable[frame].copy(),
                guide=self._guide_of(frame),
                observer=_Heartbeat(region.observer),
            )
            filled = (method if still.source.any() else Smooth()).fill(still)
        else:
            filled = Filled(np.tile(region.pixels[region.known].mean(axis=0), (count, 1)))
        found = np.full((count, 2), -1) if filled.sources is None else filled.sources
        sources = np.where(found[:, :1] < 0, -1, np.column_stack([np.full(count, frame), found]))
        self._accept(frame, filled.values, sources, np.ones(count, bool))

    def _guide_of(self, frame: int) -> np.ndarray | None:
        """Return a frame's guide, without the labels that mark nothing to copy in it."""
        if self.region.guide is None:
            return None
        labels = self.region.guide[frame]
        return labels * np.isin(labels, labels[self.usable[frame]])

    def _accept(self, frame: int, values: np.ndarray, sources: np.ndarray, taken: np.ndarray) -> None:
        """Fill those of a frame's empty pixels that are `taken`. A source that was itself filled passes its own on."""
        hole = self.region.hole
        rows, columns = (axis[taken] for axis in np.nonzero(self.empty[frame]))
        sources = sources[taken]
        second_hand = (sources[:, 0] >= 0) & hole[tuple(sources.T)]
        sources[second_hand] = self.sources[self._numbers(*sources[second_hand].T)]
        self.sources[self._numbers(frame, rows, columns)] = sources
        self.region.pixels[frame, rows, columns] = values[taken]
        self.usable[frame, rows, columns], self.empty[frame, rows, columns] = True, False
        self.left[frame] -= len(rows)
        self.has_context[frame] |= len(rows) > 0

    def _numbers(self, *place: np.ndarray | int) -> np.ndarray:
        return np.searchsorted(self.places, np.ravel_multi_index(place, self.empty.shape))


class _Heartbeat(Observer):
    """Lets a still fill be stopped, without counting its progress as the video's."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def progress(self, done: float) -> None:
        self._observer.progress(0.0)


def _blended(one: Offer, other: Offer, empty: np.ndarray) -> Offer:
    """Return the mean of two candidate fills, which has the smaller error, with the grain of the more confident one."""
    weights = [offer.doubt[:, None] ** -2 for offer in (one, other)]
    mean = (weights[0] * one.values + weights[1] * other.values) / np.maximum(weights[0] + weights[1], 1e-36)
    first = (one.doubt <= other.doubt)[:, None]
    surer = np.where(first, one.values, other.values)
    empty = empty[bounding_box(empty)]
    difference = np.zeros((*empty.shape, mean.shape[1]), np.float32)
    difference[empty] = (mean - surer) * (weights[0] + weights[1] > 0)
    values = surer + uniform_filter(difference, 3, axes=(0, 1))[empty]
    return Offer(values, np.where(first, one.sources, other.sources), np.minimum(one.doubt, other.doubt))
