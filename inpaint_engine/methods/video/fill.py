"""Take what other frames show; invent the rest in one frame, and carry that through the others."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter

from ...boxes import bounding_box
from ..base import Filled, Method, Observer, StackRegion
from ..smooth import Smooth
from .shots import Shots, find_shots
from .sweeps import Offer, sweep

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
