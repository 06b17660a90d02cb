"""Coding one strip or tile as its page's others are coded."""

import io
from typing import Any

import numpy as np
from tifffile import COMPRESSION, TIFF, TiffPage

from ...metadata.jpeg_segments import END, HUFFMAN_TABLES, START, split_jpeg

_OF_BYTES = ("ADOBE_DEFLATE", "DEFLATE", "LZW", "LZMA", "ZSTD", "ZSTD_DEPRECATED")
_OF_PIXELS: dict[str, dict[str, Any]] = {
    "PNG": {},
    "LERC": {},
    "WEBP": {"lossless": True},
    "JPEGXL": {"lossless": True},
    "JPEG2000": {"reversible": True, "level": 0, "codecformat": "j2k"},
}
_FAX = {"CCITTRLE": "tiff_ccitt", "CCITTFAX3": "group3", "CCITTFAX4": "group4"}  # By Pillow's names
_T4_OPTIONS, _ROWS_PER_STRIP, _LERC_PARAMETERS = 292, 278, 50674


def compression_name(page: TiffPage) -> str:
    return getattr(page.compression, "name", "NONE" if page.compression == 1 else str(page.compression))


def can_encode(page: TiffPage) -> bool:
    name = compression_name(page)
    if page.dtype is None or not isinstance(page.bitspersample, int):
        return False
    if name == "JPEG":
        return page.bitspersample == 8 and page.shaped[-1] != 2 and page.jpegheader is None
    is_whole = page.dtype.kind in "bu" or page.bitspersample == 8 * page.dtype.itemsize
    return is_whole and name in ("NONE", "PACKBITS", *_OF_BYTES, *_OF_PIXELS, *_FAX)


def encode(page: TiffPage, block: np.ndarray, sample: bytes) -> bytes:
    """Encode a strip or a tile as the page's others are. `sample` is one of the page's segments as they were."""
    name = compression_name(page)
    if name == "JPEG":
        return _as_jpeg(page, block, sample)
    if name in _OF_PIXELS:
        options = dict(_OF_PIXELS[name])
        if name == "LERC":
            options["compression"] = (None, "deflate", "zstd")[page.tags.valueof(_LERC_PARAMETERS, (4, 0))[1]]
        return bytes(TIFF.COMPRESSORS[page.compression](block[..., 0] if block.shape[-1] == 1 else block, **options))
    if name in _FAX:
        data = _as_fax(page, block, _FAX[name])
    elif name == "NONE":
        data = _rows_of_bytes(page, block).tobytes()
    else:
        options = {"axis": -1} if name == "PACKBITS" else {}  # Its runs must not cross rows.
        data = bytes(TIFF.COMPRESSORS[page.compression](_rows_of_bytes(page, block), **options))
    return data.translate(_reversed_bits()) if page.fillorder == 2 else data


def decompressed_length(page: TiffPage, segment: bytes) -> int | None:
    """Return how many bytes a segment holds, or None for a coding that stores whole pictures."""
    if compression_name(page) not in ("NONE", "PACKBITS", *_OF_BYTES):
        return None
    segment = segment.translate(_reversed_bits()) if page.fillorder == 2 else segment
    return len(segment if page.compression == COMPRESSION.NONE else TIFF.DECOMPRESSORS[page.compression](segment))


def spoils_shared_tables(page: TiffPage, segment: bytes) -> bool:
    """Return whether a new JPEG segment's own Huffman tables would replace others that the old segments rely on."""

    def tables(stream: bytes) -> list[bytes]:
        return [data for marker, data, _ in split_jpeg(stream)[0] if marker == HUFFMAN_TABLES]

    if page.compression != COMPRESSION.JPEG or not page.jpegtables:
        return False
    shared = b"".join(tables(page.jpegtables))
    return bool(shared) and not all(table in shared for table in tables(segment))


def _rows_of_bytes(page: TiffPage, block: np.ndarray) -> np.ndarray:
    if page.bitspersample == 1:
        return np.packbits(block.reshape(len(block), -1), axis=1)
    if page.bitspersample != 8 * block.itemsize:
        from imagecodecs import packints_encode

        packed = packints_encode(block.ravel(), page.bitspersample, runlen=block[0].size)
        return np.frombuffer(packed, np.uint8).reshape(len(block), -1)
    if page.predictor in (1, 2):  # The floating-point predictors have a byte order of their own.
        if page.predictor == 2:
            block = TIFF.PREDICTORS[2](block.view(f"u{block.itemsize}"), axis=-2)
        block = block.astype(block.dtype.newbyteorder(page.parent.byteorder), copy=False)
    else:
        block = TIFF.PREDICTORS[page.predictor](block, axis=-2)
    return block.reshape(len(block), -1).view(np.uint8)


def _as_fax(page: TiffPage, block: np.ndarray, compression: str) -> bytes:
    """Encode a block as a fax, through a one-strip TIFF from Pillow, whose libtiff has the encoder that imagecodecs
    lacks.
    """
    from tifffile import TiffFile

    from ...pillow import encoded, to_image

    tags = {_ROWS_PER_STRIP: len(block)}
    if compression == "group3":
        tags[_T4_OPTIONS] = page.tags.valueof(_T4_OPTIONS, 0)
    whole = encoded(to_image(block.view(bool)), "TIFF", compression=compression, tiffinfo=tags)
    with TiffFile(io.BytesIO(whole)) as file:
        (start,), (size,) = file.pages.first.dataoffsets, file.pages.first.databytecounts
    return whole[start : start + size]


def _as_jpeg(page: TiffPage, block: np.ndarray, sample: bytes) -> bytes:
    from PIL.JpegImagePlugin import JpegImageFile
    from tifffile import PHOTOMETRIC

    from ..jpeg.coding import encode_like, own_settings

    whole = (page.jpegtables or START).removesuffix(END) + sample[len(START) :]
    settings = own_settings(JpegImageFile(io.BytesIO(whole)))
    if page.photometric == PHOTOMETRIC.RGB and not page.is_jfif:
        settings["keep_rgb"] = not settings["subsampling"]
    return encode_like(255 - block if block.shape[-1] == 4 else block, settings)  # Pillow inverts four channels.


def _reversed_bits() -> bytes:
    return np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little").tobytes()
