"""Reading the options whose values have parts, given as a flag's text or as Python values."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from ..core.errors import InpaintError
from ..files.limits import GIGABYTE

Rectangle = tuple[int, int, int, int]  # Left, top, width, height
Parts = str | Sequence[float]

ALL_PAGES = "all"

# At full strength, as a paint program's swatches are: the web's "green" is half as bright.
_COLOURS = {
    "black": "000",
    "white": "fff",
    "red": "f00",
    "green": "0f0",
    "lime": "0f0",
    "blue": "00f",
    "cyan": "0ff",
    "magenta": "f0f",
    "yellow": "ff0",
}


def boxes(given: Parts | Sequence[Parts]) -> tuple[Rectangle, ...]:
    is_one = isinstance(given, str) or not all(hasattr(each, "__len__") for each in given)
    return tuple(_box(_as_text(each)) for each in ([given] if is_one else given))


def _box(text: str) -> Rectangle:
    match = re.fullmatch(r"\s*(-?\d{1,10})[ ,]+(-?\d{1,10})[ ,]+(\d{1,10})[ ,]+(\d{1,10})\s*", text)
    left, top, width, height = map(int, match.groups()) if match else (0, 0, 0, 0)
    if not width or not height:
        raise InpaintError(f"--box cannot be {text!r}: give LEFT,TOP,WIDTH,HEIGHT in pixels, such as 120,80,40,30.")
    return left, top, width, height


def places(given: Parts | Sequence[Parts]) -> tuple[tuple[int, int], ...]:
    is_one = isinstance(given, str) or not all(hasattr(each, "__len__") for each in given)
    found = []
    for text in map(_as_text, [given] if is_one else given):
        if not (match := re.fullmatch(r"\s*(\d{1,10})(?:\.\d*)?[ ,]+(\d{1,10})(?:\.\d*)?\s*", text)):
            raise InpaintError(f"--object cannot be {text!r}: give X,Y of a pixel on the thing, such as 410,265.")
        found.append((int(match[1]), int(match[2])))
    return tuple(found)


def pages(given: Parts | int) -> str:
    text = re.sub(r"\s", "", _as_text(given)).lower().replace("–", "-")
    runs = [re.fullmatch(r"0*([1-9]\d{0,5})(?:-(\d{1,6}))?", run) for run in text.split(",")]
    if text != ALL_PAGES and not all(run and int(run[1]) <= int(run[2] or run[1]) for run in runs):
        raise InpaintError(f"--page cannot be {text!r}: give 2, 2-5, 1,4 or all, counting from 1.")
    return text


def colour(given: Parts) -> tuple[float, float, float]:
    from PIL import ImageColor

    text = _as_text(given)
    digits = _COLOURS.get(text.lower(), text.removeprefix("#"))
    parts = _numbers(text)
    if re.fullmatch(r"(?:[0-9a-fA-F]{3}){1,2}", digits) and (len(digits) == 6 or digits != text):
        parts = tuple(bytes.fromhex(digits if len(digits) == 6 else "".join(2 * digit for digit in digits)))
    elif text.replace(" ", "").isalpha():
        with suppress(ValueError):
            parts = ImageColor.getrgb(text.replace(" ", ""))
    if len(parts) != 3 or not all(0 <= part <= 255 for part in parts):
        raise InpaintError(
            f"--mask-color cannot be {text!r}: give R,G,B from 0 to 255, #RRGGBB, or a name like orange."
        )
    return parts[0] / 255, parts[1] / 255, parts[2] / 255


def spacing(given: Parts) -> tuple[float, ...]:
    text = _as_text(given)
    sizes = _numbers(text)
    if len(sizes) != 3 or not all(0 < size < math.inf for size in sizes):
        raise InpaintError(f"--spacing cannot be {text!r}: give Z,Y,X as sizes above zero, such as 2,0.5,0.5.")
    return sizes


def axes(text: str) -> str:
    letters = str(text).upper()
    if not re.fullmatch(r"[TZCIS]*YX[CS]?", letters) or any(letters.count(axis) > 1 for axis in "TZCS"):
        raise InpaintError(
            f"--axes cannot be {text!r}: give a letter for each axis in the file's order, such as ZYX or TZCYX "
            "(T time, Z depth, C channels, I anything else)."
        )
    return letters


def gigabytes(size: float) -> float:
    if not size > 0:
        raise InpaintError(f"--size-limit cannot be {size:g}: give a number of gigabytes above zero.")
    return size * GIGABYTE


def _as_text(given: object) -> str:
    return given if isinstance(given, str) else ",".join(map(str, given)) if isinstance(given, Iterable) else str(given)


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        return ()
