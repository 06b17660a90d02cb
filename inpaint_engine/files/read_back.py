"""Comparing a file that was just written with what it was meant to hold, at the pixels that were filled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core.boxes import aligned
from ..core.patch import PixelSet
from .codings import Coding, Picture, white_of
from .metadata.ome import time_and_depth
from .raster import Raster

_PIECE_SIDE = 1024  # Rows and columns that are read at a time
_BLOCK_SIDE = 16  # A lossy format keeps the mean of a square of this side,
_LOSSY_ERROR = 0.18  # to within this share of white, even at JPEG's coarsest setting.


class NotAsMeant(Exception):
    """A written file does not hold what was meant. The error's text says what is wrong."""


def paired(meant: Sequence[Raster], found: Sequence[Raster]) -> Iterator[tuple[Raster, Raster]]:
    if len(meant) != len(found):
        raise NotAsMeant(f"it has {len(found)} images in place of {len(meant)}")
    return zip(meant, found, strict=True)


def check_pictures(
    pictures: Sequence[Picture], changes: Sequence[PixelSet | None], found: Sequence[Raster], is_exact: bool
) -> None:
    """Check a file that was converted."""
    planes = [(raster, index) for raster in found for index in np.ndindex(raster.spatial_shape[:-2])]
    if len(planes) != sum(math.prod(picture.spatial_shape[:-2]) for picture in pictures):
        if len(planes) and len(pictures) == len(found) == 1 and pictures[0].axes[0] == "T":
            return  # An animation joins frames that are the same, so they cannot be paired.
        raise NotAsMeant("it has another number of planes")
    for picture, changed in zip(pictures, changes, strict=True):
        coding = Coding(picture.channels, picture.alpha, picture.cmyk, picture.largest)
        meant = Raster(picture.channels_last, coding, "I" * (len(picture.spatial_shape) - 2))
        count = math.prod(picture.spatial_shape[:-2])
        if changed is not None:
            _check_planes(meant, PixelSet(picture.spatial_shape, changed.numbers), planes[:count], is_exact)
        planes = planes[count:]


def check_raster(meant: Raster, found: Raster, is_exact: bool) -> None:
    """Check the pixels of the raster's patch. The planes may be ordered by time first, as OME formats order them."""
    leading, letters = meant.spatial_shape[:-2], meant.spatial_axes[:-2]
    if math.prod(leading) != math.prod(found.spatial_shape[:-2]):
        raise NotAsMeant("it has another number of planes")
    if meant.patch is None:
        return
    if found.coding.alpha is not None and meant.coding.channels == "data" and type(found.coding) is Coding:
        found = replace(found, coding=meant.coding)
    indices = list(np.ndindex(found.spatial_shape[:-2]))
    if found.spatial_axes[:-2] == "TZ" and len(letters) == 2 and time_and_depth(letters) == "ZT":
        indices = [index[::-1] for index in np.ndindex(leading)]
    _check_planes(meant, meant.patch, [(found, index) for index in indices], is_exact)


def _check_planes(
    meant: Raster, changed: PixelSet, planes: Sequence[tuple[Raster, tuple[int, ...]]], is_exact: bool
) -> None:
    shape = meant.spatial_shape
    for _, block, places in changed.by_chunk([*[1] * (len(shape) - 2), _PIECE_SIDE, _PIECE_SIDE]):
        index = tuple(part.start for part in block[:-2])
        found, own = planes[int(np.ravel_multi_index((0, *index), (1, *shape[:-2])))]
        if found.spatial_shape[-2:] != shape[-2:]:
            raise NotAsMeant("it has another size")
        # Whole blocks, since a lossy format spreads a change over its block
        box = aligned((block[-2], block[-1]), _BLOCK_SIDE)
        where = tuple(axis + part.start % _BLOCK_SIDE for axis, part in zip(places[-2:], block[-2:], strict=True))
        pair = meant[(*index, *box)], found[(*own, *box)]
        if (
            is_exact
            and pair[0].dtype == pair[1].dtype
            and np.array_equal(pair[0][where], pair[1][where], equal_nan=True)
        ):
            continue
        pair = (pair[0][where][None], pair[1][where][None]) if is_exact else pair
        if not _are_alike(_shares(pair[0], meant.coding), _shares(pair[1], found.coding), is_exact):
            raise NotAsMeant("the filled pixels have other values")


def _shares(pixels: np.ndarray, coding: Coding) -> tuple[np.ndarray, np.ndarray]:
    """Return the colours and the opacity, as shares of white. The stored numbers of plain data count as they are."""
    values = np.asarray(pixels, "f4" if pixels.itemsize < 4 else "f8") / white_of(pixels.dtype)
    if coding.alpha is None or coding.channels == "data":
        return values, np.ones_like(values[..., :1])
    return values[..., : coding.alpha], values[..., coding.alpha, None]


def _are_alike(meant: tuple[np.ndarray, np.ndarray], found: tuple[np.ndarray, np.ndarray], is_exact: bool) -> bool:
    """Return whether the pixels that were read back are those that were meant.

    Grey may have become RGB, and a lossy format may have only clear and opaque pixels.
    """
    if 1 not in (counts := {meant[0].shape[-1], found[0].shape[-1]}) and len(counts) > 1:
        return False
    errors = (meant[0] - found[0]) * np.minimum(meant[1], found[1])
    if is_exact:
        return bool(np.abs(errors).max() < 1e-6 and np.abs(meant[1] - found[1]).max() < 1e-6)
    return are_near(errors) and bool(np.abs(meant[1] - found[1]).max() < 0.51)


def are_near(errors: np.ndarray) -> bool:
    """Return whether (H, W, C) errors, as shares of white, are what lossy coding may cause."""
    for axis in (0, 1):
        errors = np.add.reduceat(errors, np.arange(0, errors.shape[axis], _BLOCK_SIDE), axis=axis) / _BLOCK_SIDE
    return bool(np.abs(errors).max() <= _LOSSY_ERROR)
