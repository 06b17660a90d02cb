"""The public functions."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.boxes import bounding_box, padded
from ..core.errors import InpaintError
from ..core.mask_noise import has_grey_background, has_ringing
from ..methods import Method
from .arguments import check_job
from .in_memory import run_in_memory
from .job import Job, is_dask_array
from .progress import Diagnostics, Progress
from .regions import Repair, ordered_sources

# Carrying out a checked job: in memory, or lazily if its image is a Dask array.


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


__all__ = ["Fill", "inpaint", "inpaint_with_sources"]


def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    method: str | Method = "auto",
    quality: str = "normal",
    channel_axis: int | str | None = "auto",
    channels: str = "auto",
    stack: str = "planes",
    spacing: Sequence[float] | None = None,
    source: ArrayLike | None = None,
    guide: ArrayLike | None = None,
    avoid: ArrayLike | None = None,
    draft: ArrayLike | None = None,
    wrap: str | None = None,
    grow: int = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> np.ndarray:
    """Fill the masked part of an image from its surroundings.

    Parameters
    ----------
    image : array, shape ([..., ]H, W[, C])
        Of bool, integer or float values. It is never modified. A Dask array gives a lazy result, with the same
        chunks and the same bytes as in memory.
    mask : array, shape ([..., ]H, W), optional
        Non-zero means fill. A masked array's masked values are filled too. With neither, NaN and infinite values are
        the hole; otherwise those outside it stay, and are not sampled. Of a pixel that the mask does not mark, only
        the missing channels are written. What lies under the mask never affects the result.
    method : str or method object
        A name such as ``"auto"``, ``"patchmatch"`` or ``"background"``, or an object such as ``Smooth(tension=1)``.
    quality : {"fast", "normal", "best"}
        How hard ``"auto"`` and ``"patchmatch"`` work.
    channel_axis : int, None or "auto"
        The axis that holds channels, or None for none. ``"auto"`` takes the last axis if the mask lacks it, or if
        a 3-D image has 3 or 4 entries there.
    channels : {"auto", "rgb", "rgba", "grey-alpha", "data", "labels"}
        What the channels mean. ``"auto"`` reads three as RGB and any other number as independent data.
        ``"labels"`` are copied and never blended; with ``"auto"``, the default method also does so where it sees
        such an image.
    stack : {"planes", "volume", "video"}
        ``"planes"`` fills each plane alone. ``"volume"`` takes the third spatial axis from the end as depth, and
        ``"video"`` takes it as time; any axes before it are filled independently. A 2-D mask applies to every plane.
    spacing : sequence of float, optional
        The size of a voxel along each spatial axis, or along the last three, in any one unit. For ``"volume"``.
    source : array like `mask`, optional
        Non-zero where patches may be copied from. The hole's rim is always matched against.
    guide : integer array like `mask`, optional
        A hole pixel with a non-zero label takes its content from known pixels with the same label.
    avoid : array like `mask`, optional
        Non-zero on things that stay, but are neither copied into the hole nor continued into it, such as bystanders.
    draft : array like `image`, optional
        A rough fill of the whole picture, at any size and in any dtype. The fill follows its shapes and colours, and
        takes its detail from the image. For ``"auto"`` and ``"patchmatch"``, plane by plane.
    wrap : {"x", "y", "xy"}, optional
        The edges that join: left and right as in a panorama, top and bottom, or both as in a tile. A Dask image is
        then read a whole plane at a time.
    grow : int
        Pixels to widen the hole by. In a volume it also reaches as far into other planes, by `spacing`.
    seed : int
        The same input and seed give the same bytes, on any number of threads.
    threads : int, optional
        All usable cores by default.
    progress : callable, optional
        Called on the calling thread with the share done, from 0 to 1. An exception raised in it stops the work.
        Not for a Dask image.

    Returns
    -------
    ndarray
        The image's shape and dtype, and outside the hole its exact bytes.

    Raises
    ------
    InpaintError
        For bad input, with the cause and the cure.

    Examples
    --------
    >>> ramp = np.tile(np.arange(0, 80, 10, dtype=np.uint8), (8, 1))
    >>> hole = np.zeros((8, 8), bool)
    >>> hole[3:5, 3:5] = True
    >>> inpaint(np.where(hole, 0, ramp), hole)[3].tolist()
    [0, 10, 20, 30, 40, 50, 60, 70]
    """
    job = check_job(
        image,
        mask,
        method=method,
        quality=quality,
        channel_axis=channel_axis,
        channels=channels,
        stack=stack,
        spacing=spacing,
        source=source,
        guide=guide,
        avoid=avoid,
        draft=draft,
        wrap=wrap,
        grow=grow,
        seed=seed,
        threads=threads,
    )
    _warn_of_faint_marks(mask)
    return run(job, progress)


def inpaint_with_sources(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    progress: Callable[[float], object] | None = None,
    **options: Any,
) -> Fill:
    """Fill like `inpaint`, with the same arguments, and also say which pixels were filled and where each came from."""
    job = check_job(image, mask, **options)
    _warn_of_faint_marks(mask)
    return run_with_sources(job, progress)


def _warn_of_faint_marks(mask: ArrayLike | None) -> None:
    if mask is None or is_dask_array(mask) or (values := np.asarray(mask)).dtype == bool or not values.size:
        return
    plane = values[..., 0] if values.ndim == 3 and values.shape[-1] in (3, 4) else values[(0,) * (values.ndim - 2)]
    peak = plane.max()
    if not (peak >= 128 or (values.dtype.kind == "f" and 0.5 <= peak <= 1)):
        return
    if has_grey_background(plane, peak) or has_ringing(plane[padded(bounding_box(plane), 1, plane.shape)], peak):
        text = "The mask has faint values that look like JPEG ringing or a background that is not black, and all that "
        warnings.warn(text + f"is not zero is filled. Give it a threshold: mask > {peak / 2:g}.", stacklevel=3)
