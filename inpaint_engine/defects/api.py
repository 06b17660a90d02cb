"""The public function that finds defects."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..pipeline.arguments import numeric_array
from ..pipeline.axes import name_axes
from .options import Wanted, too_much_marked
from .search import search


def detect_defects(
    image: ArrayLike,
    *,
    kind: str | Iterable[str],
    sensitivity: float = 0.5,
    max_size: int | None = None,
    shade: str = "both",
    channel_axis: int | str | None = "auto",
) -> np.ndarray:
    """Find dust, scratches or bad pixels, as a mask for `inpaint`.

    Parameters
    ----------
    image : array, shape ([..., ]H, W[, C])
        Of bool, integer or float values. A Dask or Zarr array is read a tile at a time.
    kind : {"dirt", "hot-pixels", "dust", "scratches", "fixed", "infrared"}, or several of them
        What to look for. ``"dirt"`` is ``"dust"`` and ``"scratches"`` together. ``"fixed"`` needs a stack, and
        ``"infrared"`` a last channel that is infrared.
    sensitivity : float
        From 0 to 1. A higher one finds fainter defects, and marks more things that are none.
    max_size : int, optional
        The width in pixels of the widest defect. Each kind has its own default.
    shade : {"both", "light", "dark"}
        Find only the defects that are lighter, or darker, than the picture around them.
    channel_axis : int, None or "auto"
        The axis that holds channels, or None for none. ``"auto"`` takes the last axis of a 3-D image if it has 3 or
        4 entries.

    Returns
    -------
    ndarray of bool
        The image's shape without its channel axis. NaN, infinite and masked values are passed over.

    Warns
    -----
    UserWarning
        If more than a tenth of the pixels are marked.

    Raises
    ------
    InpaintError
        For bad input, with the cause and the cure.

    Examples
    --------
    >>> frame = np.random.default_rng(0).poisson(100, (64, 64))
    >>> frame[20, 30] = 400
    >>> np.argwhere(detect_defects(frame, kind="hot-pixels")).tolist()
    [[20, 30]]
    """
    array = _sliceable(image)
    axes = name_axes(tuple(array.shape), None, channel_axis)
    mask = search(array, axes, Wanted.checked(kind, sensitivity, max_size, shade))
    if warning := too_much_marked(int(np.count_nonzero(mask)), mask.size):
        warnings.warn(warning, stacklevel=2)
    return mask


def _sliceable(image: Any) -> Any:
    """Return a checked array. One that lives in chunks is not read yet, and a masked one keeps its mask."""
    dtype = getattr(image, "dtype", None)
    is_numeric = isinstance(dtype, np.dtype) and dtype.kind in "biuf"
    if is_numeric and (hasattr(image, "chunks") or np.ma.isMaskedArray(image)):
        return image
    return numeric_array(image, "image")
