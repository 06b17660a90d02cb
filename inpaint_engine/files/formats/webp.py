"""WebP: Pillow codes each frame, and the container is put together here, which keeps every frame and its timing."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL.WebPImagePlugin import WebPImageFile

from ..codings import Picture, plain
from ..damage import Truncated
from ..image_file import ImageFile, Metadata
from ..metadata import exif
from ..metadata.thumbnails import clean_exif, clean_photoshop, clean_xmp
from ..pillow import encoded, to_array, to_image
from ..raster import Raster

Chunks = list[tuple[bytes, bytes]]

_RECORD = b"INPT"
_PIXELS = (b"ALPH", b"VP8 ", b"VP8L")
_REMADE = (*_PIXELS, b"VP8X", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ", _RECORD)
_FLAGS = {b"ICCP": 0x20, b"EXIF": 0x08, b"XMP ": 0x04, b"ANIM": 0x02}
_HAS_ALPHA, _NO_BLENDING = 0x10, 0x02
_FRAME_HEAD = 16
_HIGH_QUALITY = 95


class WebpFile(ImageFile):
    format = "WebP"

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        data = path.read_bytes()
        end = 8 + int.from_bytes(data[4:8], "little")
        if len(data) < end:
            raise Truncated
        self._chunks = list(_split(data[12:end]))
        self._named = dict(self._chunks)
        frames = [body for kind, body in self._chunks if kind == b"ANMF"]
        self._durations = [float(int.from_bytes(body[12:15], "little")) for body in frames]
        kinds = [*self._named, *(kind for body in frames for kind, _ in _split(body[_FRAME_HEAD:]))]
        self.lossy = b"VP8L" not in kinds
        if head := self._named.get(b"VP8X"):  # Without this chunk, the format allows no more than 16383 by 16383.
            width, height = (1 + int.from_bytes(head[start : start + 3], "little") for start in (4, 7))
            self.check_size(width * height * (4 if head[0] & _HAS_ALPHA else 3) * max(len(frames), 1))
        with WebPImageFile(io.BytesIO(data)) as image:
            shape = (image.n_frames, image.height, image.width, len(image.getbands()))
            self.check_size(int(np.prod(shape)))
            samples = np.empty(shape, np.uint8)
            for index in range(image.n_frames):
                image.seek(index)
                samples[index] = to_array(image)
        turn = exif.orientation(self._named.get(b"EXIF"))
        self.rasters = [Raster(samples if frames else samples[0], plain(shape[-1]), "T" if frames else "", turn)]

    def metadata(self) -> Metadata:
        return Metadata(
            icc=self._named.get(b"ICCP"),
            exif=self._named.get(b"EXIF", b"").removeprefix(exif.PREFIX) or None,
            xmp=self._named.get(b"XMP "),
            durations=self._durations or None,
            plays=int.from_bytes(self._named.get(b"ANIM", b"")[4:6], "little"),
        )

    def write(self, file: BinaryIO, record: bytes) -> bool:
        named = {
            **self._named,
            b"EXIF": clean_exif(self._named.get(b"EXIF", b"")),
            b"XMP ": clean_xmp(self._named.get(b"XMP ", b"")),
        }
        if b"C2PA" in named:
            self.notes.append("Left out the C2PA manifest, which signs the old picture.")
        others = [(kind, body) for kind, body in self._chunks if kind not in (*_REMADE, b"C2PA")]
        others = [(kind, clean_photoshop(body) if kind == b"PSAI" else body) for kind, body in others]
        _write(file, self.rasters[0].decoded, self._durations, not self.lossy, named, [*others, (_RECORD, record)])
        return True


def _write(
    file: BinaryIO, samples: np.ndarray, durations: list[float], lossless: bool, named: dict[bytes, bytes], more: Chunks
) -> None:
    height, width, count = samples.shape[-3:]
    size = _three_bytes(width - 1) + _three_bytes(height - 1)
    if samples.ndim == 3:
        pixels = _coded(samples, lossless)
    else:
        pixels = [(b"ANIM", named[b"ANIM"])]
        for frame, duration in zip(samples, durations, strict=True):
            head = bytes(6) + size + _three_bytes(round(duration)) + bytes([_NO_BLENDING])
            pixels.append((b"ANMF", head + _joined(_coded(frame, lossless))))
    icc, tags, xmp = ((kind, named.get(kind, b"")) for kind in (b"ICCP", b"EXIF", b"XMP "))
    chunks = [(kind, body) for kind, body in [icc, *pixels, tags, xmp, *more] if body]
    flags = sum(_FLAGS.get(kind, 0) for kind in dict(chunks))
    flags += _HAS_ALPHA if count in (2, 4) and (samples.ndim == 4 or samples[..., -1].min() < 255) else 0
    body = _joined([(b"VP8X", struct.pack("<I", flags) + size), *chunks])
    file.writelines([b"RIFF", struct.pack("<I", len(body) + 4), b"WEBP", body])


def _coded(frame: np.ndarray, lossless: bool) -> Chunks:
    effort_or_quality = 80 if lossless else _HIGH_QUALITY
    whole = encoded(to_image(frame), "WEBP", lossless=lossless, quality=effort_or_quality, exact=True)
    return [(kind, body) for kind, body in _split(whole[12:]) if kind in _PIXELS]


def _split(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from("<4sI", data, position)
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + size % 2


def _joined(chunks: Chunks) -> bytes:
    return b"".join(struct.pack("<4sI", kind, len(body)) + body + bytes(len(body) % 2) for kind, body in chunks)


def _three_bytes(value: int) -> bytes:
    return min(value, 2**24 - 1).to_bytes(3, "little")


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    named = {b"ICCP": metadata.icc or b"", b"EXIF": metadata.exif or b"", b"XMP ": metadata.xmp or b""}
    named[b"ANIM"] = struct.pack("<IH", 0, min(metadata.plays, 65535))
    _write(file, pictures[0].channels_last, metadata.durations or [], not metadata.lossy, named, [(_RECORD, record)])
    return True


def read_record(path: Path) -> bytes | None:
    return dict(_split(path.read_bytes()[12:])).get(_RECORD)


open_file = WebpFile
