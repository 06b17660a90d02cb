"""The images in a TIFF, and what their metadata says."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ...errors import InpaintError
from ..formats.tiff.pages import is_rgb
from ..formats.tiff.segments import can_encode, compression_name
from .stored import Stored
from .tiff_arrays import open_array, shape_of


def open_tiff(path: Path) -> list[Stored]:
    try:
        with tifffile.TiffFile(path) as file:
            images = [_stored(path, file, index) for index in range(len(file.series))]
    except InpaintError:
        raise
    except OSError as error:
        raise InpaintError(f"Cannot read {path}: {error.strerror or error}. Check its name and permissions.") from error
    except Exception as error:  # tifffile meets damage with errors of many kinds.
        raise InpaintError(f"{path} is not a readable TIFF ({error}): give a TIFF or OME-Zarr.") from error
    if not images:
        raise InpaintError(f"{path} holds no image, or is cut short: restore it from a backup.")
    for other in images[1:]:
        first, small = images[0].arrays[0], other.arrays[0]
        if other.name == "Thumbnail" and (other.axes, small.dtype) == (images[0].axes, first.dtype):
            images[0].thumbnails.append(small)
            images.remove(other)
    return images


def obstacle(page: tifffile.TiffPage) -> str | None:
    """Why the stored values cannot be filled as they are."""
    if page.photometric == PHOTOMETRIC.PALETTE:
        return "has a palette"
    if page.dtype is None or page.dtype.kind not in "iuf" or page.bitspersample != 8 * page.dtype.itemsize:
        return f"has {page.bitspersample}-bit samples of a packed or unusual kind"
    if page.tags.valueof("Orientation", 1) != 1 or page.fillorder != 1:
        return "is stored turned or mirrored"
    return None


def _stored(path: Path, file: tifffile.TiffFile, index: int) -> Stored:
    series = file.series[index]
    page, shape = series.keyframe, shape_of(series)
    last = "YXS" if page.shaped[-1] > 1 else "YX"
    axes = series.axes if shape == series.shape and series.axes.endswith(last) else last.rjust(len(shape), "I")
    pixels = _ome_pixels(file, index)
    names = [] if pixels is None else [channel.get("Name", "") for channel in pixels.findall("{*}Channel")]
    return Stored(
        name=series.name or f"image {index}",
        arrays=[open_array(path, level, (index, at)) for at, level in enumerate(series.levels)],
        axes=axes,
        channels=_channels(page),
        sizes=_plain_sizes(file, page) if pixels is None else _ome_sizes(pixels),
        channel_names=names if all(names) else [],
        description=file.ome_metadata,
        obstacle=obstacle(page),
        unpatchable=_unpatchable(series),
        is_lossy=page.compression == COMPRESSION.JPEG,
    )


def _unpatchable(series: tifffile.TiffPageSeries) -> str | None:
    if series.is_multifile:
        return "is spread over several files"
    page = next((level.keyframe for level in series.levels if not can_encode(level.keyframe)), None)
    return None if page is None else f"has the compression {compression_name(page)}"


def _channels(page: tifffile.TiffPage) -> str:
    has_alpha = tuple(page.extrasamples) == (EXTRASAMPLE.UNASSALPHA,)
    if is_rgb(page):
        return "rgb" if page.samplesperpixel == 3 else "rgba" if has_alpha else "data"
    return "grey-alpha" if has_alpha and page.samplesperpixel == 2 else "data"


def _ome_pixels(file: tifffile.TiffFile, index: int) -> ElementTree.Element | None:
    if file.series[index].kind != "ome":
        return None
    found = ElementTree.fromstring(file.ome_metadata or "").findall("{*}Image/{*}Pixels")
    return found[index] if index < len(found) else None


def _ome_sizes(pixels: ElementTree.Element) -> dict[str, tuple[float, str | None]]:
    fields = {**{axis: (f"PhysicalSize{axis}", "µm") for axis in "ZYX"}, "T": ("TimeIncrement", "s")}
    return {
        axis: (float(pixels.attrib[name]), pixels.get(name + "Unit", unit))
        for axis, (name, unit) in fields.items()
        if name in pixels.attrib
    }


def _plain_sizes(file: tifffile.TiffFile, page: tifffile.TiffPage) -> dict[str, tuple[float, str | None]]:
    imagej: dict[str, Any] = file.imagej_metadata or {}
    unit = imagej.get("unit") or {2: "in", 3: "cm"}.get(page.resolutionunit)
    if not unit or "XResolution" not in page.tags or not all(page.resolution):
        return {}
    sizes: dict[str, tuple[float, str | None]] = {
        "X": (1 / page.resolution[0], unit),
        "Y": (1 / page.resolution[1], unit),
    }
    if "spacing" in imagej:
        sizes["Z"] = abs(float(imagej["spacing"])), imagej.get("zunit", unit)
    return sizes
