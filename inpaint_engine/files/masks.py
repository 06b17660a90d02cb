"""Reading masks and guides, lining them up with an image's pages, and saving masks."""

import dataclasses
import math
import os
from pathlib import Path

import numpy as np

from ..errors import InpaintError
from .bands import bands
from .codings import Palette
from .formats import format_of_name
from .image_file import ImageFile, Metadata
from .limits import SIZE_LIMIT
from .mask_drawing import marked
from .opening import open_image
from .picture import Picture
from .raster import Raster
from .saving import save_pictures

Shape = tuple[int, ...]


def read_mask(path: str | os.PathLike[str], shape: Shape | None = None, max_bytes: float = SIZE_LIMIT) -> np.ndarray:
    """True where the file marks a hole: (H, W), or (..., H, W) for a stack. With `shape`, it must fit that."""
    masks = masks_in(open_image(path, max_bytes))
    if shape is None:
        return masks[0]
    return next(mask for mask in lined_up(masks, [shape], f"mask {path}", "the image") if mask is not None)


def masks_in(file: ImageFile, invert: bool = False) -> list[np.ndarray]:
    """One for each of the file's rasters."""
    return [marked(_as_meant(raster).picture(), file.lossy, invert) for raster in file.rasters]


def labels_in(file: ImageFile) -> list[np.ndarray]:
    """Integer labels for each of the file's rasters. Each grey value or colour is one; black and clear are none."""
    if file.lossy:
        raise InpaintError(f"The guide {file.path} is lossy, which mixes up its labels: save it as PNG or TIFF.")
    return [_labels(_as_meant(raster)) for raster in file.rasters]


def lined_up(layers: list[np.ndarray], shapes: list[Shape], name: str, image: str) -> list[np.ndarray | None]:
    """For each of an image's spatial shapes, the layer that fits it, if any does. At least one must."""
    if [size for layer in layers for size in _plane_sizes(layer.shape)] == [
        size for shape in shapes for size in _plane_sizes(shape)
    ] and [layer.size for layer in layers] != [math.prod(shape) for shape in shapes]:
        planes = (layer[index] for layer in layers for index in np.ndindex(layer.shape[:-2]))
        return [np.stack([next(planes) for _ in _plane_sizes(shape)]).reshape(shape) for shape in shapes]
    in_step = len(layers) == len(shapes)
    found = [_first_fit([layers[number], *layers] if in_step else layers, shape) for number, shape in enumerate(shapes)]
    if all(layer is None for layer in found):
        own, wanted = (
            " and ".join(dict.fromkeys(map(size_in_words, each))) for each in ([a.shape for a in layers], shapes)
        )
        cure = "draw it on the picture as a viewer shows it, at full size"
        raise InpaintError(f"The {name} is {own} but {image} is {wanted}: {cure}.")
    return found


def size_in_words(shape: Shape) -> str:
    planes = f" in {'×'.join(map(str, shape[:-2]))} planes" if len(shape) > 2 else ""
    return f"{shape[-1]}×{shape[-2]}{planes}"


def looks_inverted(mask: np.ndarray) -> bool:
    """Whether it marks most of the picture and most of its border."""
    border = np.concatenate([mask[..., (0, -1), :].ravel(), mask[..., (0, -1)].ravel()])
    return bool(border.mean() > 0.75 and np.count_nonzero(mask) > mask.size / 2)


def save_mask(path: str | os.PathLike[str], mask: np.ndarray, *, overwrite: bool = False) -> None:
    """White on black, in the format that the extension names. A stack needs TIFF."""
    save_levels(Path(path), [(mask != 0).view(np.uint8) * np.uint8(255)], overwrite=overwrite)


def save_levels(path: Path, levels: list[np.ndarray], *, overwrite: bool = False) -> None:
    """Masks that are already 8-bit, one for each raster of an image."""
    format = format_of_name(path)
    if format and format.name == "JPEG":
        raise InpaintError(f"JPEG would blur the mask {path}: end its name in .png or .tif.")
    if format and format.name != "TIFF" and (len(levels) > 1 or math.prod(levels[0].shape[:-2]) > 1):
        raise InpaintError(f"The mask {path} has several planes: end its name in .tif.")
    pictures = [Picture(level, "YX".rjust(level.ndim, "I"), "data") for level in levels]
    save_pictures(path, pictures, Metadata(), overwrite=overwrite)


def _as_meant(raster: Raster) -> Raster:
    """The array that was saved, where a viewer would show something else."""
    raster = dataclasses.replace(
        raster, samples=raster.samples if raster.tint is None else raster.samples ^ raster.tint
    )
    if raster.may_be_planes:
        raster.read_samples_as_planes("I")
    return raster


def _plane_sizes(shape: Shape) -> list[Shape]:
    return [shape[-2:]] * math.prod(shape[:-2])


def _first_fit(layers: list[np.ndarray], shape: Shape) -> np.ndarray | None:
    """A plane goes to every plane, a stack to as many planes, or along the last axis that is as long."""
    for layer in layers:
        count = math.prod(layer.shape[:-2])
        if layer.shape[-2:] != shape[-2:]:
            continue
        if count == math.prod(shape[:-2]):
            return layer.reshape(shape)
        if count == 1 or count in shape[:-2]:
            axis = max((axis for axis, size in enumerate(shape[:-2]) if size == count), default=None)
            return layer.reshape([count if each == axis else 1 for each in range(len(shape) - 2)] + list(shape[-2:]))
    return None


def _labels(raster: Raster) -> np.ndarray:
    picture = raster.picture()
    colours = picture.colours
    if colours.shape[-1] == 1 and picture.alpha is None and not isinstance(raster.coding, Palette):
        return np.nan_to_num(colours[..., 0]).astype(np.int32) if colours.dtype.kind in "fb" else colours[..., 0]
    is_layer = picture.alpha is not None and picture.pixels[..., picture.alpha].min() < picture.white
    labels = np.zeros(picture.spatial_shape, np.int32)
    for band in bands(labels.shape):
        values = np.rint(colours[band][..., :3] * (255 / picture.white)).astype(np.int32)
        labels[band] = values @ (256 ** np.arange(values.shape[-1], dtype=np.int32))
        if is_layer:  # Black strokes count on a clear layer.
            labels[band] = (labels[band] + 1) * (picture.pixels[band][..., picture.alpha] >= picture.white / 2)
    return labels
