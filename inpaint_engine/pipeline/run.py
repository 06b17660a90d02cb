"""Carrying out a checked job: in memory, or lazily if its image is a Dask array."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InpaintError
from .in_memory import run_in_memory
from .job import Job, is_dask_array
from .progress import Diagnostics, Progress
from .regions import Repair, ordered_sources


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
        return run_in_memory(job, Progress(on_progress, diagnostics), None)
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
    image = run_in_memory(job, Progress(on_progress, diagnostics), repairs)
    mask = np.zeros(job.axes.spatial_shape, bool)
    for repair in repairs:
        mask[repair.places] = True
    return Fill(image, mask, ordered_sources(repairs, mask.shape))
