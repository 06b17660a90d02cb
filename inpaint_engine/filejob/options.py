"""What a fill of files is asked for. The options are named after the flags of `inpaint fill`."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..defects.options import MAX_SIZE, SENSITIVITY, SHADE, Wanted, checked_kinds
from ..errors import InpaintError
from ..files.limits import SIZE_LIMIT
from ..files.record import Record
from ..methods import METHODS, Auto, Method, make_method
from ..methods.options import CHANNELS, GROW, QUALITY, SEED, STACK, THREADS, WRAP, Option, options_of
from . import option_parsers

Layer = Path | np.ndarray  # A file, or from Python the array itself

SIMILAR = "similar"  # In place of a mask to avoid
LAYERS = ("mask", "source", "guide", "avoid")
SERIES = Option("series", 1, "Only this scene or series of a microscope's file, counted from 1.", low=1)
RECORDED = (QUALITY, STACK, CHANNELS, SEED, GROW)
_FROM_THE_RECORD = (
    "method",
    "axes",
    "spacing",
    "nodata",
    "wrap",
    "series",
    "page",
    *(option.name for option in RECORDED),
)
_NEEDS = {"invert_mask": "mask", "sensitivity": "detect", "max_size": "detect", "shade": "detect"}


@dataclass(frozen=True, eq=False)
class FileOptions:
    mask: Layer | None = None
    invert_mask: bool = False
    mask_color: tuple[float, float, float] | None = None  # From 0 to 1
    mask_transparent: bool = False
    nodata: float | None = None
    box: tuple[option_parsers.Rectangle, ...] = ()
    object: tuple[tuple[int, int], ...] = ()  # A place on each thing, as X and Y
    detect: tuple[str, ...] = ()
    sensitivity: float = SENSITIVITY.default
    max_size: int = MAX_SIZE.default
    shade: str = SHADE.default
    grow: int = GROW.default
    method: Method = field(default_factory=Auto)
    quality: str = QUALITY.default
    source: Layer | None = None
    guide: Layer | None = None
    avoid: Layer | None = None
    avoids_similar: bool = False  # What `--avoid similar` becomes
    seed: int = SEED.default
    stack: str | None = None  # None is video for an animation, and otherwise planes.
    wrap: str | None = None  # None leaves it to the file's metadata.
    series: int | None = None
    page: str | None = None  # Such as "2", "1,4-6" or "all"
    axes: str | None = None
    spacing: tuple[float, ...] | None = None
    channels: str = CHANNELS.default
    output: str | None = None  # As typed, since a final slash asks for a folder
    recursive: bool = False
    overwrite: bool = False
    resume: bool = False
    save_mask: bool = False
    keep_video: bool = False
    repeat: Path | None = None
    diagnostics: Path | None = None
    review: Path | None = None
    size_limit: float = SIZE_LIMIT  # In bytes
    threads: int | None = None
    scheduler: str | None = None
    repeated: Record | None = None  # The record of `repeat`, once it has been read

    @property
    def marks_a_hole(self) -> bool:
        given = (self.mask is not None, self.mask_color, self.mask_transparent, self.nodata is not None)
        return any((*given, self.box, self.object, self.detect))

    @property
    def wanted(self) -> Wanted:
        return Wanted.checked(self.detect, self.sensitivity, self.max_size, self.shade)

    @property
    def may_use_infrared(self) -> bool:
        return "infrared" in self.detect or "dirt" in self.detect

    @property
    def layer_paths(self) -> dict[str, Path]:
        return {role: layer for role in LAYERS if isinstance(layer := getattr(self, role), Path)}


def read_options(given: Mapping[str, Any]) -> FileOptions:
    """Check what the user gave. A name that is no field is an option of the method, and None is not given."""
    given = {name: value for name, value in given.items() if value is not None}
    avoids_similar = isinstance(given.get("avoid"), str | Path) and str(given["avoid"]) == SIMILAR
    given = {name: value for name, value in given.items() if name != "avoid" or not avoids_similar}
    of_method = {name: value for name, value in given.items() if name not in _PARSERS}
    _check_combination(given, of_method)
    fields = {}
    for name in given.keys() - of_method.keys():
        try:
            fields[name] = _PARSERS[name](given[name])
        except InpaintError:
            raise
        except (TypeError, ValueError) as error:
            raise InpaintError(f"{flag(name)} cannot be {given[name]!r}: see inpaint fill --help.") from error
    method = fields.get("method", Auto())
    known = {option.name for each in METHODS.values() for option in options_of(each)}
    for name in sorted(of_method.keys() - known):
        raise InpaintError(f"There is no option {name!r}: use those of inpaint fill --help, with _ in place of -.")
    fields["method"] = make_method(method.name, {**dataclasses.asdict(method), **of_method}) if of_method else method
    fields["save_mask"] = fields.get("save_mask", False) or "review" in fields
    return FileOptions(**fields, avoids_similar=avoids_similar)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_combination(given: Mapping[str, Any], of_method: Mapping[str, Any]) -> None:
    """Refuse an option that would have no effect."""
    for name, value in given.items():
        if "repeat" in given and (name in _FROM_THE_RECORD or name in of_method):
            raise InpaintError(f"--repeat takes {flag(name)} from the record: leave one of them out.")
        if name in _NEEDS and _NEEDS[name] not in given and value is not False:
            raise InpaintError(f"{flag(name)} needs --{_NEEDS[name]}: add that, or leave it out.")
    if "spacing" in given and given.get("stack") != "volume":
        raise InpaintError("--spacing needs --stack volume: add that, or leave it out.")


def _layer(given: Any) -> Layer:
    if isinstance(given, str | os.PathLike):
        return Path(given)
    array = np.asarray(given)
    if array.ndim < 2 or array.dtype.kind not in "biuf":
        raise TypeError
    return array


def _method(given: Any) -> Method:
    return given if isinstance(given, Method) else given() if given in METHODS.values() else make_method(given)


_PARSERS: dict[str, Callable[[Any], Any]] = {
    **{option.name: option.checked for option in (*RECORDED, SENSITIVITY, MAX_SIZE, SHADE, THREADS, WRAP)},
    **dict.fromkeys(
        ("invert_mask", "mask_transparent", "overwrite", "resume", "save_mask", "keep_video", "recursive"), bool
    ),
    **dict.fromkeys(LAYERS, _layer),
    "mask_color": option_parsers.colour,
    "nodata": float,
    "box": option_parsers.boxes,
    "object": option_parsers.places,
    "series": SERIES.checked,
    "page": option_parsers.pages,
    "detect": lambda kinds: checked_kinds(kinds) if kinds else (),
    "method": _method,
    "axes": option_parsers.axes,
    "spacing": option_parsers.spacing,
    "output": os.fspath,
    "repeat": Path,
    "diagnostics": Path,
    "review": Path,
    "size_limit": option_parsers.gigabytes,
    "scheduler": str,
}
