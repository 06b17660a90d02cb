"""Finding the defects of a layer, off the UI thread."""

from collections.abc import Callable
from typing import Any

import numpy as np

from inpaint_engine.boxes import Block, whole
from inpaint_engine.defects.options import Wanted

from .image_snapshot import Images


def find_defects(images: Images, box: Block, progress: Callable[[float], object], **options: Any) -> np.ndarray:
    """Labels of the image's shape, with the defects within `box`."""
    from inpaint_engine.defects.search import search
    from inpaint_engine.pipeline.axes import Axes

    order = images.engine_order()
    pixels = images.joined(box, order)
    found = search(pixels, Axes(pixels.shape, len(order)), Wanted.checked(**options), progress=progress)
    found = found.view(np.uint8).transpose(np.argsort(order))
    if box == whole(images.shape):
        return found
    labels = np.zeros(images.shape, np.uint8)
    labels[box] = found
    return labels
