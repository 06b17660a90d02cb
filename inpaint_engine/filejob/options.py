"""The options of a fill of files, declared once for Python and for the command. Importing this loads no NumPy."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from ..core.errors import InpaintError
from ..defects.options import KIND, MAX_SIZE, SENSITIVITY, SHADE, Wanted, checked_kinds
from ..files.limits import GIGABYTE, SIZE_LIMIT
from ..methods import METHODS, Auto, Method, make_method
from ..methods.options import CHANNELS, GROW, QUALITY, SEED, STACK, THREADS, WRAP, Option, options_of
from . import option_parsers as parsers

if TYPE_CHECKING:
    import numpy as np

Layer = Union[Path, "np.ndarray"]  # A file, or from Python the array itself

SIMILAR = "similar"  # In place of a mask to avoid
LAYERS = ("mask", "source", "guide", "avoid", "draft")
RECORDED = (QUALITY, STACK, CHANNELS, SEED, GROW)
_SERIES = Option("series", 1, "Only this scene or series of a microscope's file, counted from 1.", low=1)
_FROM_THE_RECORD = ("method", "axes", "spacing", "nodata", "wrap", "series", "page", *(each.name for each in RECORDED))
_NEEDS = {"invert_mask": "mask", "sensitivity": "detect", "max_size": "detect", "shade": "detect"}


def _flag(parse: Callable[[Any], Any], help: str, default: Any = None, **facts: Any) -> Any:
    """Return a field with the function that checks its value, and with what the command shows of it."""
    return dataclasses.field(default=default, metadata={"parse": parse, "help": help, **facts})


def _switch(help: str) -> Any:
    return _flag(bool, help, False, is_flag=True)


def _setting(option: Option, when_not_given: str = "") -> Any:
    """Return the field of a setting that the function `inpaint` or a search has too."""
    help = f"{option.help} [default {when_not_given}]" if when_not_given else option.help
    return _flag(option.checked, help, None if when_not_given else option.default, option=option)


def _layer(given: Any) -> Layer:
    if isinstance(given, str | os.PathLike):
        return Path(given)
    import numpy as np

    array = np.asarray(given)
    if array.ndim < 2 or array.dtype.kind not in "biuf":
        raise TypeError
    return array


def _method(given: Any) -> Method:
    return given if isinstance(given, Method) else given() if given in METHODS.values() else make_method(given)


@dataclass(frozen=True, eq=False)
class FileOptions:
    """What a fill of files is asked for. The fields are in the order of the command's help."""

    mask: Layer | None = _flag(
        _layer,
        "White or painted on the hole, or Fiji's regions. In a folder, masks are paired by name.",
        is_path=True,
        short="-m",
    )
    invert_mask: bool = _switch("The mask is black on the hole.")
    mask_color: tuple[float, float, float] | None = _flag(
        parsers.colour, "The hole is painted in this colour: orange, #00ff00 or 0,255,0.", metavar="COLOR"
    )
    mask_transparent: bool = _switch("Fill where the image is not opaque.")
    nodata: float | None = _flag(
        float, "Fill pixels with this value. With no mark at all, NaN is the hole.", type=float, metavar="VALUE"
    )
    box: tuple[parsers.Rectangle, ...] = _flag(
        parsers.boxes,
        "Fill a rectangle: left, top, width, height. -90,-40,80,30 counts from the far corner. May be repeated.",
        (),
        metavar="X,Y,W,H",
        multiple=True,
    )
    object: tuple[tuple[int, int], ...] = _flag(
        parsers.places, "Fill the whole thing at this pixel. May be repeated.", (), metavar="X,Y", multiple=True
    )
    page: str | None = _flag(
        parsers.pages,
        "Fill only these pages: 2, 2-5, 1,4 or all. A PDF of several needs it for a box, a click or one mask.",
        metavar="PAGES",
    )
    detect: tuple[str, ...] = _flag(
        lambda kinds: checked_kinds(kinds) if kinds else (),
        f"Find and fill defects: {', '.join(KIND.choices)}. May be repeated.",
        (),
        choices=KIND.choices,
        metavar="KIND",
        multiple=True,
    )
    sensitivity: float = _setting(SENSITIVITY)
    max_size: int = _setting(MAX_SIZE)
    shade: str = _setting(SHADE)
    grow: int = _setting(GROW)
    method: Method = _flag(_method, "One of the methods below. [default auto]", Auto(), metavar="NAME")
    quality: str = _setting(QUALITY)
    source: Layer | None = _flag(_layer, "A mask of where patches may be copied from.", is_path=True)
    guide: Layer | None = _flag(
        _layer, "Strokes or areas; the hole takes its content from those of the same colour.", is_path=True
    )
    avoid: Layer | None = _flag(
        _layer,
        "A mask of things that stay, but are not copied or continued into the hole; or similar, for the things "
        "like the removed one.",
        is_path=True,
        metavar="PATH|similar",
    )
    draft: Layer | None = _flag(
        _layer, "A rough fill of the whole picture, at any size. Its shapes and colours are followed.", is_path=True
    )
    seed: int = _setting(SEED)
    channels: str = _setting(CHANNELS)
    wrap: str | None = _setting(WRAP, "x for a 360° picture, else none")
    stack: str | None = _setting(STACK, "video for an animation, else planes")
    series: int | None = _setting(_SERIES, "all")
    axes: str | None = _flag(
        parsers.axes, "Such as ZYX or TCYX, in place of what the metadata says.", metavar="LETTERS"
    )
    spacing: tuple[float, ...] | None = _flag(
        parsers.spacing, "A voxel's size for --stack volume, in place of the metadata's.", metavar="Z,Y,X"
    )
    # As typed, since a final slash asks for a folder
    output: str | None = _flag(
        os.fspath, "A file, or a folder. [default NAME-filled beside each image]", is_path=True, short="-o"
    )
    recursive: bool = _switch("Fill the subfolders too, and mirror them in the output.")
    overwrite: bool = _switch("Replace files that exist.")
    resume: bool = _switch("Pass over images whose output is already there.")
    save_mask: bool = _switch("Save the pixels that were filled as OUTPUT.mask.png or .tif.")
    review: Path | None = _flag(
        Path, "Save the masks, and a page on which to check each image.", is_path=True, metavar="PAGE.html"
    )
    keep_video: bool = _switch("Keep a motion photo's video, though it shows what is removed.")
    repeat: Path | None = _flag(
        Path, "Repeat exactly the fill that an earlier output records.", is_path=True, metavar="OUTPUT"
    )
    diagnostics: Path | None = _flag(
        Path, "Save each hole's route, and the method's pictures.", is_path=True, metavar="FOLDER"
    )
    # Given in gigabytes, and kept in bytes
    size_limit: float = _flag(
        parsers.gigabytes,
        f"Refuse a file that decodes to more. [default {SIZE_LIMIT / GIGABYTE:g}]",
        SIZE_LIMIT,
        type=float,
        metavar="GB",
    )
    threads: int | None = _flag(THREADS.checked, THREADS.help, option=THREADS)
    scheduler: str | None = _flag(str, "Fill TIFF or OME-Zarr piece by piece on this Dask cluster.", metavar="ADDRESS")

    avoids_similar: bool = False  # What `--avoid similar` becomes
    repeated: dict[str, Any] | None = None  # The record of `repeat`, once it has been read

    @property
    def marks_a_hole(self) -> bool:
        given = (self.mask is not None, self.mask_color, self.mask_transparent, self.nodata is not None)
        return any((*given, self.box, self.object, self.detect))

    @property
    def fills_nan(self) -> bool:
        """Whether NaN is a hole: when nothing marks one, or a repeated fill's mask leaves single channels to it."""
        return not self.marks_a_hole or (self.nodata is None and "missing_channels_only" in (self.repeated or {}))

    @property
    def wanted(self) -> Wanted:
        return Wanted.checked(self.detect, self.sensitivity, self.max_size, self.shade)

    @property
    def may_use_infrared(self) -> bool:
        return "infrared" in self.detect or "dirt" in self.detect

    @property
    def layer_paths(self) -> dict[str, Path]:
        return {role: layer for role in LAYERS if isinstance(layer := getattr(self, role), Path)}


FLAGS = {each.name: each.metadata for each in dataclasses.fields(FileOptions) if each.metadata}


def read_options(given: Mapping[str, Any]) -> FileOptions:
    """Check what the user gave. A name that is no field is an option of the method, and None is not given."""
    given = {name: value for name, value in given.items() if value is not None}
    avoids_similar = isinstance(given.get("avoid"), str | Path) and str(given["avoid"]) == SIMILAR
    given = {name: value for name, value in given.items() if name != "avoid" or not avoids_similar}
    of_method = {name: value for name, value in given.items() if name not in FLAGS}
    _check_combination(given, of_method)
    fields = {}
    for name in given.keys() - of_method.keys():
        try:
            fields[name] = FLAGS[name]["parse"](given[name])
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
