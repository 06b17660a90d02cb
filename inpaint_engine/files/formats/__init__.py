"""One module for each format. Each has `open_file(path, max_bytes)` and `write_new(file, pictures, metadata, record)`.

One that has room for the record also has `read_record(path)`. A module is imported when
a file needs it, and loads only the libraries that it needs.
"""

import os
import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from ...core.errors import InpaintError


@dataclass(frozen=True)
class Format:
    """How to tell a format, and what a file that is newly written in it can hold."""

    name: str
    signature: bytes
    suffixes: tuple[str, ...]
    holds: tuple[str, ...]
    widest: int = 2**31 - 1

    @property
    def module(self) -> Any:
        return import_module(f".{self.name.lower()}", __name__)


_PROFILES = ("icc", "exif", "xmp", "record")
FORMATS = (
    Format(
        "PNG",
        rb"\x89PNG\r\n\x1a\n",
        (".png", ".apng"),
        (*_PROFILES, "dpi", "colour_codes", "text", "alpha", "1 bit", "16 bits", "frames", "durations"),
    ),
    Format("JPEG", rb"\xff\xd8\xff", (".jpg", ".jpeg", ".jpe", ".jfif"), (*_PROFILES, "dpi", "cmyk"), 65500),
    Format(
        "TIFF",
        rb"II[*+]\0|MM\0[*+]",
        (".tif", ".tiff", ".btf", ".tf8", ".tf2"),
        (*_PROFILES, "dpi", "alpha", "cmyk", "frames", "pages", "any array"),
    ),
    Format("WebP", rb"RIFF....WEBP", (".webp",), (*_PROFILES, "alpha", "frames", "durations"), 16383),
    Format("GIF", rb"GIF8[79]a", (".gif",), ("alpha", "frames", "durations", "record"), 65535),
    Format("BMP", rb"BM.{12}[\x0c-\x7c]\0\0\0", (".bmp", ".dib"), ("dpi", "1 bit")),
    Format("PNM", rb"P[1-6][\s#]", (".pnm", ".pbm", ".pgm", ".ppm"), ("1 bit", "16 bits")),
    Format("PDF", rb"\s*%PDF-", (".pdf",), ("dpi", "1 bit", "16 bits", "frames", "pages", "record")),
)
READ_ONLY = {  # By Pillow's names
    "AVIF": (".avif",),
    "HEIC": (".heic", ".heif", ".hif"),
    "JPEG2000": (".jp2", ".j2k"),
    "QOI": (".qoi",),
    "TGA": (".tga",),
}
FROM_MICROSCOPES = {  # Each has a signature and endings. MRC's signature comes late, and old files lack it.
    "CZI": (rb"ZISRAWFILE", (".czi",)),
    "ND2": (rb"\xda\xce\xbe\x0a", (".nd2",)),
    "LIF": (rb"\x70\0\0\0....\x2a", (".lif",)),
    "MRC": (rb".{208}MAP[ \0]", (".mrc", ".mrcs", ".rec", ".ali")),
}
_NOT_READ = {  # Each has a signature, and what to do in its place.
    "a Photoshop document (PSD)": (rb"8BPS", "export it as TIFF, or open it in GIMP and use the plug-in"),
    "a GIMP document (XCF)": (rb"gimp xcf", "use the plug-in in GIMP, or export it as TIFF"),
    "an OpenEXR image (EXR)": (rb"\x76\x2f\x31\x01", "export it as a 32-bit float TIFF"),
    "a JPEG XL image": (rb"\xff\x0a|\0\0\0\x0cJXL ", "export it as PNG or TIFF"),
    "a FITS image": (rb"SIMPLE  =", "export it as a 16-bit or 32-bit TIFF"),
    "a DICOM image": (rb".{128}DICM", "export it as a 16-bit TIFF"),
    "a DjVu document": (rb"AT&TFORM", "export its pages as TIFF or PDF"),
    "a video": (
        rb"....ftyp(?:isom|iso[2-6]|mp4|M4V|qt  |avc1|3gp|MSNV|XAVC)|....(?:moov|mdat|wide)|"
        rb"\x1a\x45\xdf\xa3|RIFF....AVI ",
        "export its frames as one TIFF stack, and fill that with --stack video",
    ),
}
RAW_SUFFIXES = (".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dng", ".iiq", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2")


def format_of_content(head: bytes) -> Format | None:
    return next((format for format in FORMATS if re.match(format.signature, head, re.DOTALL)), None)


def microscope_format(head: bytes, path: Path) -> str | None:
    """Return the name of a microscope's format by the file's content, or else by its ending."""
    by_content = (name for name, (signature, _) in FROM_MICROSCOPES.items() if re.match(signature, head, re.DOTALL))
    by_name = (name for name, (_, suffixes) in FROM_MICROSCOPES.items() if path.suffix.lower() in suffixes)
    return next(by_content, None) or next(by_name, None)


def check_not_foreign(head: bytes, path: Path) -> None:
    """Refuse a format that is known but not read, by its name."""
    for name, (signature, cure) in _NOT_READ.items():
        if re.match(signature, head, re.DOTALL):
            raise InpaintError(f"{path} is {name}, which this program does not read: {cure}.")


def format_of_name(path: Path) -> Format | None:
    return next((format for format in FORMATS if path.suffix.lower() in format.suffixes), None)


def is_zarr(path: Path) -> bool:
    return any(os.path.isfile(path / name) for name in ("zarr.json", ".zgroup", ".zarray"))


def names_zarr(path: Path) -> bool:
    return path.suffix.lower() == ".zarr"


def raw_refusal(path: Path) -> InpaintError:
    return InpaintError(f"{path} is a camera's raw file: develop it first, as with darktable, and fill the result.")
