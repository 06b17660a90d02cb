"""Reading an image's axes and channels as the options say."""

import math

from ..core.errors import InpaintError
from ..files.codings import Coding, meaning
from ..files.image_file import ImageFile
from ..files.masks import size_in_words
from ..files.metadata import xmp
from ..files.raster import Raster
from ..methods import Auto, PatchMatch
from .options import FileOptions

_STACK_AXES = {"volume": "Z", "video": "T"}


def reinterpret(raster: Raster, options: FileOptions) -> None:
    if options.axes:
        leading = options.axes.removesuffix("YX")
        if raster.may_be_planes and len(leading) == len(raster.axes) + 1 and not set(leading) & set("CSYX"):
            raster.read_samples_as_planes(leading[-1])
        count = raster.shape[-1]
        raster.reinterpret(axes=_leading_axes(options.axes, raster))
        if raster.shape[-1] != count:
            raster.reinterpret(coding=Coding(largest=raster.coding.largest))
    coding, count = raster.coding, raster.shape[-1]
    # Film scanners label their infrared channel as alpha.
    if options.channels == "data" or "infrared" in options.detect:
        if raster.samples.shape[-1] > 1 or type(coding) is Coding:
            raster.reinterpret(coding=Coding(cmyk=coding.cmyk, largest=coding.largest))
    elif type(coding) is Coding and options.channels == meaning(count)["channels"] != coding.channels:
        raster.reinterpret(coding=Coding(**meaning(count), largest=coding.largest))


def is_panorama(image: ImageFile) -> bool:
    """Return whether its XMP says that its left and right edges join."""
    return xmp.is_full_circle(image.metadata().xmp or b"", image.rasters[0].spatial_shape[-2:])


def stack_of(image: ImageFile, options: FileOptions) -> str:
    """Return how the planes are filled. An animation's frames would flicker if each were filled alone."""
    if options.stack:
        return options.stack
    is_clip = image.is_animation and options.axes is None and options.channels != "labels"
    return "video" if is_clip and isinstance(options.method, Auto | PatchMatch) else "planes"


def plane_count(raster: Raster) -> int:
    return math.prod(raster.spatial_shape[:-2])


def axis_order(raster: Raster, stack: str) -> list[int]:
    """Return the spatial axes, with the one to fill along just before the rows."""
    letters, shape = raster.spatial_axes, raster.spatial_shape
    leading = list(range(len(shape) - 2))
    if stack != "planes" and leading:
        deep = max(
            leading, key=lambda axis: (shape[axis] > 1, letters[axis] == _STACK_AXES[stack], letters[axis] == "I", axis)
        )
        leading.append(leading.pop(deep))
    return [*leading, len(shape) - 2, len(shape) - 1]


def spacing_of(raster: Raster, options: FileOptions) -> tuple[float, ...] | None:
    if options.stack != "volume" or plane_count(raster) < 2:
        return None
    deep, own = axis_order(raster, "volume")[-3], raster.spacing
    return options.spacing or ((own[deep], *own[-2:]) if own and raster.spatial_axes[deep] == "Z" else None)


def _leading_axes(letters: str, raster: Raster) -> str:
    """Return the letters of the axes before rows and columns, without the one that the samples of a pixel take."""
    leading, count, samples = letters.partition("YX")[0], len(raster.axes), raster.samples.shape[-1]
    if samples > 1 and len(leading) == count + 1 and leading[-1] in "CS":
        leading = leading[:-1]
    if len(leading) != count or (letters[-1] in "CS" and samples == 1):
        own, size = raster.axes + "YX" + ("C" if samples > 1 else ""), size_in_words(raster.samples.shape[:-1])
        raise InpaintError(f"--axes {letters} does not fit an image of {size}: rename the axes in {own}.")
    return leading.replace("S", "C")
