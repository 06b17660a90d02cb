"""Reading masks and guides, lining them up with an image's pages, and saving masks."""

import dataclasses
import itertools
import math
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..core.boxes import Block, Sliceable, single, sizes, whole, widened, within
from ..core.errors import InpaintError
from .bands import bands, by_rows
from .codings import Palette, Picture
from .formats import format_of_name
from .image_file import ImageFile, Metadata
from .limits import SIZE_LIMIT
from .mask_drawing import Drawing
from .opening import open_image
from .raster import Raster
from .saving import save_pictures

Shape = tuple[int, ...]

_OVERVIEW_SIDE = 2048
_RINGING_REACH = 16


@dataclasses.dataclass(frozen=True)
class LazyLayer:
    """A mask or a guide that is too large to hold. Each block of it is read and understood when it is sliced."""

    raster: Raster
    understand: Callable[[Picture], np.ndarray]
    dtype: np.dtype
    reach: int = 0  # How far the pixels lie that decide about one

    @property
    def shape(self) -> Shape:
        return self.raster.spatial_shape

    @property
    def chunks(self) -> Shape:
        return self.raster.working_chunks()

    def __getitem__(self, block: Block) -> np.ndarray:
        around = widened(block, [*[0] * (len(block) - 2), self.reach, self.reach], self.shape)
        return self.understand(self.raster.picture(around))[within(block, around)]


def read_mask(path: str | os.PathLike[str], shape: Shape | None = None, max_bytes: float = SIZE_LIMIT) -> np.ndarray:
    """Return a mask file's hole as (H, W), or as (..., H, W) for a stack. With `shape`, it must fit that."""
    masks = masks_in(open_image(path, max_bytes))
    fitting = masks if shape is None else lined_up(masks, [shape], f"mask {path}", "the image")
    return np.asarray(next(mask for mask in fitting if mask is not None))


def masks_in(file: ImageFile, invert: bool = False, lazily: bool = False, role: str = "mask") -> list[Sliceable]:
    """Return a mask for each of the file's rasters. Warnings go to `file.notes`."""
    masks: list[Sliceable] = []
    for raster in map(_as_meant, file.rasters):
        model = _overview(raster) if lazily else _as_saved(raster.tint, raster.picture())
        drawing = Drawing(model, file.lossy, invert)
        if drawing.is_picture:
            cure = (
                "if the hole is painted on it, name that colour with --mask-color"
                if role == "mask"
                else "check the name"
            )
            raise InpaintError(f"The {role} {file.path} looks like a picture, and not like marks on black: {cure}.")
        if drawing.has_grey_background:
            file.notes.append(
                f"The background of the {role} {file.path} is not quite black. Its faint levels are left."
            )
        understand = partial(_marked, raster.tint, drawing)
        lazy = LazyLayer(raster, understand, np.dtype(bool), _RINGING_REACH * file.lossy)
        masks.append(lazy if lazily else drawing.marked(model))
    return masks


def labels_in(file: ImageFile, lazily: bool = False) -> list[Sliceable]:
    """Return integer labels for each of the file's rasters.

    Each grey value or colour is one; black and clear are none.
    """
    if file.lossy:
        raise InpaintError(f"The guide {file.path} is lossy, which mixes up its labels: save it as PNG or TIFF.")
    layers: list[Sliceable] = []
    for raster in map(_as_meant, file.rasters):
        model = _overview(raster) if lazily else _as_saved(raster.tint, raster.picture())
        is_layer = model.alpha is not None and model.pixels[..., model.alpha].min() < model.white
        labels = _labels(isinstance(raster.coding, Palette), is_layer, None, model)
        understand = partial(_labels, isinstance(raster.coding, Palette), is_layer, raster.tint)
        layers.append(LazyLayer(raster, understand, labels.dtype) if lazily else labels)
    return layers


def lined_up(layers: Sequence[Sliceable], shapes: list[Shape], name: str, image: str) -> list[Sliceable | None]:
    """Return the layer that fits each of an image's spatial shapes, or None for a shape that none fits.

    At least one must fit.
    """
    planes = [[size for shape in each for size in _plane_sizes(shape)] for each in ([a.shape for a in layers], shapes)]
    if planes[0] == planes[1] and [math.prod(layer.shape) for layer in layers] != list(map(math.prod, shapes)):
        each = (
            layer[(*single(at), *whole(layer.shape[-2:]))] for layer in layers for at in np.ndindex(layer.shape[:-2])
        )
        return [np.stack([next(each) for _ in _plane_sizes(shape)]).reshape(shape) for shape in shapes]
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


def looks_inverted(mask: Sliceable) -> bool:
    """Return whether it marks most of its border, and most of the picture."""
    *leading, rows, columns = whole(mask.shape)
    ends = [(slice(at, at + 1), columns) for at in (0, rows.stop - 1)] + [
        (rows, slice(at, at + 1)) for at in (0, columns.stop - 1)
    ]
    border = sum(int(np.count_nonzero(mask[(*leading, *end)])) for end in ends[:2])
    length = 2 * math.prod(mask.shape[:-2]) * (rows.stop + columns.stop)
    if border + length * rows.stop / (rows.stop + columns.stop) <= 0.75 * length:
        return False
    border = border + sum(int(np.count_nonzero(mask[(*leading, *end)])) for end in ends[2:])
    return bool(border > 0.75 * length and 2 * sum(map(np.count_nonzero, by_rows(mask))) > math.prod(mask.shape))


def save_mask(path: str | os.PathLike[str], mask: np.ndarray, *, overwrite: bool = False) -> None:
    """Save a mask as white on black, in the format that the extension names. A stack needs TIFF."""
    save_levels(Path(path), [(mask != 0).view(np.uint8) * np.uint8(255)], overwrite=overwrite)


def save_levels(
    path: Path, levels: list[np.ndarray], *, overwrite: bool = False, dpi: tuple[float, float] | None = None
) -> None:
    """Save masks that are already 8-bit, one for each raster of an image."""
    format = format_of_name(path)
    if format and format.name == "JPEG":
        raise InpaintError(f"JPEG would blur the mask {path}: end its name in .png or .tif.")
    if format and format.name != "TIFF" and (len(levels) > 1 or math.prod(levels[0].shape[:-2]) > 1):
        raise InpaintError(f"The mask {path} has several planes: end its name in .tif.")
    pictures = [Picture(level, "YX".rjust(level.ndim, "I"), "data") for level in levels]
    save_pictures(path, pictures, Metadata(dpi=dpi), overwrite=overwrite)


def _as_meant(raster: Raster) -> Raster:
    raster = dataclasses.replace(raster, levels=[])
    if raster.may_be_planes:
        raster.read_samples_as_planes("I")
    return raster


def _as_saved(tint: np.ndarray | None, picture: Picture) -> Picture:
    """Return the array that was saved, where a viewer would show something else."""
    return picture if tint is None else dataclasses.replace(picture, pixels=picture.pixels ^ tint)


def _marked(tint: np.ndarray | None, drawing: Drawing, picture: Picture) -> NDArray[np.bool_]:
    return drawing.marked(_as_saved(tint, picture))


def _overview(raster: Raster) -> Picture:
    """Return evenly spaced pixels of all planes, and the extremes of each chunk, so that no speck is lost."""
    shape, steps = raster.spatial_shape, raster.working_chunks()
    stride = max(round(math.sqrt(math.prod(shape)) / _OVERVIEW_SIDE), 1)
    rows: dict[Shape, list[np.ndarray]] = {}
    for start in itertools.product(*map(range, [0] * len(shape), shape, steps)):
        pixels = raster[tuple(slice(at, at + step) for at, step in zip(start, steps, strict=True))]
        flat, sample = pixels.reshape(-1, pixels.shape[-1]), pixels[..., ::stride, ::stride, :].copy()
        sample = sample.reshape(-1, *sample.shape[-2:])
        sample[len(sample) // 2, sample.shape[1] // 2] = flat[flat.argmax() // flat.shape[1]]
        sample[len(sample) // 2, sample.shape[1] // 3] = flat[flat.argmin() // flat.shape[1]]
        rows.setdefault(start[:-1], []).append(sample)
    pixels, one = np.vstack([np.hstack(row) for row in rows.values()]), raster.picture(single([0] * len(shape)))
    model = dataclasses.replace(
        one, pixels=pixels if one.channel_axis else pixels[..., 0], axes=one.axes[len(shape) - 2 :]
    )
    return _as_saved(raster.tint, model)


def _plane_sizes(shape: Shape) -> list[Shape]:
    return [shape[-2:]] * math.prod(shape[:-2])


def _first_fit(layers: Sequence[Sliceable], shape: Shape) -> Sliceable | None:
    """Return the first layer that fits a shape.

    A plane fits every plane; a stack fits as many planes, or an axis of its length.
    """
    for layer in layers:
        count = math.prod(layer.shape[:-2])
        if layer.shape[-2:] != shape[-2:]:
            continue
        if count == math.prod(shape[:-2]):
            return _reshaped(layer, shape)
        if count == 1 or count in shape[:-2]:
            axis = max((axis for axis, size in enumerate(shape[:-2]) if size == count), default=None)
            return _reshaped(layer, (*(count if each == axis else 1 for each in range(len(shape) - 2)), *shape[-2:]))
    return None


def _reshaped(layer: Sliceable, shape: Shape) -> Sliceable:
    return layer.reshape(shape) if isinstance(layer, np.ndarray) else _Restacked(layer, shape)


@dataclasses.dataclass(frozen=True)
class _Restacked:
    """A layer's planes in the same order, along other axes."""

    layer: Sliceable
    shape: Shape

    def __getitem__(self, block: Block) -> np.ndarray:
        numbers = np.arange(math.prod(self.shape[:-2])).reshape(self.shape[:-2])[block[:-2]]
        places = (np.unravel_index(number, self.layer.shape[:-2]) for number in numbers.flat)
        planes = [self.layer[(*single(list(map(int, place))), *block[-2:])] for place in places]
        return np.stack(planes).reshape(sizes(block))


def _labels(has_palette: bool, is_layer: bool, tint: np.ndarray | None, picture: Picture) -> np.ndarray:
    picture = _as_saved(tint, picture)
    colours = picture.colours
    if colours.shape[-1] == 1 and picture.alpha is None and not has_palette:
        return np.nan_to_num(colours[..., 0]).astype(np.int32) if colours.dtype.kind in "fb" else colours[..., 0]
    labels = np.zeros(picture.spatial_shape, np.int32)
    for band in bands(labels.shape):
        values = np.rint(colours[band][..., :3] * (255 / picture.white)).astype(np.int32)
        labels[band] = values @ (256 ** np.arange(values.shape[-1], dtype=np.int32))
        if is_layer:  # Black strokes count on a clear layer.
            labels[band] = (labels[band] + 1) * (picture.pixels[band][..., picture.alpha] >= picture.white / 2)
    return labels
