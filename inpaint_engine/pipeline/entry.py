"""The one way in for the command and the editors: pixels and marks in, a sparse patch out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.boxes import Box
from ..core.patch import Patch
from ..core.progress import Report, ignore_progress
from .arguments import check_job
from .in_memory import repairs_of, sampled_windows
from .job import Job, is_dask_array
from .progress import Diagnostics, Progress
from .regions import Repair


@dataclass(frozen=True)
class Meaning:
    """What a file or an editor knows of its pixels, and an array does not say."""

    channels: str = "data"  # As they are shown. It stands in for the option `channels` where that is "auto".
    no_data: float | None = None  # The value that stands for no measurement. It is neither sampled nor produced.
    is_linear: bool = False  # Whether the values are linear light
    alpha: int | None = None  # Where the channels end that can hold `no_data`
    is_colour: bool = False  # Whether the channels of "data" make one colour, as inks do

    def holding(self, pixels: Any, value: float) -> Any:
        """Return which of the pixels' channels hold the value. In colour, all of a pixel's must."""
        with np.errstate(over="ignore"):
            own = pixels[..., : self.alpha]
            found = np.isnan(own) if np.isnan(value) else own == value
        if self.channels != "data" or self.is_colour or self.alpha is not None:
            return np.broadcast_to(found.all(axis=-1, keepdims=True), pixels.shape)
        return found


def fill_patch(
    pixels: Any,
    mask: Any,
    meaning: Meaning | None = None,
    *,
    missing_value: float | None = None,
    fills_nan: bool = False,
    checks_mask: bool = False,
    keeps_sources: bool = False,
    softens_avoided: bool = False,
    near: Box | None = None,
    progress: Report = ignore_progress,
    diagnostics: Diagnostics | None = None,
    compute: Callable[[list[Any], Report], list[Any]] | None = None,
    is_marked: Callable[[tuple[slice, ...]], bool] | None = None,
    **options: Any,
) -> Patch:
    """Fill (..., H, W, C) pixels, in memory or in Dask, and return only those that changed.

    Pixels with `missing_value` are filled too, and with `fills_nan` so are NaN and infinite values. With `checks_mask`,
    each hole's report says whether its mask is too tight. For Dask, `compute` runs the tasks, and `is_marked` can spare
    it the blocks that have no hole. The `options` are those of `inpaint`. In memory, `near` limits the work to the
    holes whose fills depend on that box. With `softens_avoided`, the fill has a soft edge against avoided pixels.
    """
    meaning = meaning or Meaning("rgb" if pixels.shape[-1] == 3 else "data")
    job = _job(pixels, mask, meaning, missing_value, options)
    settings = replace(job.settings, checks_mask=checks_mask, keeps_sources=keeps_sources, near=near)
    if softens_avoided and meaning.no_data is None:  # No data is avoided too, and must not be blended.
        settings = replace(settings, softens_avoided=True)
    job = replace(job, settings=replace(settings, fills_nan=fills_nan and pixels.dtype.kind == "f"))
    if is_dask_array(pixels):
        from .lazy.compute import computed_repairs

        repairs = computed_repairs(job, compute, is_marked, progress)
    else:
        assert job.mask is not None
        repairs = [(each, job.mask[each.places]) for each in repairs_of(job, Progress(progress, diagnostics))]
    patch = Patch.joined(job.axes.spatial_shape, [_as_patch(job, *each) for each in repairs])
    if meaning.is_linear and len(patch):
        patch = replace(patch, values=_as_light(patch.values, meaning, pixels.dtype))
    if meaning.no_data is not None and len(patch) and patch.values.dtype.kind in "iu":
        patch.values[patch.values == meaning.no_data] ^= 1  # A filled value must not become no data by chance.
    return patch


def sampled_boxes(pixels: np.ndarray, mask: np.ndarray, **options: Any) -> list[Box]:
    """Return the boxes of (H, W, C) pixels that a fill with those options of `inpaint` reads."""
    return sampled_windows(check_job(pixels, mask, channel_axis=-1, **options))


def as_seen(pixels: np.ndarray, meaning: Meaning) -> np.ndarray:
    """Return linear light with a square root on it, or the engine would overlook what the eye sees in the shadows."""
    if not meaning.is_linear:
        return pixels
    encoded = pixels.astype(np.float32 if pixels.dtype.itemsize <= 2 else np.float64)
    light = encoded[..., : meaning.alpha]
    np.copysign(np.sqrt(np.abs(light)), light, out=light)
    return encoded


def _as_light(values: np.ndarray, meaning: Meaning, dtype: np.dtype) -> np.ndarray:
    light = values.astype(np.float64)
    light[:, : meaning.alpha] *= np.abs(light[:, : meaning.alpha])
    return (light if dtype.kind == "f" else np.rint(light).clip(0, np.iinfo(dtype).max)).astype(dtype)


def _job(pixels: Any, mask: Any, meaning: Meaning, missing_value: float | None, options: dict[str, Any]) -> Job:
    missing = None if missing_value is None else meaning.holding(pixels, missing_value)
    void = None
    if meaning.no_data is not None and np.isfinite(meaning.no_data) and meaning.no_data != missing_value:
        void = meaning.holding(pixels, meaning.no_data).all(axis=-1)
    if meaning.is_linear and options.get("draft") is not None:
        options = {**options, "draft": as_seen(options["draft"], meaning)}
    job = check_job(as_seen(pixels, meaning), mask, channel_axis=-1, shown_as=meaning.channels, **options)
    if void is not None and job.avoid is not None:
        void = void | job.avoid
    return replace(job, masked=missing, avoid=job.avoid if void is None else void)


def _as_patch(job: Job, repair: Repair, is_marked: np.ndarray) -> Patch:
    shape, keeps_channels = job.axes.spatial_shape, job.axes.channel_count > 1 and not job.settings.grow
    numbers = np.asarray(np.ravel_multi_index(repair.places, shape), np.int64)
    partly = (is_marked == 0) & keeps_channels
    return Patch(
        shape, numbers, repair.values, partly, repair.sources if job.settings.keeps_sources else None, repair.holes
    )
