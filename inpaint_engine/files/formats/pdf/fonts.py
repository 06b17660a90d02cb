"""Splitting a PDF's strings into glyphs, and measuring these as a viewer does."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import pikepdf

from .viewer import trial_page

_SIZE, _LINE_SPACING = 100, 1000  # Of the trial, in points
_ONE_OR_TWO_BYTES = {  # By a part of a predefined CMap's name. All others have two bytes for each glyph.
    "RKSJ": rb"[\x81-\x9f\xe0-\xfc].|.",
    "EUC|B5|GBK|UHC|pc-": rb"[\x81-\xfe].|.",
    "UTF8": rb"[\xc0-\xff][\x80-\xbf]*|.",
    "UTF16": rb"[\xd8-\xdb]...|..?",
    "UTF32": rb".{1,4}",
}


class Glyph(NamedTuple):
    """A glyph's text, and how far it moves the pen as a share of the font's size."""

    text: str
    across: float
    up: float


class Font:
    """A font of a page."""

    def __init__(self, pdf: Any, font: Any) -> None:
        self._pdf, self._font = pdf, font
        self._codes = re.compile(_code_pattern(font), re.DOTALL)
        self._glyphs: dict[bytes, Glyph] = {}
        self.is_vertical = _is_vertical(font.get("/Encoding"))

    def glyphs(self, string: bytes, to_come: Iterable[bytes]) -> list[tuple[bytes, Glyph]]:
        """Return each code of a string with its glyph. Those of the strings `to_come` are measured in the same go."""
        codes = self._codes.findall(string)
        if not self._glyphs.keys() >= set(codes):
            self._measure(sorted({code for each in (string, *to_come) for code in self._codes.findall(each)}))
        return [(code, self._glyphs[code]) for code in codes]

    def _measure(self, codes: list[bytes]) -> None:
        lines = (f"0 {_LINE_SPACING} Td <{code.hex()}> Tj <{code.hex()}> Tj" for code in codes)
        content = f"BT /Font {_SIZE} Tf {' '.join(lines)} ET".encode()
        with trial_page(self._pdf, content, {"/Font": {"/Font": self._font}}) as page:
            shown = list(page.get_objects(textpage=page.get_textpage()))
            for code, first, second in zip(codes, shown[::2], shown[1::2], strict=True):
                start, end = first.get_matrix(), second.get_matrix()
                self._glyphs[code] = Glyph(
                    first.extract().strip(), (end.e - start.e) / _SIZE, (end.f - start.f) / _SIZE
                )


def _code_pattern(font: Any) -> bytes:
    if font.get("/Subtype") != "/Type0":
        return b"."
    encoding = font.get("/Encoding")
    if not isinstance(encoding, pikepdf.Stream):
        return next((codes for name, codes in _ONE_OR_TWO_BYTES.items() if re.search(name, str(encoding))), b"..?")
    spaces = b"".join(re.findall(rb"begincodespacerange(.*?)endcodespacerange", encoding.read_bytes(), re.DOTALL))
    ends = [bytes.fromhex(digits.decode()) for digits in re.findall(rb"<([^>]*)>", spaces)]
    ranges = [
        b"".join(rb"[\x%02x-\x%02x]" % pair for pair in zip(low, high, strict=True))
        for low, high in zip(ends[::2], ends[1::2], strict=True)
    ]
    return b"|".join([*ranges, b"..?"])


def _is_vertical(encoding: Any) -> bool:
    if isinstance(encoding, pikepdf.Stream):
        return bool(encoding.get("/WMode"))
    return isinstance(encoding, pikepdf.Name) and str(encoding).endswith(("-V", "/V"))
