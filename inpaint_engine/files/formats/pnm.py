"""PBM, PGM and PPM: a text header and then the samples. Pillow would rescale them, and cut 16-bit colour to 8."""

import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..bands import bands
from ..codings import Picture, plain
from ..damage import Truncated
from ..image_file import ImageFile, Metadata
from ..raster import Raster

_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d++)"
_HEADER = re.compile(rb"\s*P(?:([14])" + _NUMBER * 2 + rb"|([2356])" + _NUMBER * 3 + rb")(?:#[^\r\n]*+)?\s")
_LAST_TEXT_KIND = 3


class PnmFile(ImageFile):
    format = "PNM"

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        data, position, total = path.read_bytes(), 0, 0
        self.rasters = []
        self._headers: list[tuple[bytes, int]] = []
        while match := _HEADER.match(data, position):
            kind, width, height, *largest = (int(group) for group in match.groups() if group)
            shape = (height, width, 3 if kind in (3, 6) else 1)
            dtype = np.dtype(bool if not largest else np.uint8 if largest[0] < 256 else np.uint16)
            total += height * width * shape[-1] * dtype.itemsize
            self.check_size(total)
            if not height or not width or not 0 < max(largest, default=1) < 65536:
                raise ValueError("its header holds impossible numbers")
            read = _read_text if kind <= _LAST_TEXT_KIND else _read_binary
            samples, position = read(data, match.end(), shape, dtype)
            self.rasters.append(Raster(samples, plain(shape[-1], *largest)))
            self._headers.append((match.group(), kind))
        if not self.rasters:
            raise ValueError("its header is incomplete")

    def write(self, file: BinaryIO, record: bytes) -> bool:
        for (header, kind), raster in zip(self._headers, self.rasters, strict=True):
            file.write(header)
            _write_samples(file, raster.decoded, as_text=kind <= _LAST_TEXT_KIND)
        return False


def _read_binary(data: bytes, start: int, shape: tuple[int, int, int], dtype: np.dtype) -> tuple[np.ndarray, int]:
    height, width, count = shape
    row_bytes = -(-width // 8) if dtype.kind == "b" else width * count * dtype.itemsize
    if start + height * row_bytes > len(data):
        raise Truncated
    rows = np.frombuffer(data, np.uint8, height * row_bytes, start).reshape(height, -1)
    if dtype.kind == "b":
        return np.unpackbits(~rows, axis=1, count=width).view(bool).reshape(shape), start + rows.size
    return rows.view(dtype.newbyteorder(">")).astype(dtype).reshape(shape), start + rows.size


def _read_text(data: bytes, start: int, shape: tuple[int, int, int], dtype: np.dtype) -> tuple[np.ndarray, int]:
    text = re.sub(rb"#[^\r\n]*", b"", data[start:])
    if dtype.kind == "b":
        values = np.frombuffer(re.sub(rb"\s", b"", text), np.uint8) == ord("0")
    else:
        values = np.fromstring(text, dtype, sep=" ")
    if len(values) < np.prod(shape):
        raise Truncated
    return values[: np.prod(shape)].reshape(shape), len(data)


def _write_samples(file: BinaryIO, samples: np.ndarray, as_text: bool = False) -> None:
    for band in bands(samples.shape[:2]):
        rows = samples[band].reshape(len(samples[band]), -1)
        if as_text:
            values = (~rows if rows.dtype == bool else rows).ravel()
            for line in np.split(values, range(10, len(values), 10)):  # Lines may have 70 characters.
                file.write(" ".join(str(int(value)) for value in line.tolist()).encode() + b"\n")
        elif rows.dtype == bool:
            file.write(np.packbits(~rows, axis=1).tobytes())
        else:
            file.write(rows.astype(rows.dtype.newbyteorder(">")).tobytes())


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    samples = pictures[0].channels_last
    height, width, count = samples.shape
    if samples.dtype == bool:
        file.write(b"P4\n%d %d\n" % (width, height))
    else:
        file.write(b"P%d\n%d %d\n%d\n" % (6 if count == 3 else 5, width, height, pictures[0].white))
    _write_samples(file, samples)
    return False


open_file = PnmFile
