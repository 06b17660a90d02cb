"""Filling every case with every method, and scoring each fill against the truth."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ..compiling import announcing_compilation
from ..core.boxes import bounding_box, padded
from ..core.errors import InpaintError
from ..methods import Method, make_method
from ..methods.options import options_of
from ..pipeline.api import inpaint
from .cases import Case, Plan
from .pictures import Viewer

# How far a fill is from the truth, inside the hole.

_SSIM_WINDOW = 7


@dataclass(frozen=True)
class Scores:
    mse: float  # In the image's own units, squared
    nmse: float  # As a share of the peak, squared
    ssim: float

    @property
    def psnr(self) -> float:
        return psnr_of(self.nmse)


def psnr_of(nmse: float) -> float:
    return -10 * math.log10(nmse) if nmse else math.inf


def peak_of(truth: np.ndarray) -> float:
    """Return the peak value for PSNR: 255 for 8 bits, and the image's own range for wider types, which seldom use all
    of theirs.
    """
    if truth.dtype.itemsize == 1:
        return 1.0 if truth.dtype == bool else 255.0
    finite = truth[np.isfinite(truth)] if truth.dtype.kind == "f" else truth
    return float(finite.max()) - float(finite.min()) or 1.0


def score(truth: np.ndarray, filled: np.ndarray, hole: np.ndarray, peak: float) -> Scores | None:
    """Score a fill of (H, W, C) pixels.

    Values that the truth lacks are left out, and if it lacks them all the result is None.
    """
    box = padded(bounding_box(hole), _SSIM_WINDOW, hole.shape)
    truth, filled = truth[box].astype(np.float64), filled[box].astype(np.float64)
    counted = hole[box][..., None] & np.isfinite(truth)
    if not counted.any():
        return None
    truth = np.where(np.isfinite(truth), truth, filled)
    nmse = float(np.mean(((truth - filled)[counted] / peak) ** 2))
    return Scores(nmse * peak * peak, nmse, float(_ssim_map(truth / peak, filled / peak)[counted].mean()))


def _ssim_map(truth: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Return the SSIM of Wang and others (2004) at each pixel, with a square window, for values whose range is 1."""

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(ndimage.uniform_filter(values, _SSIM_WINDOW, axes=(0, 1)))

    one, other, unbiased = mean(truth), mean(filled), _SSIM_WINDOW**2 / (_SSIM_WINDOW**2 - 1)
    variances = unbiased * (mean(truth**2 + filled**2) - one**2 - other**2)
    covariance = unbiased * (mean(truth * filled) - one * other)
    brightness = (2 * one * other + 0.01**2) / (one**2 + other**2 + 0.01**2)
    return np.asarray(brightness * (2 * covariance + 0.03**2) / (variances + 0.03**2))


# Reading the methods to compare, such as "criminisi:patch_size=9,search=window".


def contenders_from(descriptions: Iterable[str]) -> dict[str, Method]:
    """Return each method under the text that describes it."""
    return {description: _method_from(description) for description in descriptions}


def _method_from(description: str) -> Method:
    name, _, settings = description.partition(":")
    types = {option.name: option.type for option in options_of(make_method(name))}
    options = {}
    for setting in filter(None, settings.split(",")):
        option, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InpaintError(f"{setting!r} in the method {description!r} has no value: write OPTION=VALUE.")
        option = option.replace("-", "_")
        options[option] = _value_from(text, types.get(option, str))
    return make_method(name, options)


def _value_from(text: str, wanted: type) -> Any:
    """Parse an option's value.

    Text that cannot be read stays text, and the option's own check then says what is allowed.
    """
    if wanted is bool:
        return {"true": True, "false": False}.get(text.lower(), text)
    with suppress(ValueError):
        return wanted(text)
    return text


@dataclass(frozen=True)
class Attempt:
    """One method's fill of one case."""

    method: str
    seconds: float
    scores: Scores | None
    patch: str


@dataclass(frozen=True)
class Trial:
    """One case. Its pictures are data URLs, all `size` pixels wide and high."""

    image_name: str
    mask_name: str
    hole_share: float
    size: tuple[int, int]
    original: str
    concealed: str  # The picture with nothing of the original in the hole
    marked_hole: str
    attempts: list[Attempt]


def run_trials(
    plan: Plan, contenders: Mapping[str, Method], progress: Callable[[float], object], **options: Any
) -> list[Trial]:
    """Fill every case with every method, and return the results. `options` go to `inpaint`."""
    fills = sum(len(contenders) for _ in plan)  # This also finds a bad file before the slow part begins.
    for method in contenders.values():
        _warm_up(method, options)
    trials: list[Trial] = []
    for case in plan:
        viewer = Viewer(case)
        attempts: list[Attempt] = []
        for name, method in contenders.items():
            before = len(trials) * len(contenders) + len(attempts)
            filled, seconds = _timed_fill(case, method, _part_of(progress, before, fills), options)
            scores = score(case.pixels, filled, case.hole, peak_of(case.pixels)) if case.has_truth else None
            attempts.append(Attempt(name, seconds, scores, viewer.patch(filled)))
        pictures = viewer.whole(case.pixels), viewer.whole(filled), viewer.marked_hole()
        trials.append(Trial(case.image_name, case.mask_name, float(case.hole.mean()), viewer.size, *pictures, attempts))
    return trials


def _part_of(progress: Callable[[float], object], before: int, parts: int) -> Callable[[float], object]:
    return lambda done: progress((before + done) / parts)


def _warm_up(method: Method, options: Mapping[str, Any]) -> None:
    """Load a method's code, which is no part of the time that it takes."""
    hole = np.pad(np.ones((20, 20), bool), 26)
    inpaint(np.random.default_rng(0).integers(0, 256, (*hole.shape, 3), np.uint8), hole, method=method, **options)


def _timed_fill(
    case: Case, method: Method, progress: Callable[[float], object], options: Mapping[str, Any]
) -> tuple[np.ndarray, float]:
    """Return a fill and its time. A fill during which a kernel had to be compiled is timed again."""
    settings = {"method": method, "channel_axis": -1, "channels": case.channels, "progress": progress, **options}
    compiled: list[bool] = []
    try:
        with announcing_compilation(lambda: compiled.append(True)):
            start = time.perf_counter()
            filled = inpaint(case.pixels, case.hole, **settings)
        if compiled:
            start = time.perf_counter()
            filled = inpaint(case.pixels, case.hole, **settings)
    except InpaintError as error:
        raise InpaintError(f"{case.image_name}, {case.mask_name}, {method.name}: {error}") from error
    return filled, time.perf_counter() - start
