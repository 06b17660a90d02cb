"""Finding the defects of a layer, off the UI thread."""

from collections.abc import Callable
from typing import Any

import numpy as np

from inpaint_engine.editing.basics import Block, ScoredMarks, Wanted, corner

from .image_snapshot import Images


def find_defects(images: Images, box: Block, progress: Callable[[float], object], **options: Any) -> ScoredMarks:
    """Return the marks within `box`, in the image's shape. If they are the same on every plane, they are one plane."""
    from inpaint_engine.editing.searching import scored_marks

    order = images.engine_order()
    pixels = images.joined(box, order)
    if images.no_data is not None and not images.is_lazy:
        pixels = np.ma.masked_equal(pixels, images.no_data)
    found = scored_marks(pixels, Wanted.checked(**options), progress)
    if len(found.shape) < len(order):
        if order == tuple(sorted(order)):
            return found
        starts = np.arange(0, np.prod(pixels.shape[:-1]), np.prod(found.shape))[:, None]
        found = ScoredMarks(pixels.shape[:-1], (starts + found.numbers).ravel(), np.tile(found.needed, len(starts)))
    places = found.coordinates[:, np.argsort(order)] + corner(box)
    numbers = np.asarray(np.ravel_multi_index(tuple(places.T), images.shape))
    return ScoredMarks.joined(images.shape, [ScoredMarks(images.shape, numbers, found.needed)])
