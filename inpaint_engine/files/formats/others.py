"""Formats that Pillow reads and that are saved as something else."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

from ...errors import InpaintError
from .. import exif
from ..image_file import ImageFile, Metadata
from ..pillow import coding_of, to_array
from ..raster import Raster
from . import FORMATS, READ_ONLY


class OtherFile(ImageFile):
    def __init__(self, path: Path, max_bytes: float, formats: Iterable[str] = READ_ONLY) -> None:
        super().__init__(path, max_bytes)
        Image.init()
        try:
            image = Image.open(path, formats=[name for name in formats if name in Image.OPEN])
        except Image.UnidentifiedImageError:
            names = ", ".join([*(format.name for format in FORMATS), *READ_ONLY])
            raise InpaintError(f"{path} is not an image that this program reads: give one of {names}.") from None
        with image:
            self.check_size(image.width * image.height * len(image.getbands()) * getattr(image, "n_frames", 1))
            frames = np.stack([to_array(_not_ycbcr(frame)) for frame in ImageSequence.Iterator(image)])
            self._info, self.lossy = image.info, image.format in ("AVIF", "JPEG2000")
            self.format, self.unwritable = str(image.format), f"this kind of {image.format}"
            samples, axes = (frames, "I") if len(frames) > 1 else (frames[0], "")
            self.rasters = [Raster(samples, coding_of(image), axes, exif.orientation(image.info.get("exif")))]
        if self.lossy and frames.dtype == np.uint8:
            self.notes.append(f"{image.format} is read at 8 bits, whatever it holds.")

    def metadata(self) -> Metadata:
        tags = self._info.get("exif", b"").removeprefix(exif.PREFIX)
        return Metadata(self._info.get("icc_profile"), tags or None, self._info.get("xmp"), self._info.get("dpi"))


def _not_ycbcr(image: Image.Image) -> Image.Image:
    return image.convert("RGB") if image.mode == "YCbCr" else image


open_file = OtherFile
