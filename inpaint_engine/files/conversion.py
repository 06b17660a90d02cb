"""Fitting pictures and their metadata into another format, and saying what it cannot hold."""

import dataclasses
import io
import math
from collections.abc import Callable

import numpy as np

from ..core.errors import InpaintError
from .bands import bands
from .codings import Coding, Picture, meaning, white_of
from .colour_models import COLOUR_MODELS, in_plain_colours
from .formats import Format
from .image_file import Metadata
from .metadata import exif, xmp
from .metadata.thumbnails import clean_exif, clean_xmp

_NAMES = {
    "icc": "the ICC profile",
    "colour_codes": "the code for its colour space, so it may look washed out",
    "exif": "the EXIF data",
    "xmp": "the XMP data",
    "dpi": "the resolution",
    "durations": "the frames' timing",
}
_LEFT_BEHIND = xmp.VIDEO | xmp.MAPS | xmp.EXTENSION
_ONE_TEXT = {"JPEG": "Comment", "GIF": "Comment", "TIFF": "Description"}
_LONGEST_IN_JPEG = 65500
_USUAL_FRAME_MILLISECONDS = 100.0


def fitted(pictures: list[Picture], metadata: Metadata, format: Format) -> tuple[list[Picture], Metadata, list[str]]:
    """Return what `format.module.write_new` can take, and the names of what was lost on the way."""
    lost: list[str] = []
    metadata = _fitted_metadata(metadata, format, lost)
    if "any array" in format.holds:
        return [_at_full_range(picture) for picture in pictures], metadata, lost
    check_holds_pages([picture.spatial_shape for picture in pictures], format)
    pictures = [_fitted_picture(_as_frames(picture), metadata, format, lost) for picture in pictures]
    return pictures, metadata, list(dict.fromkeys(lost))


def check_holds_pages(shapes: list[tuple[int, ...]], format: Format) -> None:
    """Refuse a format in which some pages of pictures of these shapes would be lost."""
    count = sum(math.prod(shape[:-2]) for shape in shapes)
    if count > 1 and ("pages" if len(shapes) > 1 else "frames") not in format.holds:
        raise InpaintError(f"{format.name} cannot hold all of its {count} pages or frames: save it as TIFF or PDF.")


def _fitted_picture(picture: Picture, metadata: Metadata, format: Format, lost: list[str]) -> Picture:
    height, width = picture.spatial_shape[-2:]
    if max(height, width) > format.widest:
        raise InpaintError(f"{format.name} cannot hold {width}×{height} pixels: save it as PNG or TIFF.")
    if picture.model:
        picture = _fitted_model(picture, metadata, format, lost)
    if picture.cmyk and "cmyk" not in format.holds:
        lost += ["its extra channels"] if picture.pixels.shape[-1] > 4 + (picture.alpha is not None) else []
        picture, metadata.icc = _as_rgb(_at_depth(picture, np.uint8), metadata.icc), None
        lost.append("CMYK (converted to RGB)")
    picture = _fitted_depth(_fitted_channels(picture, format, lost), format, lost)
    if picture.alpha is not None and "alpha" not in format.holds:
        picture = _on_white(picture, lost)
    if len(picture.spatial_shape) > 2:
        durations = metadata.durations or []
        metadata.durations = (
            durations if len(durations) == len(picture.pixels) else [_USUAL_FRAME_MILLISECONDS] * len(picture.pixels)
        )
    lost += _coding_losses(picture, metadata, format)
    return picture


def viewer_for(sample: np.ndarray, coding: Coding) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function that turns (H, W, C) pixels like the sample into 8-bit RGB, to look at."""

    def picture_of(pixels: np.ndarray) -> Picture:
        picture = coding.picture(pixels, "YXC")
        return in_plain_colours(picture) if picture.model in COLOUR_MODELS else picture

    span = _span_of(picture_of(sample).colours) if sample.itemsize > 1 and not coding.cmyk else None

    def seen(pixels: np.ndarray) -> np.ndarray:
        if span:
            colours = _stretched(picture_of(pixels).colours, *span, np.uint8)
        else:
            picture = _at_depth(picture_of(pixels), np.uint8)
            colours = (_as_rgb(picture, None) if picture.cmyk else picture).colours
        return np.ascontiguousarray(colours[..., np.arange(3).clip(0, colours.shape[-1] - 1)])

    return seen


def _span_of(values: np.ndarray) -> tuple[float, float]:
    """Return the values to show as black and white.

    White is the power of two above all but outliers, so 12 bits in 16 look right.
    """
    finite = values[np.isfinite(values)].astype(np.float64)
    low, high = np.percentile(finite, (0.1, 99.9)) if finite.size else (0, 0)
    return float(min(low, 0)), float(2 ** np.ceil(np.log2(high)) if high > 0 else 1)


def _fitted_metadata(metadata: Metadata, format: Format, lost: list[str]) -> Metadata:
    metadata = dataclasses.replace(metadata)
    metadata.exif = metadata.exif and exif.upright(clean_exif(metadata.exif))
    metadata.xmp = metadata.xmp and xmp.upright(xmp.without(clean_xmp(metadata.xmp), _LEFT_BEHIND))
    for field, name in _NAMES.items():
        value = getattr(metadata, field)
        too_long = format.name == "JPEG" and field in ("exif", "xmp") and len(value or "") > _LONGEST_IN_JPEG
        if value and (too_long or field not in format.holds):
            setattr(metadata, field, None)
            lost.append(name)
    if "text" not in format.holds and metadata.text:
        keyword = _ONE_TEXT.get(format.name)
        kept = next((name for name in (keyword, *_ONE_TEXT.values()) if keyword and name in metadata.text), None)
        if others := [name for name in metadata.text if name != kept]:
            lost.append(f"the text ({', '.join(others)})")
        metadata.text = {keyword: metadata.text[kept]} if keyword and kept else {}
    lost += metadata.others
    return metadata


def _as_frames(picture: Picture) -> Picture:
    """Return the picture with at most one axis before its rows."""
    leading = len(picture.spatial_shape) - 2
    frames, axes = picture.pixels.reshape(-1, *picture.pixels.shape[leading:]), picture.axes[leading:]
    if len(frames) > 1:
        return dataclasses.replace(picture, pixels=frames, axes="T" + axes)
    return dataclasses.replace(picture, pixels=frames[0], axes=axes)


def _fitted_model(picture: Picture, metadata: Metadata, format: Format, lost: list[str]) -> Picture:
    if picture.model not in COLOUR_MODELS:
        raise InpaintError(
            f"Its colours are {picture.model}, which cannot be turned into {format.name}'s: save it as TIFF."
        )
    plain = in_plain_colours(picture)
    if plain.pixels.shape[-1] < picture.pixels.shape[-1]:
        lost.append("its extra channels, such as saved selections")
    if picture.model not in ("grey", "RGB"):
        lost.append(f"{picture.model} (converted to RGB)")
    if picture.model == "Lab":
        metadata.icc = None
    return plain


def _fitted_channels(picture: Picture, format: Format, lost: list[str]) -> Picture:
    count = picture.channels_last.shape[-1]
    if picture.channels != "data" or count == 1 or (picture.cmyk and count == 4):
        return picture
    if picture.cmyk:
        lost.append("the channels after CMYK" + (", with its transparency" if picture.alpha is not None else ""))
        return dataclasses.replace(picture, pixels=picture.pixels[..., :4], alpha=None)
    lost.append(f"{count} separate channels (the first {min(count, 3)} are saved as colours)")
    return _with_pixels(
        picture, np.pad(picture.pixels[..., :3], [(0, 0)] * (picture.pixels.ndim - 1) + [(0, int(count < 3))])
    )


def _fitted_depth(picture: Picture, format: Format, lost: list[str]) -> Picture:
    dtype = picture.pixels.dtype
    if dtype.kind == "b":
        return picture if "1 bit" in format.holds and not picture.channel_axis else _at_depth(picture, np.uint8)
    wanted = np.dtype(np.uint16 if "16 bits" in format.holds and dtype.itemsize > 1 else np.uint8)
    if dtype.kind != "u" or dtype.itemsize > wanted.itemsize:
        lost.append(f"{dtype.name} values (scaled to {8 * wanted.itemsize} bits)")
    return _at_depth(picture, wanted)


def _at_full_range(picture: Picture) -> Picture:
    return _at_depth(picture, picture.pixels.dtype) if picture.largest else picture


def _at_depth(picture: Picture, dtype: type | np.dtype) -> Picture:
    pixels, white = picture.channels_last, white_of(np.dtype(dtype))
    if pixels.dtype == dtype and picture.white == white:
        return picture
    low, high = 0.0, float(picture.white)
    if pixels.dtype.kind in "if" or pixels.itemsize > 2:  # These have no agreed white, unless they lie within 0..1.
        finite = np.isfinite(pixels)
        low, high = float(pixels.min(initial=0, where=finite)), float(pixels.max(initial=1, where=finite))
    scaled = _stretched(pixels, low, high, dtype)
    return dataclasses.replace(picture, pixels=scaled.reshape(picture.pixels.shape), largest=None)


def _stretched(pixels: np.ndarray, low: float, high: float, dtype: type | np.dtype) -> np.ndarray:
    white = white_of(np.dtype(dtype))
    gain = white / (high - low)
    return _mapped(pixels, lambda band: np.clip(np.nan_to_num((band - low) * gain), 0, white), dtype)


def _as_rgb(picture: Picture, profile: bytes | None) -> Picture:
    from PIL import ImageCms

    from .pillow import to_array, to_image

    def convert(inks: np.ndarray) -> np.ndarray:
        image = to_image(inks[..., :4], "CMYK")
        return to_array(transform.apply(image) if transform else image.convert("RGB"))

    try:
        own = ImageCms.ImageCmsProfile(io.BytesIO(profile or b""))
        transform = ImageCms.buildTransform(own, ImageCms.createProfile("sRGB"), "CMYK", "RGB")
    except (OSError, ImageCms.PyCMSError):
        transform = None
    pixels = np.empty((*picture.spatial_shape, 3 if picture.alpha is None else 4), np.uint8)
    for band in bands(picture.spatial_shape):
        pixels[band][..., :3] = convert(picture.pixels[band])
    if picture.alpha is not None:
        pixels[..., 3] = picture.pixels[..., picture.alpha]
    return _with_pixels(picture, pixels)


def _on_white(picture: Picture, lost: list[str]) -> Picture:
    white = picture.white
    if picture.pixels[..., -1].min() == white:
        return _with_pixels(picture, picture.colours)
    lost.append("transparency (laid on white)")
    flat = _mapped(picture.pixels, lambda band: white + (band - white) * band[..., -1:] / white, picture.pixels.dtype)
    return _with_pixels(picture, flat[..., :-1])


def _coding_losses(picture: Picture, metadata: Metadata, format: Format) -> list[str]:
    if format.name == "JPEG" or (format.name == "WebP" and metadata.lossy):
        return ["exact pixel values (it is lossy)"]
    if format.name != "GIF":
        return []
    from .pillow import to_image

    frames = picture.planes
    many = any(to_image(frame).convert("RGB").getcolors(256) is None for frame in frames)
    partial = picture.alpha is not None and not np.isin(frames[..., -1], (0, 255)).all()
    return (["more than 256 colours"] if many else []) + (["partial transparency"] if partial else [])


def _with_pixels(picture: Picture, pixels: np.ndarray) -> Picture:
    return Picture(pixels, picture.axes.removesuffix("C") + "C", **meaning(pixels.shape[-1]), largest=picture.largest)


def _mapped(pixels: np.ndarray, function: Callable[[np.ndarray], np.ndarray], dtype: type | np.dtype) -> np.ndarray:
    result = np.empty(pixels.shape, dtype)
    for band in bands(pixels.shape[:-1]):
        result[band] = np.rint(function(pixels[band].astype(np.float64)))
    return result
