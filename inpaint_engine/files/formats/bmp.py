"""BMP: new rows under the file's own header, since Pillow writes few of the layouts that it reads."""

import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from ..codings import Coding, Picture, palette
from ..damage import Truncated
from ..image_file import ImageFile, Metadata
from ..pillow import coding_of, to_array, to_image
from ..raster import Raster

_FIELD_BITS = {"BGR;15": (5, 5, 5), "BGR;16": (5, 6, 5)}
_INDEX_MODES = {1: "P;1", 4: "P;4", 8: "P"}
_FILE_HEADER, _OLD_HEADER, _PROFILE_HEADER = 14, 12, 124


class BmpFile(ImageFile):
    format = "BMP"

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        with open(path, "rb") as file, BmpImageFile(file) as image:
            self.check_size(image.width * image.height * len(image.getbands()))
            tile: Any = image.tile[0]
            self._dpi, self._is_compressed = image.info.get("dpi"), tile.codec_name != "raw"
            file.seek(0)
            self._head = file.read(tile.offset)
            self._header_size = struct.unpack_from("<I", self._head, _FILE_HEADER)[0]
            self._bits = struct.unpack_from("<H", self._head, 24 if self._header_size == _OLD_HEADER else 28)[0]
            self._layout, self._step = _INDEX_MODES.get(self._bits, tile.args[0]), tile.args[-1]
            self.rounds_values = self._bits == 16
            self._stride = (image.width * self._bits + 31) // 32 * 4
            self._rows = b"" if self._is_compressed else file.read(self._stride * image.height)
            self._tail = b"" if self._is_compressed else file.read()
            if not self._is_compressed and len(self._rows) < self._stride * image.height - 3:
                raise Truncated
            coding = self._palette() if self._bits <= 8 else coding_of(image)
            if self._bits <= 8:  # Pillow drops a grey palette, and then misreads rows that are not 8-bit.
                image._mode = "P"
                image.tile = [tile if self._is_compressed else tile._replace(args=(self._layout, *tile.args[1:]))]
            self.rasters = [Raster(to_array(image), coding)]

    def metadata(self) -> Metadata:
        metadata = Metadata(dpi=self._dpi if self._dpi and min(self._dpi) > 0 else None)
        if self._header_size == _PROFILE_HEADER and self._head[70:74] == b"DEBM":
            start, size = struct.unpack_from("<II", self._head, 126)
            with open(self.path, "rb") as file:
                file.seek(_FILE_HEADER + start)
                metadata.icc = file.read(size)
        return metadata

    def write(self, file: BinaryIO, record: bytes) -> bool:
        samples, head, tail = self.rasters[0].decoded, bytearray(self._head), self._tail
        size = self._stride * len(samples)
        rows = np.frombuffer(bytearray(self._rows.ljust(size, b"\0")), np.uint8).reshape(len(samples), -1)
        if self._is_compressed:
            self.notes.append("Run-length BMP cannot be written, so it is saved uncompressed.")
            tail = self.metadata().icc or b""
            struct.pack_into("<I", head, 2, len(head) + size + len(tail))
            struct.pack_into("<II", head, 30, 0, size)
            if tail:
                struct.pack_into("<I", head, 126, len(head) + size - _FILE_HEADER)
        self._pack(samples, rows[:: self._step])
        file.writelines([head, rows.data, tail])
        return False

    def _palette(self) -> Coding:
        entry = 3 if self._header_size == _OLD_HEADER else 4
        table = self._head[_FILE_HEADER + self._header_size :][: entry << self._bits]
        return palette(np.frombuffer(table, np.uint8, len(table) // entry * entry).reshape(-1, entry)[:, 2::-1])

    def _pack(self, samples: np.ndarray, rows: np.ndarray) -> None:
        height, width = samples.shape[:2]
        if self._bits <= 8:
            packed = np.frombuffer(to_image(samples, "P").tobytes("raw", self._layout), np.uint8).reshape(height, -1)
            rows[:, : packed.shape[1]] = packed
            return
        pixels = rows[:, : width * self._bits // 8].reshape(height, width, -1)
        if self._layout in _FIELD_BITS:
            words = np.zeros((height, width), "<u2")
            for channel, bits in enumerate(_FIELD_BITS[self._layout]):
                words[:] = words << bits | np.rint(samples[..., channel] * ((2**bits - 1) / 255)).astype(np.uint16)
            pixels[:] = words[..., None].view(np.uint8)
            return
        for place, letter in enumerate(self._layout):
            if letter != "X":  # Some programs keep alpha in that byte.
                pixels[..., place] = samples[..., "RGBA".index(letter)]


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    to_image(pictures[0].channels_last).save(file, "BMP", dpi=metadata.dpi or (96, 96))
    return False


open_file = BmpFile
