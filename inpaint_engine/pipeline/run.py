"""Carrying out a checked job: in memory, or lazily if its image is a Dask array."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..boxes import Box, bounding_box
from ..errors import InpaintError
from ..workers import Workers
from .holes import BAND_VALUES, find_holes, find_stack_holes
from .job import Job, is_dask_array
from .piece_dispatch import LARGE_AREA, fill, split
from .progress import Diagnostics, Progress
from .regions import Plane, Repair, ordered_sources, sampled_window


@dataclass(frozen=True)
class Fill:
    """A filled image, and which of its pixels are invented.

    Attributes
    ----------
    image : ndarray
        What `inpaint` returns.
    mask : ndarray of bool
        The pixels that were filled, in the image's shape without its channel axis.
    sources : ndarray of int, shape (N, mask.ndim)
        For each filled pixel, in the order of ``np.nonzero(mask)``, the known pixel that it mainly came from.
        The row is -1 where the pixel was interpolated.

    For a Dask image all three are Dask arrays.
    """

    image: np.ndarray
    mask: np.ndarray
    sources: np.ndarray


def run(
    job: Job, on_progress: Callable[[float], object] | None = None, diagnostics: Diagnostics | None = None
) -> np.ndarray:
    if not is_dask_array(job.image):
        return _run(job, Progress(on_progress, diagnostics), None)
    from .lazy.graph import lazy_image

    if on_progress is not None or diagnostics is not None:
        raise InpaintError("A Dask image is filled only when it is computed: leave progress out, and use Dask's own.")
    lazy: Any = lazy_image(job)
    return lazy


def run_with_sources(
    job: Job, on_progress: Callable[[float], object] | None = None, diagnostics: Diagnostics | None = None
) -> Fill:
    if is_dask_array(job.image):
        from .lazy.graph import lazy_mask_and_sources

        lazy: Any = lazy_mask_and_sources(job)
        return Fill(run(job, on_progress, diagnostics), *lazy)
    repairs: list[Repair] = []
    image = _run(job, Progress(on_progress, diagnostics), repairs)
    mask = np.zeros(job.axes.spatial_shape, bool)
    for repair in repairs:
        mask[repair.places] = True
    return Fill(image, mask, ordered_sources(repairs, mask.shape))


def repairs_of(job: Job, progress: Progress) -> list[Repair]:
    """The filled pixels alone, without a copy of the image."""
    repairs: list[Repair] = []
    _run(job, progress, repairs, copies=False)
    return repairs


def sampled_windows(job: Job) -> list[Box]:
    """The boxes of a single plane that its fill reads."""
    plane = _plane(job, (), Workers())
    pieces = split(plane.holes.cells, (), plane.pixels.shape[:-1], job.settings)
    return [sampled_window(plane, piece, job.settings) for piece in pieces]


def _run(job: Job, progress: Progress, repairs: list[Repair] | None, copies: bool = True) -> np.ndarray:
    with Workers(job.settings.threads, progress.advance) as workers:
        try:
            progress.advance()
            result = _copy(job.image, workers) if copies else job.image
            if result.size:
                leading = job.axes.spatial_shape[: -job.settings.ndim]
                for index in np.ndindex(leading):
                    plane = _plane(job, index, workers)
                    target = job.axes.channels_last(result)[index] if copies else None
                    _fill_plane(job, plane, target, workers, progress, 1 / math.prod(leading), repairs)
        finally:
            progress.stop()
    progress.finish()
    return result


def _copy(image: np.ndarray, workers: Workers) -> np.ndarray:
    result = np.empty_like(image)
    least_rows = 2 * BAND_VALUES * len(image) // max(image.nbytes, 1)
    workers.bands(lambda start, stop: np.copyto(result[start:stop], image[start:stop]), len(image), least_rows)
    return result


def _plane(job: Job, index: tuple[int, ...], workers: Workers) -> Plane:
    pixels = job.axes.channels_last(job.image)[index]
    mask, masked, source, guide, void = (
        None if layer is None else layer[index] for layer in (job.mask, job.masked, job.source, job.guide, job.void)
    )
    if job.settings.stack == "planes":
        holes = find_holes(pixels, mask, masked, job.settings.grow, workers)
    else:
        holes = find_stack_holes(pixels, mask, masked, job.settings, workers)
    boxes: dict[str, Box] = {}

    def extent(name: str) -> Box:
        if name not in boxes:
            boxes[name] = bounding_box(getattr(job, name)[index])
        return boxes[name]

    return Plane(index, pixels, masked, holes, source, guide, extent, void)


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
    area = sum(piece.size.area for piece in pieces)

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
