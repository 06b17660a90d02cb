"""Opening a file as layers: upright, with a layer for each channel, and with its axes' names, scale and units."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from napari.utils.colormaps import Colormap
from napari.utils.notifications import show_warning

from inpaint_engine import InpaintError
from inpaint_engine.filejob.checks import check_numbers
from inpaint_engine.filejob.on_dask import lazily
from inpaint_engine.filejob.plan import split_name
from inpaint_engine.files.codings import white_of
from inpaint_engine.files.formats import is_zarr
from inpaint_engine.files.limits import LARGE_BYTES
from inpaint_engine.files.metadata.units import zarr_name
from inpaint_engine.files.opening import open_lazily
from inpaint_engine.files.raster import Raster
from inpaint_engine.files.rois import drawn_rois, read_rois

from ..images import Source, source_in, version_of
from ..pyramids import AS_IN_FILE, unique_name

LayerData = tuple[Any, dict[str, Any], str]

_COLOURS = {  # In the order in which channels without one get them
    "FF00FF": "magenta",
    "00FF00": "green",
    "00FFFF": "cyan",
    "FFFF00": "yellow",
    "FF0000": "red",
    "0000FF": "blue",
    "FFFFFF": "gray",
}
_INKS = ("cyan", "magenta", "yellow", "black")


class _OneChannel:
    def __init__(self, raster: Raster, channel: int) -> None:
        self._raster, self._channel, self.shape = raster, channel, raster.spatial_shape

    def __getitem__(self, block: tuple[slice, ...]) -> np.ndarray:
        return self._raster[(*block, self._channel)]


def get_reader(path: str | list[str]) -> Callable[[Any], list[LayerData]] | None:
    """Return the function that reads a path.

    Files that are to be stacked, and ordinary folders, are left to napari's own reader.
    """
    paths = path if isinstance(path, list) else [path]
    return read_layers if len(paths) == 1 and (os.path.isfile(paths[0]) or is_zarr(Path(paths[0]))) else None


def read_layers(path: Any) -> list[LayerData]:
    layers, warnings = layers_and_warnings(Path(path[0] if isinstance(path, list) else path))
    for warning in warnings:
        show_warning(warning)
    return layers


def layers_and_warnings(path: Path) -> tuple[list[LayerData], list[str]]:
    """Return a file's layers and warnings.

    Of a file with several images, the first is shown and the others are hidden below it.
    """
    path = Path(os.path.abspath(path))
    version, image = version_of(path), open_lazily(path)
    check_numbers(image)
    stem, layers = split_name(path)[0], []
    if (count := len(image.rasters)) > 1:
        image.notes.append(f"It has {count} images. The first is shown, and the others are hidden below it.")
    for number, raster in reversed(list(enumerate(image.rasters))):
        name = f"{stem} {raster.name or number + 1}" if number else stem
        for channel, data in _channels(raster).items():
            channel_name = "" if channel is None else _channel_name(raster, channel)
            state = {
                "name": f"{name} {channel_name}".strip(),
                "metadata": Source(str(path), version, number, channel, channel_name, raster.no_data).as_metadata(),
                "multiscale": isinstance(data, list),
                "visible": not number,
                **_calibration(raster),
                **_look(raster, channel),
                **_contrast(raster, channel, data),
            }
            layers.append((data, state, "image"))
    return layers, image.notes


def regions_as_labels(path: Path, metadata: dict[str, Any]) -> np.ndarray:
    """Return Fiji's regions, drawn on the image whose layer has that metadata."""
    if (source := source_in(metadata)) is None:
        raise InpaintError("Regions are drawn on an image from a file: open that with this button first.")
    marks = drawn_rois(read_rois(path), open_lazily(Path(source.path)).rasters[source.image], f"regions {path}")
    labels = np.zeros(marks.shape, np.uint8)
    labels.ravel()[marks.numbers] = 1
    return labels


def _is_colour(raster: Raster) -> bool:
    return raster.coding.channels in ("rgb", "rgba")


def _channels(raster: Raster) -> dict[int | None, Any]:
    channels: list[int | None] = [None] if _is_colour(raster) else list(range(raster.shape[-1]))
    if not raster.is_on_disk or (raster.nbytes <= LARGE_BYTES and not raster.like_levels):
        pixels = raster.in_memory()[()]
        return {each: np.ascontiguousarray(pixels if each is None else pixels[..., each]) for each in channels}
    pyramids = {each: [_lazy(level, each) for level in (raster, *raster.like_levels)] for each in channels}
    return {each: levels if len(levels) > 1 else levels[0] for each, levels in pyramids.items()}


def _lazy(raster: Raster, channel: int | None) -> Any:
    if channel is None:
        return lazily(raster, (*raster.working_chunks(), -1), unique_name(AS_IN_FILE))
    return lazily(_OneChannel(raster, channel), raster.working_chunks(), unique_name(AS_IN_FILE))


def _channel_name(raster: Raster, channel: int) -> str:
    if channel == raster.coding.alpha:
        return "alpha"
    if (raster.coding.alpha or raster.shape[-1]) == 1:
        return ""
    names = _INKS if raster.coding.cmyk else raster.channel_names
    return (names[channel] if channel < len(names) else "") or f"channel {channel + 1}"


def _calibration(raster: Raster) -> dict[str, Any]:
    sizes = [raster.sizes.get(letter) for letter in raster.spatial_axes]
    sizes = [size if size and 0 < size.step < np.inf else None for size in sizes]
    return {
        "axis_labels": tuple(raster.spatial_axes),
        "scale": [size.step if size else 1.0 for size in sizes],
        "units": [(size and zarr_name(size.unit)) or "pixel" for size in sizes],
    }


def _contrast(raster: Raster, channel: int | None, data: Any) -> dict[str, Any]:
    """Return the file's own display range, or one that a few hot pixels or missing values do not make black."""
    if channel is None or raster.coding.cmyk or channel == raster.coding.alpha:
        return {}
    black, white = raster.display_ranges[channel] if channel < len(raster.display_ranges) else (0, 0)
    if not black < white and raster.dtype.itemsize > 1 and isinstance(data, np.ndarray):
        some = data.reshape(-1)[:: data.size // 1_000_000 * 2 + 1]
        some = some[np.isfinite(some) & (some != raster.no_data)]
        black, white = np.percentile(some, (0, 99.98)).tolist() if len(some) else (0, 0)
    return {"contrast_limits": (black, white)} if black < white else {}


def _look(raster: Raster, channel: int | None) -> dict[str, Any]:
    coding, is_whole = raster.coding, raster.dtype.kind == "u"
    full_range = {"contrast_limits": (0, coding.largest or white_of(raster.dtype))} if is_whole else {}
    if channel is None:
        return {"rgb": True, **full_range}
    if channel == coding.alpha:
        return {"rgb": False, "opacity": 0.0}
    if coding.cmyk and channel < len(_INKS):
        ink = Colormap(["white", _INKS[channel]], name=f"{_INKS[channel]} ink")
        return {"rgb": False, "colormap": ink, "blending": "minimum" if channel else "translucent", **full_range}
    if (coding.alpha or raster.shape[-1]) == 1:
        return {"rgb": False}
    own = raster.channel_colours[channel].upper() if channel < len(raster.channel_colours) else ""
    colour = own or list(_COLOURS)[channel % len(_COLOURS)]
    colormap = _COLOURS.get(colour) or Colormap(["black", f"#{colour}"], name=f"#{colour}")
    return {"rgb": False, "colormap": colormap, "blending": "additive"}
