"""Freely licensed photographs, cut-outs and fonts, from Debian's packages and scikit-image."""

import io
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import skimage.data
from PIL import Image

from .drawing import Item

WALLPAPERS = (
    "lomiri-wallpapers-16.04",
    "lomiri-wallpapers-20.04",
    "mate-backgrounds",
    "palapeli-data",
    "plasma-workspace-wallpapers",
    "ukui-wallpapers",
)
ALBUMS, _ALBUM_NAMES = (
    "gcompris-qt-data",
    ("clickgame", "details", "erase", "explore_*", "categorization", "photo_hunter"),
)
FOLDERS = {  # Other photographs, by package
    "gnome-control-center-data": "**/faces/*.jpg",
    "kphotoalbum": "**/demo/*.jpg",
    "scratch": "**/Backgrounds/*/*.jpg",
    "tuxpaint-data": "**/templates/*.jpg",
    "tuxtype-data": "**/images/*.jpg",
}
CUT_OUTS = "tuxpaint-stamps-default"
FONTS = ("fonts-dejavu-core", "fonts-liberation2", "fonts-noto-core", "fonts-urw-base35", "fonts-wqy-microhei")
SAMPLES = (
    "astronaut",
    "brick",
    "camera",
    "chelsea",
    "coffee",
    "coins",
    "grass",
    "gravel",
    "rocket",
)
_HELD_OUT = 8  # Every eighth picture is for validation.
_WIDTHS = (1500, 900, 640, 480, 340)
PACKAGES = Path.home() / ".cache" / "inpaint-engine" / "training"


@dataclass(frozen=True)
class Sources:
    photographs: list[Image.Image]
    cut_outs: list[Image.Image]
    portrait: Image.Image
    fonts: list[Path]


def load_sources(folder: Path, for_validation: bool) -> Sources:
    for package in (*WALLPAPERS, *FOLDERS, ALBUMS, CUT_OUTS, *FONTS):
        if not (folder / package).exists():
            folder.mkdir(parents=True, exist_ok=True)
            subprocess.run(["apt-get", "download", package], cwd=folder, check=True)
            subprocess.run(["dpkg-deb", "-x", next(folder.glob(f"{package}_*.deb")), folder / package], check=True)

    def own(paths: list[Item]) -> list[Item]:
        return [path for number, path in enumerate(paths) if (number % _HELD_OUT == 0) == for_validation]

    # Plasma has each picture in several sizes, under one folder.
    found = {str(path).partition("/contents")[0]: path for name in WALLPAPERS for path in _large(folder / name, "jpg")}
    files = [*own(sorted(found.values())), *own(list(_in_albums(folder / ALBUMS)))]
    others = own(sorted(path for name, pattern in FOLDERS.items() for path in (folder / name).glob(pattern)))
    files += others + [path for path in others if "kphotoalbum" in path.parts]  # Snapshots of people are scarce.
    photographs = [resized for file in files for resized in _in_sizes(file)]
    if not for_validation:
        samples = [getattr(skimage.data, name)() for name in SAMPLES] + [skimage.data.stereo_motorcycle()[0]] * 3
        photographs += [Image.fromarray(sample).convert("RGB") for sample in samples] * 4
    people = sorted((folder / "scratch").glob("**/Costumes/People/*.png"))
    cut_outs = [Image.open(path).convert("RGBA") for path in own([*_large(folder / CUT_OUTS, "png"), *people])]
    fonts = sorted(path for name in FONTS for path in (folder / name).rglob("*.[ot]t[fc]") if path.is_file())
    return Sources(photographs, cut_outs, Image.fromarray(skimage.data.astronaut()[20:260, 110:340]), fonts)


def _large(folder: Path, suffix: str) -> list[Path]:
    paths = folder.rglob(f"*.{suffix}")
    return sorted(
        path for path in paths if path.is_file() and path.stat().st_size > 25_000 and "screenshot" not in path.name
    )


def _in_albums(folder: Path) -> Iterator[IO[bytes]]:
    """Buildings, animals, people and paintings. Qt's resource files hold them as plain WebP files."""
    for path in sorted(path for name in _ALBUM_NAMES for path in folder.rglob(f"{name}.rcc")):
        data = path.read_bytes()
        for match in re.finditer(rb"RIFF(....)WEBP", data, re.DOTALL):
            file = io.BytesIO(data[match.start() :][: 8 + int.from_bytes(match[1], "little")])
            with Image.open(file) as image:
                if image.mode == "RGB" and min(image.size) >= 300 and image.width >= 400:
                    yield file


def _in_sizes(file: Path | IO[bytes]) -> list[Image.Image]:
    with Image.open(file) as image:
        image.draft("RGB", (_WIDTHS[0], _WIDTHS[0] // 2))
        whole = image.convert("RGB")
    widths = [width for width in _WIDTHS if width <= whole.width] or _WIDTHS[-1:]
    sizes = [whole.resize((width, max(width * whole.height // whole.width, 200)), Image.LANCZOS) for width in widths]
    return [size for size in sizes[:-1] if np.abs(np.diff(np.asarray(size.convert("L"), float))).mean() > 1.7] + sizes[
        -1:
    ]
