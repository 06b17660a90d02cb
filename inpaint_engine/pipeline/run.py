"""Carrying out a checked job in memory."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InpaintError
from ..workers import Workers
from .holes import BAND_VALUES, find_holes
from .job import Job
from .pieces import Piece, split_into_pieces
from .progress import Diagnostics, Progress
from .regions import Plane, Repair, fill_piece

_LARGE_AREA = 20_000  # A hole this large keeps every thread busy by itself.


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
    """

    image: np.ndarray
    mask: np.ndarray
    sources: np.ndarray


Repairs = list[tuple[tuple[int, ...], Repair]]  # Each with the index of its plane


def run(
    job: Job, on_progress: Callable[[float], object] | None = None, diagnostics: Diagnostics | None = None
) -> np.ndarray:
    return _run(job, Progress(on_progress, diagnostics), None)


def run_with_sources(
    job: Job, on_progress: Callable[[float], object] | None = None, diagnostics: Diagnostics | None = None
) -> Fill:
    repairs: Repairs = []
    image = _run(job, Progress(on_progress, diagnostics), repairs)
    mask = np.zeros(job.axes.spatial_shape, bool)
    places, sources = [np.empty(0, np.int64)], [np.empty((0, mask.ndim), np.int64)]
    for index, repair in repairs:
        mask[index][repair.rows, repair.columns] = True
        places.append(np.ravel_multi_index((*index, repair.rows, repair.columns), mask.shape))
        leading = np.broadcast_to(np.array(index, np.int64), (len(repair.rows), len(index)))
        sources.append(np.where(repair.sources[:, :1] < 0, -1, np.hstack([leading, repair.sources])))
    return Fill(image, mask, np.concatenate(sources)[np.argsort(np.concatenate(places))])


def _run(job: Job, progress: Progress, repairs: Repairs | None) -> np.ndarray:
    with Workers(job.settings.threads, progress.advance) as workers:
        try:
            progress.advance()
            result = _copy(job.image, workers)
            if result.size:
                share = 1 / math.prod(job.axes.spatial_shape[:-2])
                for plane in _planes(job, workers):
                    _fill_plane(job, plane, result, workers, progress, share, repairs)
        finally:
            progress.stop()
    progress.finish()
    return result


def _copy(image: np.ndarray, workers: Workers) -> np.ndarray:
    result = np.empty_like(image)
    least_rows = 2 * BAND_VALUES * len(image) // max(image.nbytes, 1)
    workers.bands(lambda start, stop: np.copyto(result[start:stop], image[start:stop]), len(image), least_rows)
    return result


def _planes(job: Job, workers: Workers) -> Iterator[Plane]:
    pixels = job.axes.channels_last(job.image)
    for index in np.ndindex(pixels.shape[:-3]):
        mask, masked, source, guide = (
            None if layer is None else layer[index] for layer in (job.mask, job.masked, job.source, job.guide)
        )
        holes = find_holes(pixels[index], mask, masked, job.settings.grow, workers)
        if holes.cells[:, 2].sum(dtype=np.int64) == holes.unknown.size:
            where = f"plane {', '.join(map(str, index))}" if index else "the image"
            raise InpaintError(
                f"The mask covers all of {where}, so nothing is known to fill it from: "
                "mask less, grow less, or check that the mask is not inverted."
            )
        yield Plane(index, pixels[index], masked, holes, source, guide)


def _fill_plane(
    job: Job,
    plane: Plane,
    result: np.ndarray,
    workers: Workers,
    progress: Progress,
    share: float,
    repairs: Repairs | None,
) -> None:
    pieces = sorted(split_into_pieces(plane.holes.cells, plane.pixels.shape), key=lambda piece: -piece.size.area)
    area = sum(piece.size.area for piece in pieces)
    target = job.axes.channels_last(result)[plane.index]

    def fill(piece: Piece) -> None:
        repair = fill_piece(plane, piece, job.settings, workers, progress, share * piece.size.area / area)
        target[repair.rows, repair.columns] = repair.values
        if repairs is not None:
            repairs.append((plane.index, repair))

    large = sum(piece.size.area >= _LARGE_AREA for piece in pieces)
    for piece in pieces[:large]:
        fill(piece)
    workers.map(fill, pieces[large:])
    progress.advance(0.0 if pieces else share)
