"""JPEG: coded again with its own tables and subsampling, inside its own metadata."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from ...errors import InpaintError
from .. import exif
from ..image_file import ImageFile, Metadata, Truncated
from ..jpeg_segments import COMMENT, END, LONGEST, START, Segment, split_jpeg
from ..picture import Picture
from ..pillow import coding_of, to_array
from ..raster import Raster
from ..thumbnails import blank_jpegs, clean_exif, clean_photoshop, clean_xmp
from .jpeg_coding import as_ycbcr, encode, encode_like, own_settings, own_ycbcr

_APP0, _APP1, _APP2, _APP11, _APP13, _APP15 = 0xE0, 0xE1, 0xE2, 0xEB, 0xED, 0xEF
_RECORD = b"inpaint-engine\0"
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_MORE_XMP = b"http://ns.adobe.com/xmp/extension/\0"
_MORE_XMP_HEAD = len(_MORE_XMP) + 40  # Then a digest, the whole length and this part's offset
_PHOTOSHOP = b"Photoshop 3.0\0"
_PREVIEWS = ((_APP0, b"JFXX"), (_APP2, b"MPF\0"), (_APP2, b"FPXR"))
_MODEST_PIXELS = 64_000_000  # Above this, decoding twice and optimising the tables cost too much memory.
_HIGH_QUALITY = 95


class JpegFile(ImageFile):
    format = "JPEG"
    lossy = True

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        data = path.read_bytes()
        try:
            segments, end = split_jpeg(data)
            unfinished = False
        except Truncated:  # If only the end marker is missing, every pixel is there.
            segments, end = split_jpeg(data + END)
            unfinished = True
        header = next((segment for segment in segments if segment.is_frame_header), None)
        if header is None or len(header.data) < 6:
            raise Truncated
        bits, height, width, count = struct.unpack_from(">BHHB", header.data)
        self.check_size(height * width * count)
        if bits != 8:
            raise InpaintError(f"{path} is a {bits}-bit JPEG, and only 8-bit ones are read: convert it to TIFF.")
        self._segments = [segment for segment in segments if segment.is_metadata]
        self._data = data if height * width <= _MODEST_PIXELS else None
        self._has_trailer = bool(data[end:].strip(b"\0\xff\r\n "))
        with JpegImageFile(io.BytesIO(data)) as image:
            self._info, self._settings = image.info, own_settings(image)
            try:
                samples = to_array(image)
            except OSError as error:
                raise Truncated if unfinished else error from None
            turn = exif.orientation(self._find(_APP1, exif.PREFIX))
            self.rasters = [Raster(samples, coding_of(image), orientation=turn)]

    def metadata(self) -> Metadata:
        comment = self._find(COMMENT, b"")
        has_resolution = self._info.get("jfif_unit") or self._info.get("dpi") != (72, 72)  # 72 is Pillow's guess.
        return Metadata(
            icc=self._info.get("icc_profile"),
            exif=self._find(_APP1, exif.PREFIX),
            xmp=self._find(_APP1, _XMP),
            dpi=self._info.get("dpi") if has_resolution else None,
            text={"Comment": comment.rstrip(b"\0").decode("utf-8", "replace")} if comment else {},
            others=["IPTC and Photoshop data"] * bool(self._find(_APP13, _PHOTOSHOP)) + self._trailer(),
        )

    def write(self, file: BinaryIO, record: bytes) -> bool:
        raster = self.rasters[0]
        self.notes += [f"Left out {name}, which may show the old picture." for name in self._trailer()]
        if self._settings["subsampling"] is None:
            self.notes.append("Its rare chroma subsampling cannot be written, so chroma is saved at full size.")
        samples, settings = raster.samples, {**self._settings, "optimize": self._data is not None}
        if raster.coding.cmyk and self._info.get("adobe_transform") == 2:
            samples = np.dstack([255 - as_ycbcr(samples[..., :3]), samples[..., 3]])  # YCCK, once Pillow inverts it
        elif self._data and samples.shape[-1] == 3 and not settings["keep_rgb"] and settings["qtables"]:
            samples, settings["mode"] = own_ycbcr(self._data, raster, settings["subsampling"]), "YCbCr"
        coded = encode_like(samples, settings)
        start = next(segment.start for segment in split_jpeg(coded)[0] if not segment.is_metadata)
        return _write(file, list(self._kept_segments()), record, memoryview(coded)[start:])

    def _trailer(self) -> list[str]:
        return ["the data after the image (previews, a gain or depth map, or a video)"] * self._has_trailer

    def _find(self, marker: int, prefix: bytes) -> bytes | None:
        parts = self._parts(marker, prefix)
        return parts[0] if parts else None

    def _parts(self, marker: int, prefix: bytes) -> list[bytes]:
        return [data[len(prefix) :] for own, data, _ in self._segments if own == marker and data.startswith(prefix)]

    def _kept_segments(self) -> Iterator[Segment]:
        dropped = [*_PREVIEWS, (_APP15, _RECORD)]
        more_xmp = b"".join(part[_MORE_XMP_HEAD - len(_MORE_XMP) :] for part in self._parts(_APP1, _MORE_XMP))
        if clean_xmp(more_xmp) != more_xmp:
            dropped.append((_APP1, _MORE_XMP))
        for marker in set(range(_APP2 + 1, _APP15 + 1)) - {_APP13}:  # Makers spread previews over many segments.
            whole = b"".join(self._parts(marker, b""))
            if blank_jpegs(whole) != whole or (marker == _APP11 and b"c2pa" in whole):
                dropped.append((marker, b""))
                self.notes.append(f"Left out the APP{marker - _APP0} data, which shows or signs the old picture.")
        resources = clean_photoshop(b"".join(self._parts(_APP13, _PHOTOSHOP)))
        for marker, data, _ in self._segments:
            if marker == _APP13 and data.startswith(_PHOTOSHOP):
                room = LONGEST - len(_PHOTOSHOP)
                for start in range(0, len(resources), room):
                    yield Segment(marker, _PHOTOSHOP + resources[start : start + room])
                resources = b""
            elif not any(marker == own and data.startswith(prefix) for own, prefix in dropped):
                yield Segment(marker, _without_thumbnail(marker, data))


def _without_thumbnail(marker: int, data: bytes) -> bytes:
    if marker == _APP0 and data.startswith(b"JFIF\0"):
        return data[:12] + bytes(2)
    if marker == _APP1 and data.startswith(exif.PREFIX):
        return clean_exif(data)
    return clean_xmp(data) if marker == _APP1 and data.startswith(_XMP) else data


def _write(file: BinaryIO, segments: list[Segment], record: bytes, coded: memoryview) -> bool:
    fits = len(_RECORD + record) <= LONGEST
    if record and fits:
        segments = [*segments, Segment(_APP15, _RECORD + record)]
    file.writelines([START, *(segment.encoded() for segment in segments), coded])
    return fits


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    options = {
        "icc_profile": metadata.icc,
        "exif": metadata.exif and exif.PREFIX + metadata.exif,
        "xmp": metadata.xmp,
        "dpi": metadata.dpi,
        "comment": metadata.text.get("Comment", "").encode()[:LONGEST],
    }
    given: dict[str, Any] = {name: value for name, value in options.items() if value}
    coded = encode(pictures[0].channels_last, quality=_HIGH_QUALITY, subsampling=0, **given)
    segments = split_jpeg(coded)[0]
    start = next(segment.start for segment in segments if not segment.is_metadata)
    return _write(file, [segment for segment in segments if segment.is_metadata], record, memoryview(coded)[start:])


def read_record(path: Path) -> bytes | None:
    found = (data for marker, data, _ in split_jpeg(path.read_bytes())[0] if marker == _APP15)
    return next((data.removeprefix(_RECORD) for data in found if data.startswith(_RECORD)), None)


open_file = JpegFile
