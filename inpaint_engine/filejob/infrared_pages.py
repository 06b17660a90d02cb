"""Film scans that keep the infrared channel as a grey page after the picture, and any thumbnail."""

from dataclasses import dataclass, replace

import numpy as np

from ..boxes import Box
from ..files.image_file import ImageFile
from ..files.picture import white_of
from ..files.raster import Raster
from .options import FileOptions


@dataclass(frozen=True)
class InfraredPage:
    raster: Raster
    plane: tuple[int, ...]

    def read(self, box: Box, dtype: np.dtype) -> np.ndarray:
        """As (H, W, 1), with the white of that dtype."""
        values = self.raster[(*self.plane, *box)]
        return values if values.dtype == dtype else (values * (white_of(dtype) / white_of(values.dtype))).astype(dtype)


def infrared_page(image: ImageFile, options: FileOptions) -> InfraredPage | None:
    """That of the file's first image, if the options ask for infrared and it has no such channel."""
    first = image.rasters[0]
    if "infrared" not in options.detect or first.shape[-1] not in (1, 3):
        return None
    if first.shape[-1] == 1 and first.spatial_shape[:-2] == (2,):
        return InfraredPage(first, (1,))
    others = (*image.rasters[1:], *(level for raster in image.rasters for level in raster.levels))
    return next((InfraredPage(each, ()) for each in others if each.shape == (*first.shape[-3:-1], 1)), None)


def options_for(raster: Raster, image: ImageFile, options: FileOptions) -> tuple[FileOptions, InfraredPage | None]:
    """In such a scan, only the picture is searched."""
    page = infrared_page(image, options)
    return (options, page) if page is None or raster is image.rasters[0] else (replace(options, detect=()), None)
