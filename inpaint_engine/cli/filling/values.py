"""Reading the flags whose values have parts."""

import math
import re
from collections.abc import Callable
from typing import Any

from ...errors import InpaintError
from ...files.limits import GIGABYTE
from .request import Box, Colour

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


def parsed_with(parse: Callable[[Any], Any]) -> Callable[[Any, Any, Any], Any]:
    """A click callback."""

    def callback(_context: Any, _parameter: Any, value: Any) -> Any:
        return tuple(map(parse, value)) if isinstance(value, tuple) else None if value is None else parse(value)

    return callback


def box(text: str) -> Box:
    match = re.fullmatch(r"\s*(-?\d{1,10})[ ,]+(-?\d{1,10})[ ,]+(\d{1,10})[ ,]+(\d{1,10})\s*", text)
    left, top, width, height = map(int, match.groups()) if match else (0, 0, 0, 0)
    if not width or not height:
        raise InpaintError(f"--box cannot be {text!r}: give LEFT,TOP,WIDTH,HEIGHT in pixels, such as 120,80,40,30.")
    return left, top, width, height


def colour(text: str) -> Colour:
    digits = _COLOURS.get(text.lower(), text.removeprefix("#"))
    parts = _numbers(text)
    if re.fullmatch(r"(?:[0-9a-fA-F]{3}){1,2}", digits) and (len(digits) == 6 or digits != text):
        parts = tuple(bytes.fromhex(digits if len(digits) == 6 else "".join(2 * digit for digit in digits)))
    if len(parts) != 3 or not all(0 <= part <= 255 for part in parts):
        names = ", ".join(_COLOURS)
        raise InpaintError(f"--mask-color cannot be {text!r}: give R,G,B from 0 to 255, #RRGGBB, or one of {names}.")
    return parts[0] / 255, parts[1] / 255, parts[2] / 255


def spacing(text: str) -> tuple[float, ...]:
    sizes = _numbers(text)
    if len(sizes) != 3 or not all(0 < size < math.inf for size in sizes):
        raise InpaintError(f"--spacing cannot be {text!r}: give Z,Y,X as sizes above zero, such as 2,0.5,0.5.")
    return sizes


def axes(text: str) -> str:
    letters = text.upper()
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


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        return ()
