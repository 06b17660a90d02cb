"""The settings of detection, for the command and the editors."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..errors import InpaintError
from ..methods.options import Option


@dataclass(frozen=True)
class Kind:
    summary: str
    usual_size: int  # Stands in for a `max_size` that is not given.
    reach: Callable[[int], int]  # For a size: the sum of the radii of the detector's steps


def shadow_reach(size: int) -> int:
    """That of the search for a sensor's dust."""
    return 30 + 5 * size // 2


def _scan_reach(size: int) -> int:
    """That of the furthest witness in the coarse search, and of what decides whether its mark is wide."""
    return max(513 + max(size, 24), shadow_reach(size) + 42)


KINDS = {
    "hot-pixels": Kind("Hot and dead pixels and lines, and cosmic-ray hits.", 3, lambda size: 104 + 8 * size),
    "dust": Kind("Dark or light specks and hairs.", 48, _scan_reach),
    "scratches": Kind("Thin lines, creases and a scanner's streaks.", 24, _scan_reach),
    "fixed": Kind("Sensor dirt that stays put through a stack.", 32, lambda size: 76 + 4 * size),
    "infrared": Kind("What a film scanner's fourth, infrared channel shows.", 40, lambda size: 124 + 3 * size // 2),
}

ON_SCANS = ("dust", "scratches")

KIND = Option("kind", "dust", "What to look for.", choices=tuple(KINDS))
SENSITIVITY = Option("sensitivity", 0.5, "Higher finds fainter defects, and more that are none.", low=0, high=1)
MAX_SIZE = Option("max_size", 0, "Width in pixels of the widest defect; 0 suits the kind.", low=0, high=200)


def checked_kinds(kinds: str | Iterable[str]) -> tuple[str, ...]:
    """One kind or several, each once."""
    given = kinds if isinstance(kinds, Iterable) and not isinstance(kinds, str) else [kinds]
    checked = tuple(dict.fromkeys(map(KIND.checked, given)))
    if not checked:
        raise InpaintError(f"No kind of defect is given: choose one or more of {', '.join(KINDS)}.")
    return checked


def passes(kinds: str | Iterable[str]) -> list[tuple[str, ...]]:
    """The kinds, with those together that one look at the image finds."""
    kinds = checked_kinds(kinds)
    on_scans = tuple(kind for kind in ON_SCANS if kind in kinds)
    return [(kind,) for kind in kinds if kind not in on_scans] + [on_scans] * bool(on_scans)


def size_limit(kind: str, max_size: int | None = None) -> int:
    """`max_size`, checked, or the kind's usual one in place of None or 0."""
    return MAX_SIZE.checked(0 if max_size is None else max_size) or KINDS[KIND.checked(kind)].usual_size


def reach(kind: str | Iterable[str], max_size: int | None = None) -> int:
    """How far, in rows and columns, the pixels lie that decide whether a pixel is a defect.

    A piece of an image, cut anywhere with this margin, gets the mask that the whole image gets there. `fixed` needs
    every plane of the piece at once; the other kinds take each plane alone. Only lines that run the whole
    length of a picture are judged by all of it.
    """
    return max(KINDS[each].reach(size_limit(each, max_size)) for each in checked_kinds(kind))
