"""Carrying out a checked job on NumPy arrays."""

import math
from functools import partial
from typing import Any

import numpy as np

from ..core.boxes import Box, bounding_box, overlap, padded, sizes
from ..core.workers import Workers
from ..methods.patchmatch.precompiling import sharing_compilation
from .drafts import PlaneDraft
from .holes import BAND_VALUES, find_holes
from .job import Job
from .piece_dispatch import LARGE_AREA, fill, split
from .progress import Progress
from .regions import Plane, Repair, sampled_window
from .surroundings import margin_of
from .wrapping import repairs_across_edges


def repairs_of(job: Job, progress: Progress) -> list[Repair]:
    """Return the filled pixels alone, without a copy of the image."""
    repairs: list[Repair] = []
    run_in_memory(job, progress, repairs, copies=False)
    return repairs


def sampled_windows(job: Job) -> list[Box]:
    """Return the boxes of a single plane that its fill reads."""
    plane = _plane(job, (), Workers())
    pieces = split(plane.holes.cells, (), plane.pixels.shape[:-1], job.settings)
    return [sampled_window(plane, piece, job.settings) for piece in pieces]


def run_in_memory(job: Job, progress: Progress, repairs: list[Repair] | None, copies: bool = True) -> np.ndarray:
    with sharing_compilation(job.settings.threads), Workers(job.settings.threads, progress.advance) as workers:
        try:
            progress.advance()
            result = _copy(job.image, workers) if copies else job.image
            if result.size and job.settings.wrap == "none":
                _fill_planes(job, result if copies else None, workers, progress, 1.0, repairs)
            elif result.size:
                for repair in repairs_across_edges(job, partial(_repairs, workers=workers, progress=progress)):
                    if copies:
                        job.axes.channels_last(result)[repair.places] = repair.values
                    if repairs is not None:
                        repairs.append(repair)
        finally:
            progress.stop()
    progress.finish()
    return result


def _repairs(job: Job, share: float, workers: Workers, progress: Progress) -> list[Repair]:
    repairs: list[Repair] = []
    _fill_planes(job, None, workers, progress, share, repairs)
    return repairs


def _fill_planes(
    job: Job,
    result: np.ndarray | None,
    workers: Workers,
    progress: Progress,
    share: float,
    repairs: list[Repair] | None,
) -> None:
    leading = job.axes.spatial_shape[: -job.settings.ndim]
    for index in np.ndindex(leading):
        target = None if result is None else job.axes.channels_last(result)[index]
        _fill_plane(job, _plane(job, index, workers), target, workers, progress, share / math.prod(leading), repairs)


def _copy(image: np.ndarray, workers: Workers) -> np.ndarray:
    result = np.empty_like(image)
    least_rows = 2 * BAND_VALUES * len(image) // max(image.nbytes, 1)
    workers.bands(lambda start, stop: np.copyto(result[start:stop], image[start:stop]), len(image), least_rows)
    return result


def _plane(job: Job, index: tuple[int, ...], workers: Workers) -> Plane:
    pixels = job.axes.channels_last(job.image)[index]
    mask, masked, source, guide, avoid = (
        None if layer is None else layer[index] for layer in (job.mask, job.masked, job.source, job.guide, job.avoid)
    )
    holes = find_holes(pixels, mask, masked, job.settings, workers)
    boxes: dict[str, Box] = {}

    def extent(name: str) -> Box:
        if name not in boxes:
            boxes[name] = bounding_box(getattr(job, name)[index])
        return boxes[name]

    draft = None if job.draft is None else PlaneDraft(job.draft[index], job.turn)
    return Plane(index, pixels, masked, holes, source, guide, extent, avoid, pixels.dtype.kind == "f", draft)


def _window_of(piece: Any, shape: tuple[int, ...], job: Job) -> Box:
    return padded(piece.box, margin_of(job.settings.method, piece.size, (shape[0], shape[1])), shape)


def _seconds_for(pieces: list[Any], shape: tuple[int, ...], job: Job) -> float:
    """Return roughly how long the pieces of one plane take."""
    if job.settings.stack != "planes":
        return 0.0
    estimate = job.settings.method.estimated_seconds
    return sum(estimate(piece.size, math.prod(sizes(_window_of(piece, shape, job)))) for piece in pieces)


def _fill_plane(
    job: Job,
    plane: Plane,
    target: np.ndarray | None,
    workers: Workers,
    progress: Progress,
    share: float,
    repairs: list[Repair] | None,
) -> None:
    pieces = split(plane.holes.cells, plane.index, plane.pixels.shape[:-1], job.settings)
    if (near := job.settings.near) and job.settings.stack == "planes":
        pieces = [
            piece for piece in pieces if min(sizes(overlap(_window_of(piece, plane.pixels.shape, job), near))) > 0
        ]
    area = sum(piece.size.area for piece in pieces)
    progress.expect(_seconds_for(pieces, plane.pixels.shape[:2], job) / share, job.settings.method.name)

    def write(piece: Any) -> None:
        repair = fill(plane, piece, job.settings, workers, progress, share * piece.size.area / area)

        def scatter(start: int, stop: int) -> None:
            if target is not None:
                target[tuple(axis[start:stop] for axis in repair.places)] = repair.values[start:stop]

        workers.bands(scatter, len(repair.values), LARGE_AREA)
        if repairs is not None:
            repairs.append(repair.in_image(plane.index))

    large = sum(piece.size.area >= LARGE_AREA for piece in pieces)
    for piece in pieces[:large]:
        write(piece)
    workers.map(write, pieces[large:])
    progress.advance(0.0 if pieces else share)
