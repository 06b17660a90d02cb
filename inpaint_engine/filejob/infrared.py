"""Finding a film scan's infrared: in a last channel, on a grey page after the picture, or in a file beside it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.boxes import Box
from ..core.errors import InpaintError
from ..defects.options import resolved
from ..files.codings import white_of
from ..files.image_file import ImageFile
from ..files.opening import open_lazily
from ..files.raster import Raster
from .options import FileOptions
from .plan import infrared_beside

_SAMPLE_SIDE = 2048  # Of the middle part of a scan, by which a plane is judged


@dataclass(frozen=True)
class InfraredPage:
    raster: Raster
    plane: tuple[int, ...]
    is_named: bool = False  # Whether its file's name calls it infrared

    def read(self, box: Box, dtype: np.dtype) -> np.ndarray:
        """Return part of it as (H, W, 1), with the white of that dtype."""
        values = self.raster[(*self.plane, *box)][..., :1]
        return values if values.dtype == dtype else (values * (white_of(dtype) / white_of(values.dtype))).astype(dtype)


def settle_infrared(image: ImageFile, options: FileOptions) -> tuple[FileOptions, InfraredPage | None]:
    """Return the options with `dirt` replaced by the kinds that suit the file, and its infrared if that is a page.

    The kind `infrared` takes the user's word for it. For `dirt`, a plane must plainly be infrared.
    """
    if not options.may_use_infrared:
        return options, None
    first, is_stated = image.rasters[0], "infrared" in options.detect
    if image.is_document or image.is_animation:
        if is_stated:
            raise InpaintError(f"{image.path} cannot have infrared: use --detect dirt.")
        return replace(options, detect=resolved(options.detect, False)), None
    has_channel = first.shape[-1] in (2, 4) and not first.coding.cmyk
    if has_channel and (is_stated or _is_plainly_infrared(first, None)):
        return replace(options, detect=resolved(options.detect, True)), None
    pages = () if has_channel else _pages(image, options)
    page = next((page for page in pages if is_stated or _is_plainly_infrared(first, page)), None)
    if page is None and (beside := infrared_beside(image.path)):
        image.notes.append(f"{beside.name} was not used as its infrared, and is not cleaned unless it is named alone.")
    return replace(options, detect=resolved(options.detect, page is not None)), page


def options_for(raster: Raster, image: ImageFile, options: FileOptions, page: InfraredPage | None) -> FileOptions:
    """Return the options for one of a file's images. In a scan with an infrared page, only the picture is searched."""
    return options if page is None or raster is image.rasters[0] else replace(options, detect=())


def _pages(image: ImageFile, options: FileOptions) -> Iterator[InfraredPage]:
    """Yield the grey planes of the first picture's size, in the file and then beside it."""
    first = image.rasters[0]
    size = first.spatial_shape[-2:]
    if first.shape[-1] == 1 and first.spatial_shape[:-2] == (2,):
        yield InfraredPage(first, (1,))
    others = (*image.rasters[1:], *(level for raster in image.rasters for level in raster.levels))
    yield from (InfraredPage(each, ()) for each in others if each.shape == (*size, 1))
    if len(first.spatial_shape) == 2 and (beside := infrared_beside(image.path)):
        raster = open_lazily(beside, options.size_limit).rasters[0]
        if raster.spatial_shape == size:
            yield InfraredPage(raster, (), is_named=True)
        elif "infrared" in options.detect:
            raise InpaintError(f"{beside} is not the size of {image.path}: scan both with the same settings.")


def _is_plainly_infrared(picture: Raster, page: InfraredPage | None) -> bool:
    """Judge the page, or without one the picture's last channel."""
    from ..defects.infrared import is_a_second_page, looks_measured

    spans = [(size, min(size * 4 // 5 + 1, _SAMPLE_SIDE)) for size in picture.spatial_shape[-2:]]
    rows, columns = (slice((size - span) // 2, (size + span) // 2) for size, span in spans)
    pixels = picture[(*[0] * (picture.ndim - 3), rows, columns)]
    if page is None:
        return looks_measured(pixels[..., -1])
    plane = page.read((rows, columns), pixels.dtype)[..., 0]
    return looks_measured(plane) and (page.is_named or not is_a_second_page(plane, pixels))
