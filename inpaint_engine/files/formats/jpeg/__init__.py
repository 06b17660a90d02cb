"""JPEG: the blocks that hold a hole are coded again, inside the file's own metadata."""

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from ....core.errors import InpaintError
from ...codings import Picture
from ...damage import Truncated
from ...image_file import ImageFile, Metadata, Saving
from ...metadata import exif, xmp
from ...metadata.jpeg_segments import COMMENT, END, LONGEST, START, Segment, restart_interval, split_jpeg
from ...metadata.thumbnails import blank_jpegs, clean_exif, clean_photoshop
from ...pillow import coding_of, to_array
from ...raster import Raster
from .blocks import CannotKeepBlocks
from .coding import as_ycbcr, encode, encode_like, own_settings
from .process import with_pixels_apart

_APP0, _APP1, _APP2, _APP11, _APP13, _APP15 = 0xE0, 0xE1, 0xE2, 0xEB, 0xED, 0xEF
_RECORD = b"inpaint-engine\0"
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_MORE_XMP = b"http://ns.adobe.com/xmp/extension/\0"
_MORE_XMP_HEAD = len(_MORE_XMP) + 40  # Then a digest, the whole length and this part's offset
_PHOTOSHOP = b"Photoshop 3.0\0"
_PREVIEWS = ((_APP0, b"JFXX"), (_APP2, b"MPF\0"), (_APP2, b"FPXR"), (_APP2, b"urn:iso:std:iso:ts:21496:-1"))
_VIDEO = re.compile(rb"\0\0\0.ftyp", re.DOTALL)
_MOST_KEPT_PIXELS = 110_000_000  # Above this, holding the coefficients costs too much memory.
_HIGH_QUALITY = 95


class JpegFile(ImageFile):
    format = "JPEG"
    lossy = True

    def __init__(self, path: Path, max_bytes: float, data: bytes | None = None) -> None:
        """Open a JPEG file, or with `data` a JPEG that lies inside the file at `path`."""
        super().__init__(path, max_bytes)
        data = path.read_bytes() if data is None else data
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
        whole = data + END if unfinished else data
        self._data = whole if height * width <= _MOST_KEPT_PIXELS else None
        self._interval = restart_interval(segments)
        video = _VIDEO.search(data, end)
        self._video = data[video.start() :] if video else b""
        self._has_maps = bool(data[end : video.start() if video else None].strip(b"\0\xff\r\n "))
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
            others=(["IPTC and Photoshop data"] if self._find(_APP13, _PHOTOSHOP) else []) + self._trailer(),
        )

    def left_out(self, keeps_video: bool) -> list[str]:
        return ["the motion photo's video (--keep-video keeps it)"] if self._video and not keeps_video else []

    def save(self, path: Path, saving: Saving) -> bool:
        with open(path, "wb") as file:
            return self.write(file, saving.record, saving.keeps_video)

    def write(self, file: BinaryIO, record: bytes, keeps_video: bool = False) -> bool:
        video = self._video if keeps_video else b""
        self.notes += [f"Left out {name}, which may show the old picture." for name in self._trailer(bool(video))]
        try:
            coded = self._with_new_blocks()
        except CannotKeepBlocks as reason:
            self.notes.append(f"The whole JPEG was compressed again, with its own tables, since {reason}.")
            coded = self._coded_anew()
        segments, end = split_jpeg(coded)
        start = next(segment.start for segment in segments if not segment.is_metadata)
        if self._interval and not restart_interval(segments):
            self.notes.append("Its restart markers are left out, since they cannot be kept in a progressive JPEG.")
        has_room = _write(file, list(self._kept_segments(bool(video))), record, memoryview(coded)[start:end])
        file.write(video)
        return has_room

    def _with_new_blocks(self) -> bytes:
        raster = self.rasters[0]
        if self._data is None:
            raise CannotKeepBlocks("it has too many pixels to keep its blocks in memory")
        changed = raster.changed
        rows, columns = np.nonzero(np.zeros((0, 0)) if changed is None else changed)
        values = raster.decoded[rows, columns][:, None]
        if raster.coding.cmyk:  # Adobe stores inks inverted, and Pillow turns them back.
            is_ycck = self._info.get("adobe_transform") == 2
            values = np.dstack([as_ycbcr(values[..., :3]) if is_ycck else 255 - values[..., :3], 255 - values[..., 3]])
        elif values.shape[-1] == 3 and not self._settings["keep_rgb"]:
            values = as_ycbcr(values)
        coded, complaint = with_pixels_apart(self._data, rows, columns, values[:, 0])
        if complaint:
            self.notes.append(f"It is damaged ({complaint}), so part of the picture may be wrong: look at the output.")
        return coded

    def _coded_anew(self) -> bytes:
        if self._settings["subsampling"] is None:
            self.notes.append("Its rare chroma subsampling cannot be written, so chroma is saved at full size.")
        samples = self.rasters[0].decoded
        if self.rasters[0].coding.cmyk and self._info.get("adobe_transform") == 2:
            samples = np.dstack([255 - as_ycbcr(samples[..., :3]), samples[..., 3]])  # YCCK, once Pillow inverts it
        return encode_like(
            samples, {**self._settings, "optimize": self._data is not None, "restart_marker_blocks": self._interval}
        )

    def _trailer(self, keeps_video: bool = False) -> list[str]:
        maps = ["the data after the image (previews, or a gain or depth map)"] if self._has_maps else []
        return maps + self.left_out(keeps_video)

    def _find(self, marker: int, prefix: bytes) -> bytes | None:
        parts = self._parts(marker, prefix)
        return parts[0] if parts else None

    def _parts(self, marker: int, prefix: bytes) -> list[bytes]:
        return [data[len(prefix) :] for own, data, _ in self._segments if own == marker and data.startswith(prefix)]

    def _kept_segments(self, keeps_video: bool) -> Iterator[Segment]:
        dropped = [*_PREVIEWS, (_APP15, _RECORD)]
        more_xmp = b"".join(part[_MORE_XMP_HEAD - len(_MORE_XMP) :] for part in self._parts(_APP1, _MORE_XMP))
        stale = xmp.PICTURES | xmp.MAPS | ({} if keeps_video else xmp.VIDEO)
        if xmp.without(more_xmp, stale) != more_xmp:
            dropped.append((_APP1, _MORE_XMP))
            stale |= xmp.EXTENSION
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
            elif marker == _APP1 and data.startswith(_XMP):
                yield Segment(marker, xmp.without(xmp.with_video_alone(data) if keeps_video else data, stale))
            elif not any(marker == own and data.startswith(prefix) for own, prefix in dropped):
                yield Segment(marker, _without_thumbnail(marker, data))


def _without_thumbnail(marker: int, data: bytes) -> bytes:
    if marker == _APP0 and data.startswith(b"JFIF\0"):
        return data[:12] + bytes(2)
    return clean_exif(data) if marker == _APP1 and data.startswith(exif.PREFIX) else data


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
