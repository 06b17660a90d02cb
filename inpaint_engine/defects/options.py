"""The settings of detection, for the command and the editors."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from ..core.errors import InpaintError
from ..methods.options import Option

WEIGHTS = Path(__file__).with_name("network") / "weights.npz"
SCAN_GRID = 64  # The network's coarsest cells are this many pixels wide.
TILE_REACH = 1024  # The network, the spread of a mark's score, and the film's base around a negative
EVIDENCE_CELLS = 16  # How far around a mark the other marks say whether the picture is dirty
_MOST_REFILLED = 0.1  # Of a picture. A search that marks more says so.


@dataclass(frozen=True)
class Kind:
    summary: str
    usual_size: int  # Stands in for a `max_size` that is not given. Zero sets no limit.
    reach: Callable[[int], int]  # For a size: the sum of the radii of the detector's steps


def _scan_reach(size: int) -> int:
    return TILE_REACH + EVIDENCE_CELLS * SCAN_GRID + size + -size % SCAN_GRID


KINDS = {
    "hot-pixels": Kind("Hot and dead pixels and lines, and cosmic-ray hits.", 3, lambda size: 106 + 8 * size),
    "dust": Kind("Dark or light specks and hairs.", 0, _scan_reach),
    "scratches": Kind("Thin lines, creases and a scanner's streaks.", 0, _scan_reach),
    "fixed": Kind("Sensor dirt that stays put through a stack.", 32, lambda size: 78 + 4 * size),
    "infrared": Kind("What a film scanner's infrared channel shows.", 40, lambda size: 128 + 3 * size // 2),
    "dirt": Kind("On a scan: by its infrared if its file has that, else dust and scratches.", 0, _scan_reach),
}

ON_SCANS = ("dust", "scratches")

KIND = Option("kind", "dust", "What to look for.", choices=tuple(KINDS))
SENSITIVITY = Option("sensitivity", 0.5, "Higher finds fainter defects, and more that are none.", low=0, high=1)
MAX_SIZE = Option("max_size", 0, "Width in pixels of the widest defect; 0 suits the kind.", low=0, high=200)
SHADE = Option(
    "shade",
    "both",
    "Find only defects that are lighter, or darker, than the picture.",
    choices=("both", "light", "dark"),
)


@dataclass(frozen=True)
class Wanted:
    """What a search looks for."""

    kinds: tuple[str, ...]
    sensitivity: float = SENSITIVITY.default
    max_size: int = MAX_SIZE.default
    shade: str = SHADE.default

    @classmethod
    def checked(
        cls,
        kind: str | Iterable[str],
        sensitivity: float = SENSITIVITY.default,
        max_size: int | None = None,
        shade: str = SHADE.default,
    ) -> "Wanted":
        size = MAX_SIZE.checked(0 if max_size is None else max_size)
        return cls(resolved(checked_kinds(kind)), SENSITIVITY.checked(sensitivity), size, SHADE.checked(shade))

    @property
    def strictness(self) -> float:
        """The factor on thresholds that are multiples of the noise: 2 at the lowest sensitivity, ½ at the highest."""
        return float(2 ** (1 - 2 * self.sensitivity))

    def only(self, kinds: tuple[str, ...]) -> "Wanted":
        return replace(self, kinds=kinds)


def checked_kinds(kinds: str | Iterable[str]) -> tuple[str, ...]:
    """Return one kind or several as a tuple that has each once."""
    given = kinds if isinstance(kinds, Iterable) and not isinstance(kinds, str) else [kinds]
    checked = tuple(dict.fromkeys(map(KIND.checked, given)))
    if not checked:
        raise InpaintError(f"No kind of defect is given: choose one or more of {', '.join(KINDS)}.")
    return checked


def resolved(kinds: tuple[str, ...], has_infrared: bool = False) -> tuple[str, ...]:
    """Return the kinds with `dirt` replaced by those that it stands for."""
    for_dirt = ("infrared",) if has_infrared else ON_SCANS
    return tuple(dict.fromkeys(each for kind in kinds for each in (for_dirt if kind == "dirt" else (kind,))))


def passes(kinds: str | Iterable[str]) -> list[tuple[str, ...]]:
    """Group the kinds that one look at the image finds together."""
    kinds = resolved(checked_kinds(kinds))
    on_scans = tuple(kind for kind in ON_SCANS if kind in kinds)
    return [(kind,) for kind in kinds if kind not in on_scans] + ([on_scans] if on_scans else [])


def size_limit(kind: str, max_size: int | None = None) -> int:
    """Return `max_size`, checked, or the kind's usual one in place of None or 0."""
    return MAX_SIZE.checked(0 if max_size is None else max_size) or KINDS[KIND.checked(kind)].usual_size


def reach(kind: str | Iterable[str], max_size: int | None = None) -> int:
    """Return how far, in rows and columns, the pixels lie that decide whether a pixel is a defect.

    A piece of an image that is cut with this margin gets the mask that the whole image gets there. For `dust`,
    `scratches` and `dirt` the piece must begin at a row and a column that are multiples of 64, as their margin is; a
    piece that is cut elsewhere gets a slightly different mask that is as good. `fixed` and `hot-pixels` compare the
    planes, and need them all at once; the other kinds take each plane alone. Only lines that run the whole length of a
    picture are judged by all of it.
    """
    return max(KINDS[each].reach(size_limit(each, max_size)) for each in checked_kinds(kind))


def weights_hash(kinds: tuple[str, ...]) -> str | None:
    """Return the SHA-256 of the network's weights, if a search for these kinds runs the network."""
    return None if set(resolved(kinds)).isdisjoint(ON_SCANS) else hashlib.sha256(WEIGHTS.read_bytes()).hexdigest()


def too_much_marked(count: int, area: int) -> str | None:
    """Return a warning if a search marked so many of the pixels that it has probably taken the picture itself."""
    if count <= _MOST_REFILLED * area:
        return None
    return (
        f"The search marked {count / area:.0%} of the picture, which is more than dirt usually covers: "
        "look at the marks, and lower the sensitivity or the largest size if they lie on the picture itself."
    )
