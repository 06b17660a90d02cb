"""Filling a panorama or a tile, whose opposite edges join.

The image is turned by half its width or height so that each join lies in the middle, and what lies near the middle is
kept. Each turn takes what the earlier ones kept as known.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.workers import Workers
from .axes import Axes
from .holes import find_holes, missing_values
from .job import Job, Settings
from .regions import Repair, reported


def repairs_across_edges(job: Job, fill: Callable[[Job, float], list[Repair]]) -> list[Repair]:
    """Fill an image whose edges join. `fill` takes a job whose edges do not join, and its share of the work."""
    pixels, shape = job.axes.channels_last(job.image).copy(), job.axes.spatial_shape
    plane_axes, joins = (len(shape) - 2, len(shape) - 1), [axis in job.settings.wrap for axis in "yx"]
    mask = np.zeros(shape, bool) if job.mask is None else job.mask != 0
    masked, avoid = (None if each is None else np.array(each) for each in (job.masked, job.avoid))
    unknown = _grown(mask | missing_values(pixels, masked, job.settings.fills_nan).any(axis=-1), job, joins)
    mask = unknown.copy() if job.settings.grow else mask
    halves = [(size // 2, 0) if is_joined else (0,) for size, is_joined in zip(shape[-2:], joins, strict=True)]
    turns = {turn: zone for turn in itertools.product(*halves) if (unknown & (zone := _zone(turn, shape, joins))).any()}
    repairs: list[Repair] = []
    for turn, zone in turns.items():
        arrays = (pixels, mask, masked, job.source, job.guide, avoid)
        image, *layers, own_avoid = (None if each is None else np.roll(each, turn, plane_axes) for each in arrays)
        given: Any = (image, Axes(pixels.shape, len(shape)), *layers, replace(job.settings, wrap="none", grow=0))
        for found in fill(replace(Job(*given), avoid=own_avoid, draft=job.draft, turn=turn), 1 / len(turns)):
            repairs.append(repair := _kept(found, turn, zone, job.settings))
            pixels[repair.places] = repair.values
            for layer in (mask, masked, avoid):
                if layer is not None:
                    layer[repair.places] = False
    return [_with_known_sources(repairs, shape)] if repairs else []


def _grown(unknown: np.ndarray, job: Job, joins: list[bool]) -> np.ndarray:
    settings = job.settings
    if not settings.grow:
        return unknown
    top, left = (settings.grow * is_joined for is_joined in joins)
    padded = np.pad(unknown, [*[(0, 0)] * (unknown.ndim - 2), (top, top), (left, left)], "wrap")
    for index in np.ndindex(padded.shape[: -settings.ndim]):
        own = padded[index]
        padded[index] = find_holes(own[..., None], own, None, settings, Workers()).unknown
    return padded[..., top : top + unknown.shape[-2], left : left + unknown.shape[-1]]


def _zone(turn: tuple[int, ...], shape: tuple[int, ...], joins: list[bool]) -> np.ndarray:
    """Return the pixels of a plane that are filled in this pass."""
    rows, columns = (
        (np.abs(2 * np.arange(size) + 1 - size) > size / 2) == bool(shift)
        if is_joined and size > 1
        else np.ones(size, bool)
        for shift, size, is_joined in zip(turn, shape[-2:], joins, strict=True)
    )
    return np.asarray(rows[:, None] & columns)


def _kept(repair: Repair, turn: tuple[int, ...], zone: np.ndarray, settings: Settings) -> Repair:
    places, sources = np.column_stack(repair.places), repair.sources.copy()
    for each in (places, sources):
        each[:, -2:] = np.where(each[:, :1] < 0, -1, (each[:, -2:] - turn) % zone.shape)
    kept = zone[tuple(places[:, -2:].T)]
    own = Repair(tuple(places[kept].T), repair.values[kept], sources[kept])
    return reported(own, settings, repair.holes[0].route, repair.holes[0].grow) if kept.any() else own


def _with_known_sources(repairs: list[Repair], shape: tuple[int, ...]) -> Repair:
    """Return one repair in which a pixel that was copied from a filled one has that one's source."""
    numbers = np.concatenate([np.ravel_multi_index(repair.places, shape) for repair in repairs])
    order = np.argsort(numbers)
    numbers, sources = numbers[order], np.concatenate([repair.sources for repair in repairs])[order]
    for _ in range(3 * bool(len(numbers))):  # There are at most four turns.
        wanted = np.ravel_multi_index(tuple(sources.T), shape, mode="clip")
        found = np.searchsorted(numbers, wanted).clip(0, len(numbers) - 1)
        is_filled = (numbers[found] == wanted) & (sources[:, 0] >= 0)
        sources[is_filled] = sources[found[is_filled]]
    values = np.concatenate([repair.values for repair in repairs])[order]
    return Repair(
        np.unravel_index(numbers, shape), values, sources, tuple(hole for each in repairs for hole in each.holes)
    )
