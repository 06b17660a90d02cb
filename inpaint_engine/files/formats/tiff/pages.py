"""Decoding a stack of pages, and what their samples mean."""

import math
from dataclasses import dataclass

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from ...codings import Coding, Premultiplied, meaning, palette, plain
from ...image_file import Truncated
from ...raster import Raster
from .layout import Stack, orientation

_GREYS = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_READ_AT_ONCE = 1 << 24


@dataclass(frozen=True)
class Sheet:
    """One page's pixels within a raster."""

    page: TiffPage
    raster: Raster
    index: tuple[int, ...]
    shift: int = 0  # Of its pixels from the page's, where one directory stands for a whole stack

    @property
    def samples(self) -> np.ndarray:
        """(D, H, W, S), where D is nearly always 1."""
        samples = self.raster.samples[self.index]
        return samples if samples.ndim == 4 else samples[None]

    @property
    def changed(self) -> np.ndarray | None:
        """(D, H, W), or None if nothing is."""
        if self.raster.changed is None or not (changed := self.raster.changed[self.index]).any():
            return None
        return changed if changed.ndim == 3 else changed[None]


def read_stack(file: TiffFile, stack: Stack) -> list[Sheet]:
    first, count = stack.pages[0], math.prod(stack.shape)
    stored = np.empty((count, *first.shaped), first.dtype)
    if count == len(stack.pages):
        for page, out in zip(stack.pages, stored, strict=True):
            page.asarray(out=out, squeeze=False, buffersize=_READ_AT_ONCE)
    elif first.dataoffsets[0] + stored.nbytes > file.filehandle.size:
        raise Truncated
    else:
        file.filehandle.seek(first.dataoffsets[0])
        file.filehandle.read_array(stored.dtype.newbyteorder(file.byteorder), stored.size, out=stored.reshape(-1))
    stored = stored.reshape(stack.shape + first.shaped)
    samples = np.moveaxis(stored[..., 0], -4, -1) if first.shaped[0] > 1 else stored[..., 0, :, :, :, :]
    samples, axes = (samples, stack.axes + "Z") if first.imagedepth > 1 else (samples[..., 0, :, :, :], stack.axes)
    if (flips := flipped_bits(first)) is not None:
        samples ^= flips
    if first.photometric == PHOTOMETRIC.PALETTE and samples.dtype == bool:
        samples = samples.view(np.uint8)
    raster = Raster(samples, _coding(first, file.is_imagej), axes, orientation(first))
    if first.photometric == PHOTOMETRIC.MINISWHITE and _holds_numbers(file):
        raster.tint = flips
    raster.may_be_planes = file.is_shaped and is_rgb(first) and first.shaped[0] > 1
    return [
        Sheet(stack.pages[number], raster, index)
        if count == len(stack.pages)
        else Sheet(first, raster, index, number * first.nbytes)
        for number, index in enumerate(np.ndindex(stack.shape))
    ]


def flipped_bits(page: TiffPage) -> np.ndarray | None:
    """For each sample, the bits to flip so that larger means brighter and no sign wraps round."""
    if page.dtype is None or page.dtype.kind not in "bu":
        return None
    flips = np.zeros(page.samplesperpixel, page.dtype)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        flips[0] = 2**page.bitspersample - 1
    elif page.photometric == PHOTOMETRIC.CIELAB:
        flips[1:3] = 2 ** (page.bitspersample - 1)
    return flips if flips.any() else None


def is_rgb(page: TiffPage) -> bool:
    """As decoded: JPEG's YCbCr arrives as RGB."""
    return page.photometric == PHOTOMETRIC.RGB or (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    )


def _holds_numbers(file: TiffFile) -> bool:
    """tifffile labels a bool array min-is-white unasked, and ImageJ a mask that has its inverting look-up table."""
    return file.is_imagej or file.is_shaped or file.pages.first.software.startswith("tifffile")


def _coding(page: TiffPage, is_imagej: bool) -> Coding:
    count, colours = page.samplesperpixel, page.colormap
    # In ImageJ a palette only tints measurements.
    if page.photometric == PHOTOMETRIC.PALETTE and colours is not None and count == 1 and not is_imagej:
        return palette((colours.T >> (8 if colours.max() > 255 else 0)).astype(np.uint8))
    largest = None
    if page.dtype is not None and page.dtype.kind == "u" and page.bitspersample in range(8 * page.dtype.itemsize):
        largest = 2**page.bitspersample - 1
    first_extra = count - len(page.extrasamples)
    alpha = next((first_extra + n for n, kind in enumerate(page.extrasamples) if kind in _ALPHAS), None)
    inks = 3 if is_rgb(page) else 1 if page.photometric in _GREYS else 0
    if inks and (count, alpha) == (inks + 1, inks) and page.extrasamples[-1] == EXTRASAMPLE.ASSOCALPHA:
        return Premultiplied(**meaning(count), largest=largest)
    if inks and (count, alpha) in ((inks, None), (inks + 1, inks)):
        return plain(count, largest)
    return Coding(alpha=alpha or None, cmyk=page.photometric == PHOTOMETRIC.SEPARATED and count >= 4, largest=largest)
