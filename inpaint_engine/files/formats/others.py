"""Formats that are only read, and are saved as something else."""

import itertools
import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence
from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

from ...core.errors import InpaintError
from ...core.extras import need_extra
from ..codings import Coding, Premultiplied, meaning, plain
from ..image_file import ImageFile, Metadata
from ..metadata import exif, xmp
from ..pillow import coding_of, to_array
from ..raster import Raster
from . import FORMATS, FROM_MICROSCOPES, RAW_SUFFIXES, READ_ONLY, jpeg2000, raw_refusal

_HEADER_BYTES = 1 << 16  # The boxes that describe an AVIF or a HEIC come before its pixels.
_HEIC = re.compile(rb"....ftyp(?!avi[fs])(?:.{4}){0,8}?(?:he[iv][cxms])", re.DOTALL)
_UNSPECIFIED, _SRGB = 2, ((1,), (1, 6, 13))  # Primaries, and transfer functions that viewers take for sRGB's


class OtherFile(ImageFile):
    """A file of any other format that Pillow reads."""

    def __init__(self, path: Path, max_bytes: float, formats: Iterable[str] = READ_ONLY) -> None:
        super().__init__(path, max_bytes)
        Image.init()
        try:
            image = Image.open(path, formats=[name for name in formats if name in Image.OPEN])
        except Image.UnidentifiedImageError:
            if path.suffix.lower() in RAW_SUFFIXES:
                raise raw_refusal(path) from None
            names = ", ".join([*(format.name for format in FORMATS), *READ_ONLY, *FROM_MICROSCOPES])
            raise InpaintError(f"{path} is not an image that this program reads: give one of {names}.") from None
        with image:
            self.check_size(image.width * image.height * len(image.getbands()) * getattr(image, "n_frames", 1))
            frames = np.stack([to_array(_in_rgb(frame)) for frame in ImageSequence.Iterator(image)])
            self._info, self.lossy = image.info, image.format == "AVIF"
            self.format, self.unwritable = str(image.format), f"this kind of {image.format}"
            samples, axes = (frames, "I") if len(frames) > 1 else (frames[0], "")
            self.rasters = [Raster(samples, coding_of(_in_rgb(image)), axes, exif.orientation(image.info.get("exif")))]
        if self.format == "AVIF":
            self._read_deep_avif()

    def metadata(self) -> Metadata:
        tags = self._info.get("exif", b"").removeprefix(exif.PREFIX)
        metadata = Metadata(icc=self._info.get("icc_profile"), exif=tags or None, dpi=self._info.get("dpi"))
        metadata.xmp = self._info.get("xmp")
        return _with_box_facts(metadata, self.path) if self.format == "AVIF" else metadata

    def _read_deep_avif(self) -> None:
        """Decode an AVIF of 10 or 12 bits, which Pillow would cut to 8."""
        settings = re.search(rb"av1C..(.)", _header(self.path), re.DOTALL)
        if settings and settings[1][0] & 0x40:
            import imagecodecs

            raster, bits = self.rasters[0], 12 if settings[1][0] & 0x20 else 10
            deep = imagecodecs.avif_decode(self.path.read_bytes())
            raster.samples = deep.reshape(*raster.samples.shape[:-1], -1)
            raster.coding = plain(raster.samples.shape[-1], 2**bits - 1)


class Jpeg2000File(ImageFile):
    """A JPEG 2000, of which Pillow would keep only 8 bits."""

    format, unwritable, lossy = "JPEG2000", "JPEG 2000", True

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        self._header = header = jpeg2000.read_header(data := path.read_bytes())
        self.check_size(math.prod(header.shape) * header.dtype.itemsize)
        samples, largest = jpeg2000.decode(data), 2**header.bits - 1 if header.dtype.kind == "u" else None
        coding = Coding(cmyk=True, largest=largest) if header.is_cmyk else plain(samples.shape[-1], largest)
        self.rasters = [Raster(samples, coding)]

    def metadata(self) -> Metadata:
        with Jpeg2KImageFile(self.path) as image:
            return Metadata(icc=self._header.icc, dpi=image.info.get("dpi"))


class HeicFile(ImageFile):
    """The pictures of a phone's file, which the decoder turns the right way up."""

    format, unwritable, lossy = "HEIC", "HEIC", True

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        need_extra("heic", f"Reading the HEIC photo {path}")
        import pillow_heif

        file = pillow_heif.open_heif(path, convert_hdr_to_8bit=False)
        self._info = file.info
        depth = 2 if file.info.get("bit_depth", 8) > 8 else 1
        self.check_size(sum(math.prod(each.size) for each in file) * 3 * depth)
        self.rasters = []
        for (_, _, is_premultiplied), alike in itertools.groupby(
            file, lambda each: (each.size, each.mode, each.premultiplied_alpha)
        ):
            frames = np.stack([np.atleast_3d(np.asarray(each)) for each in alike])
            coding = Premultiplied(**meaning(frames.shape[-1])) if is_premultiplied else plain(frames.shape[-1])
            self.rasters.append(Raster(frames, coding, "I") if len(frames) > 1 else Raster(frames[0], coding))
        self._others = ["its depth or gain maps"] if file.info.get("depth_images") or file.info.get("aux") else []

    def metadata(self) -> Metadata:
        tags = self._info.get("exif") or b""
        tags = tags[match.start() :] if (match := re.search(rb"II\*\0|MM\0\*", tags)) else b""
        metadata = Metadata(icc=self._info.get("icc_profile"), exif=tags or None, xmp=self._info.get("xmp"))
        metadata.others += self._others
        return _with_box_facts(metadata, self.path)


def _with_box_facts(metadata: Metadata, path: Path) -> Metadata:
    """Add the colours' code numbers, and take back what the XMP says of data that stays behind."""
    codes = re.search(rb"colrnclx\0(.)\0(.)", _header(path), re.DOTALL)
    if codes and not metadata.icc:
        numbers = [
            own if own != _UNSPECIFIED else usual[-1] for own, usual in zip(codes[1] + codes[2], _SRGB, strict=True)
        ]
        if not all(number in usual for number, usual in zip(numbers, _SRGB, strict=True)):
            metadata.colour_codes = bytes(numbers)
    if metadata.xmp and xmp.without(metadata.xmp, xmp.VIDEO) != metadata.xmp:
        metadata.others.append("the motion photo's video")
    return metadata


def _header(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(_HEADER_BYTES)


def _in_rgb(image: Image.Image) -> Image.Image:
    return image.convert("RGB") if image.mode in ("YCbCr", "LAB") else image


def open_file(path: Path, max_bytes: float) -> ImageFile:
    if (head := _header(path)).startswith(jpeg2000.SIGNATURES):
        return Jpeg2000File(path, max_bytes)
    return (HeicFile if _HEIC.match(head) else OtherFile)(path, max_bytes)
