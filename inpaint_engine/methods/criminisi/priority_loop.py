"""The loop that `criminisi` and `singh` share: take the most urgent patch, find its match, copy it."""

from collections.abc import Callable

import numpy as np

from ..base import Filled, Region
from ..region_pyramid import Level, fitting_size
from ..smooth import Smooth
from ..work_slices import Pace
from . import ExemplarMethod
from .exemplars import Exemplars, Target
from .front import Front

Matcher = Callable[[Target], np.ndarray]  # Gives the corner of the patch to copy.

_LEAST_PATCH_SHARE = 0.05  # An automatic size shrinks until this share of the source's pixels start a whole patch.


def fill_by_exemplars(
    region: Region,
    options: ExemplarMethod,
    make_matcher: Callable[[Exemplars], Matcher],
    regularity: float = 0.0,
    confidence_decays: bool = True,
) -> Filled:
    pace = Pace(region)
    size = _patch_size(region, options, pace)
    if not size:
        return Smooth().fill(region)
    exemplars = Exemplars(region, size, options.stride or max(size // 9, 1), pace)
    front, match = Front(region, exemplars, options, regularity), make_matcher(exemplars)
    recorder = None
    if region.observer.wants_pictures:
        from .pictures import Recorder

        recorder = Recorder(region, exemplars, front)
    area = front.remaining
    while front.remaining:
        target = front.next_target()
        source = match(target)
        front.paste(target, source, confidence_decays)
        region.observer.count("patches", 1)
        if recorder:
            recorder.step(target, source)
        pace.report(1 - front.remaining / area)
    sources = front.sources[region.hole[front.box]].astype(np.int64)
    return Filled(region.pixels[sources[:, 0], sources[:, 1]], sources, copied=True)


def _patch_size(region: Region, options: ExemplarMethod, pace: Pace) -> int:
    """Return a size of which the source holds a whole patch, or 0 if there is none."""
    if options.patch_size:
        return fitting_size(region.source, options.patch_size, 0, pace)
    width = 2 * float(Level.of(region).depth()[region.hole].max())
    size = options.automatic_patch_size(region.image_shape, width)
    return fitting_size(region.source, size, _LEAST_PATCH_SHARE, pace) or fitting_size(region.source, 3, 0, pace)
