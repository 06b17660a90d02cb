"""From the names on the command line to one task for each image, each with an output of its own."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import InpaintError
from ..files.atomic import real_path
from ..files.formats import FORMATS, FROM_MICROSCOPES, READ_ONLY, format_of_name, is_zarr, names_zarr
from ..files.record import record_beside
from .options import LAYERS, FileOptions, Layer

_MICROSCOPE_SUFFIXES = {suffix for _, suffixes in FROM_MICROSCOPES.values() for suffix in suffixes}
_SUFFIXES = {
    suffix for suffixes in (*(format.suffixes for format in FORMATS), *READ_ONLY.values()) for suffix in suffixes
} | _MICROSCOPE_SUFFIXES
_FILLED, _REVIEW_ENDING = "-filled", "_files"
_INFRARED_ENDINGS = [joint + word for joint in "_-. " for word in ("IR", "ir", "Ir", "infrared", "Infrared")]
_NO_PICTURES = (
    ".json",
    ".txt",
    ".xml",
    ".xmp",
    ".csv",
    ".md",
    ".ini",
    ".db",
    ".log",
    ".html",
    ".aae",
    ".tfw",
    ".roi",
    "",
)


@dataclass(frozen=True, eq=False)
class Task:
    """One image, and the files that go with it."""

    image: Path
    output: Path
    mask: Layer | None = None
    source: Layer | None = None
    guide: Layer | None = None
    avoid: Layer | None = None
    draft: Layer | None = None
    fault: str | None = None  # Why it cannot be filled, if planning already shows that
    is_alone: bool = False  # Whether it was named alone, and not among others or by its folder
    joins_batch: bool = False  # Whether its review has other scans than those that are filled now


def saved_masks(output: Path) -> tuple[Path, ...]:
    """Return where the final mask goes: the first for one ordinary plane, the second for more."""
    return tuple(output.with_name(f"{output.name}.mask{suffix}") for suffix in (".png", ".tif"))


def review_folder(page: Path) -> Path:
    """Return the folder beside a review page that holds its pictures."""
    return page.with_name(page.stem + _REVIEW_ENDING)


def infrared_beside(image: Path) -> Path | None:
    """Return the file that is named as the infrared of a scan, such as `scan_IR.tif` beside `scan.tif`."""
    stem, suffix = split_name(image)
    names = itertools.product(_INFRARED_ENDINGS, dict.fromkeys((suffix, ".tif", ".tiff", ".png")))
    return next(filter(os.path.isfile, (image.with_name(stem + ending + own) for ending, own in names)), None)


def usual_output(image: Path) -> Path:
    return image.with_name(_FILLED.join(split_name(_writable(image))))


def plan(
    names: tuple[Path, ...], options: FileOptions, known_output: Callable[[Path, Path], Path] | None = None
) -> list[Task]:
    """Return the tasks. `known_output` gets an image and its planned output, and returns the output to use."""
    for path in options.layer_paths.values():
        if not os.path.lexists(path):
            raise InpaintError(f"{path} does not exist: check the name.")
    folders = {role: _Folder(path, role) for role, path in options.layer_paths.items() if _is_folder(path)}
    images = _images(names, options, folders)
    tasks = []
    for image, planned in zip(images, _outputs(images, options, any(map(_is_folder, names))), strict=True):
        output = known_output(image, planned) if known_output else planned
        try:
            layers = [
                folders[role].below(images[image]).pair(image) if role in folders else getattr(options, role)
                for role in LAYERS
            ]
            tasks.append(
                Task(image, output, layers[0], layers[1], layers[2], layers[3], layers[4], is_alone=names == (image,))
            )
        except InpaintError as error:
            tasks.append(Task(image, output, fault=str(error)))
    _check_collisions(tasks)
    return tasks


def passed_over(names: tuple[Path, ...], options: FileOptions) -> dict[Path, str]:
    """Return what lies in the named folders and may be a picture, but is not filled; and why not."""
    own = {
        _real(Path(path))
        for path in (*options.layer_paths.values(), options.output, options.diagnostics, *names)
        if path
    }
    found = {}
    for path in (
        path for name in filter(_is_folder, names) for each in _walk(name, options) for path in _entries(each)
    ):
        if _is_folder(path) and _real(path) not in own and not _is_ours(path):
            if not os.access(path, os.R_OK | os.X_OK):
                found[path] = "It is a folder that cannot be read, and was passed over: check its permissions."
            elif options.recursive and _is_link(path):
                found[path] = "It is a link to a folder, and was passed over: name it too if it is to be filled."
            elif not options.recursive and (_image_files(path) or any(map(_is_folder, _entries(path)))):
                found[path] = "It is a folder inside a folder, and was passed over: add --recursive, or name it too."
        elif path.suffix.lower() not in (*_SUFFIXES, *_NO_PICTURES) and not os.path.isdir(path):
            found[path] = (
                f"It was passed over, since {path.suffix} is not known as an image's ending: name it to try it."
            )
    return found


class _Folder:
    """Masks, sources or guides that are paired with images by name."""

    def __init__(self, path: Path, role: str) -> None:
        self.path, self._role = path, role
        self._subfolders: dict[Path, _Folder] = {}
        self._by_stem: dict[str, list[Path]] = {}
        for file in _image_files(path):
            self._by_stem.setdefault(split_name(file)[0].casefold(), []).append(file)

    def below(self, subfolder: Path) -> "_Folder":
        """Return its subfolder of that name if it has one, as when it mirrors the images' folders."""
        if subfolder not in self._subfolders:
            is_mirrored = subfolder.parts and _is_folder(self.path / subfolder)
            self._subfolders[subfolder] = _Folder(self.path / subfolder, self._role) if is_mirrored else self
        return self._subfolders[subfolder]

    def pair(self, image: Path) -> Path:
        stem = split_name(image)[0]
        for name in [f"{base}{joint}{self._role}" for base in (image.name, stem) for joint in "._-"] + [
            image.name,
            stem,
        ]:
            found = [file for file in self._by_stem.get(name.casefold(), []) if _real(file) != _real(image)]
            found = [file for file in found if file.name == image.name] or found
            if len(found) > 1:
                raise InpaintError(f"Both {found[0]} and {found[1]} could be the {self._role} of {image}: keep one.")
            if found:
                return found[0]
        raise InpaintError(f"{self.path} has no {self._role} for {image}: add {stem}.png or {stem}_{self._role}.png.")


def _images(names: tuple[Path, ...], options: FileOptions, folders: dict[str, _Folder]) -> dict[Path, Path]:
    """Return the images to fill, each with its subfolder below the folder that was named.

    Among several, this command's own masks, infrared scans and outputs are left out.
    """
    layers = set(map(_real, options.layer_paths.values()))

    def is_own(path: Path) -> bool:
        stem, suffix = split_name(path)
        roles = [role for role, folder in folders.items() if _real(folder.path) == _real(path.parent)]
        endings = (".mask", *(joint + role for role in roles for joint in "._-"))
        inputs = (path.with_name(stem.removesuffix(_FILLED) + each) for each in (suffix, *_MICROSCOPE_SUFFIXES))
        is_output = stem.endswith(_FILLED) and any(map(os.path.exists, inputs))
        return (is_output and options.output is None) or stem.casefold().endswith(endings) or _real(path) in layers

    subfolders = {
        file: folder.relative_to(name) if _is_folder(name) else Path()
        for name in names
        for folder in (_walk(name, options) if _is_folder(name) else [name])
        for file in (_image_files(folder) if _is_folder(name) else [name])
    }
    found = list(subfolders)
    if len(names) > 1 or _is_folder(names[0]):
        found = [file for file in found if not is_own(file)]
        beside = set(map(infrared_beside, found)) if options.may_use_infrared else ()
        found = [file for file in found if file not in beside]
    if not found:
        raise InpaintError(f"There is no image to fill in {', '.join(map(str, names))}: check the name.")
    distinct: dict[str, Path] = {}
    for file in found:
        distinct.setdefault(os.path.join(_real(file.parent), file.name), file)
    return {file: subfolders[file] for file in distinct.values()}


def _walk(folder: Path, options: FileOptions) -> list[Path]:
    """Return the folder, and with `recursive` each folder below it, but no link and none that is written or paired."""
    written = (options.output, options.diagnostics, options.review and review_folder(options.review))
    own = {_real(Path(path)) for path in (*written, *options.layer_paths.values()) if path}
    found = [folder]
    for each in found if options.recursive else ():
        for path in filter(_is_folder, _entries(each)):
            if (
                _real(path) not in own
                and not _is_link(path)
                and os.access(path, os.R_OK | os.X_OK)
                and not _is_ours(path)
            ):
                found.append(path)
    return found


def _is_link(folder: Path) -> bool:
    """Return whether a folder lies elsewhere, as behind a symbolic link or a junction of Windows."""
    return real_path(folder).parent != real_path(folder.parent) or folder.is_symlink()


def _is_ours(folder: Path) -> bool:
    return folder.name.endswith(_REVIEW_ENDING) and os.path.isfile(folder / "review.js")


def _outputs(images: dict[Path, Path], options: FileOptions, from_folder: bool) -> list[Path]:
    if options.output is None:
        return list(map(usual_output, images))
    output = Path(options.output)
    if len(images) == 1 and not (from_folder or _is_folder(output) or options.output.endswith(("/", os.sep))):
        return [output]
    if not _is_folder(output) and (os.path.lexists(output) or output.suffix.lower() in (*_SUFFIXES, ".zarr")):
        raise InpaintError(f"Several images cannot all be saved as {output}: give -o a folder.")
    names = [_writable(image).name for image in images]
    mirrored = [output / subfolder / name for subfolder, name in zip(images.values(), names, strict=True)]
    if len({str(path).casefold() for path in mirrored}) == len(names):
        return mirrored
    parents = [Path(os.path.abspath(image)).parent for image in images]
    if len({parent.anchor for parent in parents}) > 1:  # Each drive's letter or share's name becomes a folder.
        parents = [Path(os.sep, re.sub(r"\W+", "", parent.anchor), *parent.parts[1:]) for parent in parents]
    common = os.path.commonpath(parents)
    return [output / parent.relative_to(common) / name for parent, name in zip(parents, names, strict=True)]


def _check_collisions(tasks: list[Task]) -> None:
    read = {
        _real(path)
        for task in tasks
        for path in (task.image, task.mask, task.source, task.guide, task.avoid, task.draft)
        if isinstance(path, Path)
    }
    writers = Counter(
        _real(path).casefold()
        for task in tasks
        for path in (task.output, record_beside(task.output), *saved_masks(task.output))
    )
    for task in tasks:
        if writers[_real(task.output).casefold()] > 1:
            raise InpaintError(f"Two images would both be saved as {task.output}: rename one, or fill them one by one.")
        if _real(task.output) in read and _real(task.output) != _real(task.image):
            raise InpaintError(f"The result for {task.image} would replace the input {task.output}: give another -o.")


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InpaintError(f"Cannot read {folder}: {error.strerror}. Check its permissions.") from error


def _image_files(folder: Path) -> list[Path]:
    files = _entries(folder)
    return [path for path in files if (is_zarr(path) if os.path.isdir(path) else path.suffix.lower() in _SUFFIXES)]


def _is_folder(path: Path | None) -> bool:
    return path is not None and os.path.isdir(path) and not (is_zarr(path) or names_zarr(path))


def _writable(image: Path) -> Path:
    """Return the name in a format that can be written: OME-TIFF for a microscope's file, and PNG for any other."""
    image = image if image.name else Path(os.path.abspath(image))
    if image.suffix.lower() in _MICROSCOPE_SUFFIXES:
        return image.with_suffix(".ome.tif")
    return image.with_suffix(".png") if image.suffix.lower() in _SUFFIXES and not format_of_name(image) else image


def split_name(path: Path) -> tuple[str, str]:
    """Return the stem and the ending, which may be double as in `.ome.tif`."""
    length = len(path.suffix) + (len(".ome") if path.stem.lower().endswith(".ome") else 0)
    return path.name[: len(path.name) - length], path.name[len(path.name) - length :]


def _real(path: Path) -> str:
    return str(real_path(path))
