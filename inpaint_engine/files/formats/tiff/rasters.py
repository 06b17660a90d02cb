"""Making rasters of a TIFF's pages: what their samples mean, and what the metadata says of them."""

import math
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from ...codings import Coding, Premultiplied, meaning, palette, plain
from ...copies import has_same_proportions, is_side_picture, shows_same_picture, unlikeness
from ...metadata.ome import ome_images
from ...metadata.units import Size
from ...raster import Raster
from .layout import Layout, Stack, orientation
from .samples import Page, TiffSamples
from .segments import can_encode

_GREYS = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_MODELS: dict[int, str] = {
    PHOTOMETRIC.CIELAB: "Lab",
    PHOTOMETRIC.ICCLAB: "Lab",
    PHOTOMETRIC.ITULAB: "ITU Lab",
    PHOTOMETRIC.YCBCR: "YCbCr",
    PHOTOMETRIC.SEPARATED: "inks other than CMYK",
    PHOTOMETRIC.LOGLUV: "LogLuv",
}
_FROM_MICROSCOPES = ("imagej", "lsm", "ome", "stk", "fluoview", "micromanager")
_LEAST_REDUCTION = 1.2
_MOST_TRIED = 4  # Of the larger stacks near one that may be a copy
_MOST_SEARCHED = 1 << 27  # Samples of a stack that are read to find the plane that a thumbnail shows
_X_RESOLUTION, _GDAL_NODATA = 282, 42113
_DAMAGE = (ValueError, KeyError, IndexError, TypeError, ZeroDivisionError)


@dataclass(frozen=True)
class Thumbnail:
    """A reduced copy of one page of a raster that has more."""

    small: Raster
    page: Raster
    raster: Raster
    index: tuple[int, ...]  # Of the page, among the raster's samples

    @property
    def channel(self) -> int:
        """The first of the raster's channels that the page holds."""
        return self.index[self.raster.axes.index("C")] if len(self.index) + 2 > len(self.raster.spatial_shape) else 0

    @property
    def number(self) -> int:
        """The number of the page's plane among the raster's."""
        is_channel = len(self.index) + 2 > len(self.raster.spatial_shape)
        index = [at for at, axis in zip(self.index, self.raster.axes, strict=False) if not (is_channel and axis == "C")]
        return int(np.ravel_multi_index((0, *index), (1, *self.raster.spatial_shape[: len(index)])))


def find_unflagged_copies(file: TiffFile, layout: Layout, users: Counter[int]) -> None:
    """Move to the layout's reduced copies each stack that shows the picture of a larger one."""
    shown = {page: page for stack in layout.stacks for page in stack.pages} | dict(layout.reduced)

    def picture(page: TiffPage) -> Raster:
        return _raster(file, [page], Stack([page]), users)

    def is_copy(small: TiffPage, full: TiffPage) -> bool:
        nearest = [each for each, own in shown.items() if own is full and each.imagewidth >= small.imagewidth]
        large = min((each for each in nearest if each is not small), key=lambda each: each.imagewidth)
        return shows_same_picture(picture(large), picture(small))

    def likeliest(stack: Stack, full: Stack) -> list[TiffPage]:
        """Return the run of pages that is most like the stack. Neighbouring planes may all pass for its original."""
        starts, small = _starts(len(full.pages) - len(stack.pages), full.pages[0].size), picture(stack.pages[0])
        if len(starts) > 1:
            starts.sort(key=lambda start: unlikeness(picture(full.pages[start]), small))
        return full.pages[starts[0] : starts[0] + len(stack.pages)]

    flat = [stack for stack in layout.stacks if stack.pages[0].imagedepth == 1]
    for full in (each for each in flat if len(each.pages) > 1 and each.series is None):
        # A flag does not say which page a stack's one thumbnail shows.
        flagged = [small for small, page in layout.reduced if page in full.pages]
        if len(flagged) == 1 and (small := flagged[0]).imagedepth == 1:
            (page,) = likeliest(Stack([small]), full)
            if shows_same_picture(picture(page), picture(small)):
                shown[small] = page
                layout.reduced = [(each, shown[each]) for each, _ in layout.reduced]
    for stack in sorted(flat, key=lambda stack: -stack.pages[0].imagewidth):
        small = stack.pages[0]
        larger = [
            full
            for full in flat
            if full.pages[0].imagewidth >= _LEAST_REDUCTION * small.imagewidth
            and has_same_proportions(full.pages[0].shaped[2:4], small.shaped[2:4])
            and len(full.pages) >= len(stack.pages)
        ]
        larger.sort(key=lambda full: min(abs(full.pages[end].offset - small.offset) for end in (0, -1)))
        originals = (likeliest(stack, full) for full in larger[:_MOST_TRIED])
        if pages := next((pages for pages in originals if is_copy(small, pages[0])), None):
            layout.stacks.remove(stack)
            flat.remove(stack)
            shown |= dict(zip(stack.pages, pages, strict=True))
            shown |= {each: shown[own] for each, own in shown.items()}  # The copies of a copy
            layout.reduced = [(each, own) for each, own in shown.items() if each is not own]


def _starts(last: int, page_size: int) -> list[int]:
    """Return the planes that are tried: all up to `last`, or in a large stack its ends, its middle and some between."""
    spread = np.linspace(0, last, min(last + 1, _MOST_SEARCHED // page_size)).round().astype(int)
    return sorted({0, last // 2, (last + 1) // 2, last, *spread.tolist()})


def rasters_of(file: TiffFile, layout: Layout, users: Counter[int]) -> tuple[list[Raster], list[Thumbnail]]:
    """Return the file's images and thumbnails. `users` counts the segments that begin at each offset."""
    copies: dict[int, list[TiffPage]] = defaultdict(list)
    for small, full in sorted(layout.reduced, key=lambda pair: -pair[0].imagewidth):
        copies[full.offset].append(small)
    described = ome_images(file.ome_metadata or "") if file.is_ome else []
    rasters: list[Raster] = []
    thumbnails = []
    for stack in layout.stacks:
        raster = _raster(file, stack.pages, stack, users)
        raster.name, raster.is_side_picture = stack.name, bool(rasters) and is_side_picture(stack.name)
        if stack.series is not None and stack.series < len(described):
            vars(raster).update(vars(described[stack.series]))
        else:
            _read_calibration(raster, file, stack.pages[0])
            _read_zeiss_calibration(raster, file.lsm_metadata or {})
        for level in _levels(
            [copies[page.offset] for page in stack.pages] if len(stack.pages) == math.prod(stack.shape) else []
        ):
            raster.levels.append(_raster(file, level, stack, users))
        if len(stack.pages) == 1:
            raster.validity = _validity(file, layout, stack, users)
        for page, index in zip(stack.pages, np.ndindex(stack.shape), strict=False):
            for small in copies[page.offset]:
                one = Stack([page])
                thumbnails.append(
                    Thumbnail(_raster(file, [small], one, users), _raster(file, [page], one, users), raster, index)
                )
        rasters.append(raster)
    return rasters, thumbnails


def _validity(file: TiffFile, layout: Layout, stack: Stack, users: Counter[int]) -> Raster | None:
    """Return the mask that says which of a page's pixels hold data, with the masks of its reduced copies."""
    masks = sorted((mask for mask, page in layout.masks if page is stack.pages[0]), key=lambda mask: -mask.imagewidth)
    if not masks or masks[0].shaped[1:4] != stack.pages[0].shaped[1:4] or not all(map(can_encode, masks)):
        return None
    full, *smaller = (replace(_raster(file, [mask], stack, users), coding=Coding(), no_data=None) for mask in masks)
    return replace(full, levels=smaller)


def _levels(copies: list[list[TiffPage]]) -> list[list[TiffPage]]:
    """Take out of each page's reduced copies those that every page has."""
    levels = []
    for model in list(copies[0]) if copies else ():
        alike = [
            next((each for each in own if (each.shaped, each.dtype) == (model.shaped, model.dtype)), None)
            for own in copies
        ]
        level = [page for page in alike if page is not None]
        if len(level) == len(copies):
            levels.append(level)
            for own, page in zip(copies, level, strict=True):
                own.remove(page)
    return levels


def _raster(file: TiffFile, pages: list[TiffPage], stack: Stack, users: Counter[int]) -> Raster:
    """Return the raster of `pages`, which are those of `stack` or reduced copies of them."""
    first, count = pages[0], math.prod(stack.shape)
    if count == len(pages):
        stored = [Page(page, is_shared=users[page.dataoffsets[0]] > 1 and not file.is_ome) for page in pages]
    else:
        stored = [Page(first, number * first.nbytes) for number in range(count)]
    axes = stack.axes + ("Z" if first.imagedepth > 1 else "")
    raster = Raster(TiffSamples(stored, stack.shape), _coding(first, file), axes, orientation(stack.pages[0]))
    raster.in_fiji = "as stored"  # ImageJ ignores the orientation tag.
    if first.photometric == PHOTOMETRIC.MINISWHITE and _holds_numbers(file):
        raster.tint = stored[0].flips
    raster.may_be_planes = file.is_shaped and is_rgb(first) and first.shaped[0] > 1
    with suppress(*_DAMAGE):
        raster.no_data = float(first.tags[_GDAL_NODATA].value.replace(",", "."))
    return raster


def _read_calibration(raster: Raster, file: TiffFile, page: TiffPage) -> None:
    fields = file.imagej_metadata or {}
    unit = fields.get("unit") or {2: "in", 3: "cm"}.get(page.resolutionunit)
    with suppress(*_DAMAGE):
        if _X_RESOLUTION in page.tags and (unit or "spacing" in fields):
            across, down = page.get_resolution()
            raster.sizes |= {"X": Size(1 / across, unit), "Y": Size(1 / down, fields.get("yunit", unit))}
    with suppress(*_DAMAGE):
        raster.sizes["Z"] = Size(abs(float(fields["spacing"])), fields.get("zunit", unit))
    with suppress(*_DAMAGE):
        raster.sizes["T"] = Size(float(fields["finterval"]), fields.get("tunit", "s"))
    with suppress(*_DAMAGE):
        ranges = np.reshape(fields.get("Ranges") or (fields["min"], fields["max"]), (-1, 2)).astype(float)
        raster.display_ranges = [(black, white) for black, white in ranges.tolist()]
    if _is_composite(page, file):
        raster.channel_colours = ["FF0000", "00FF00", "0000FF"]
    with suppress(*_DAMAGE):
        raster.channel_colours = [
            bytes(table[:, -1].tolist()).hex().upper() for table in np.reshape(fields["LUTs"], (-1, 3, 256))
        ]


def _read_zeiss_calibration(raster: Raster, fields: dict[str, Any]) -> None:
    """Set a raster's calibration.

    An LSM file gives its sizes in metres, and something near zero for an axis that it lacks.
    """
    for letter in set(raster.spatial_axes) & set("ZYX"):
        if (metres := float(fields.get(f"VoxelSize{letter}", 0))) > 1e-15:
            raster.sizes[letter] = Size(metres * 1e6, "µm")
    if "T" in raster.axes and fields.get("TimeIntervall", 0) > 0:
        raster.sizes["T"] = Size(float(fields["TimeIntervall"]), "s")
    with suppress(*_DAMAGE):
        raster.channel_names = list(fields["ChannelColors"]["ColorNames"])
        raster.channel_colours = [bytes(colour[:3]).hex().upper() for colour in fields["ChannelColors"]["Colors"]]


def is_rgb(page: TiffPage) -> bool:
    """Return whether a page decodes to RGB, as JPEG's YCbCr does."""
    return page.photometric == PHOTOMETRIC.RGB or (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    )


def _is_composite(page: TiffPage, file: TiffFile) -> bool:
    """Return whether ImageJ has saved three deep channels as if they were RGB. Its own RGB has 8 bits."""
    is_deep_rgb = is_rgb(page) and page.samplesperpixel == 3 and page.bitspersample > 8
    return is_deep_rgb and (file.imagej_metadata or {}).get("channels") == 3


def _holds_numbers(file: TiffFile) -> bool:
    """Return whether min-is-white is only a label, as tifffile gives a bool array and ImageJ a mask with an inverting
    table.
    """
    return file.is_imagej or file.is_shaped or file.pages.first.software.startswith("tifffile")


def _is_palette(page: TiffPage, file: TiffFile) -> bool:
    """Return whether its colour map gives the pixels their colours, and does not merely tint measurements."""
    colours = page.colormap
    if page.photometric != PHOTOMETRIC.PALETTE or colours is None or page.samplesperpixel > 1:
        return False
    if any(flag in file.flags for flag in _FROM_MICROSCOPES) or colours.shape[-1] < 2**page.bitspersample:
        return False
    steps = np.diff(colours.astype(np.int64))
    return page.bitspersample <= 8 or not ((steps >= 0).all() or (steps <= 0).all())


def _coding(page: TiffPage, file: TiffFile) -> Coding:
    count, colours = page.samplesperpixel, page.colormap
    if colours is not None and _is_palette(page, file):
        return palette((colours.T >> (8 if colours.max() > 255 else 0)).astype(np.uint8))
    largest = None
    if page.dtype is not None and page.dtype.kind == "u" and page.bitspersample in range(8 * page.dtype.itemsize):
        largest = 2**page.bitspersample - 1
    first_extra = count - len(page.extrasamples)
    alpha = next((first_extra + n for n, kind in enumerate(page.extrasamples) if kind in _ALPHAS), None) or None
    is_premultiplied = alpha is not None and page.extrasamples[alpha - first_extra] == EXTRASAMPLE.ASSOCALPHA
    inks = 3 if is_rgb(page) else 1 if page.photometric in _GREYS else 0
    if file.is_lsm and page.bitspersample != 8 * (count == 3):  # Zeiss calls any few channels RGB.
        return Coding(largest=largest)
    if _is_composite(page, file):
        return Coding(largest=largest)
    if inks and (count, alpha) in ((inks, None), (inks + 1, inks)):
        return Premultiplied(**meaning(count), largest=largest) if is_premultiplied else plain(count, largest)
    is_cmyk = page.photometric == PHOTOMETRIC.SEPARATED and count >= 4
    if inks:
        model = "RGB" if count >= inks == 3 else "grey" if alpha == 1 else ""
    else:
        model = "" if is_cmyk or count < 3 else _MODELS.get(page.photometric, "")
    return (Premultiplied if is_premultiplied else Coding)(alpha=alpha, cmyk=is_cmyk, largest=largest, model=model)
