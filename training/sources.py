"""Freely licensed photographs, and cut-outs and fonts from Debian's packages."""

import argparse
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image

from .photographs import load_photographs

CUT_OUTS = {"tuxpaint-stamps-default": "**/*.png", "scratch": "**/Costumes/People/*.png"}
FONTS = (
    "fonts-blankenburg",
    "fonts-breip",
    "fonts-dancingscript",
    "fonts-dejavu-core",
    "fonts-dkg-handwriting",
    "fonts-ecolier-court",
    "fonts-gnutypewriter",
    "fonts-goudybookletter",
    "fonts-hosny-amiri",
    "fonts-kristi",
    "fonts-levien-typoscript",
    "fonts-liberation2",
    "fonts-noto-core",
    "fonts-oldstandard",
    "fonts-urw-base35",
    "fonts-wqy-microhei",
)
_HELD_OUT = 8  # Every eighth cut-out is for validation.
_LEAST_BYTES = 25_000  # Smaller cut-outs are drawings.
_CACHE = Path.home() / ".cache" / "inpaint-engine" / "training"


@dataclass(frozen=True)
class Sources:
    photographs: list[np.ndarray]
    cut_outs: list[Image.Image]
    portrait: Image.Image
    fonts: list[Path]


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cache", type=Path, default=_CACHE, help="where packages and photographs are kept")
    parser.add_argument(
        "--clones", default=f"{_CACHE}/{{owner}}/{{name}}", help="where the photographs' git clones are"
    )


def load_sources(folder: Path, clones: str, for_validation: bool) -> Sources:
    folder.mkdir(parents=True, exist_ok=True)
    for package in (*CUT_OUTS, *FONTS):
        if not (folder / package).exists():
            subprocess.run(["apt-get", "download", package], cwd=folder, check=True)
            subprocess.run(["dpkg-deb", "-x", next(folder.glob(f"{package}_*.deb")), folder / package], check=True)
    paths = [path for name, pattern in CUT_OUTS.items() for path in sorted((folder / name).glob(pattern))]
    paths = [path for path in paths if path.is_file() and path.stat().st_size > _LEAST_BYTES]
    return Sources(
        load_photographs(folder / "photographs", clones, for_validation),
        [Image.open(path) for number, path in enumerate(paths) if (number % _HELD_OUT == 0) == for_validation],
        Image.fromarray(skimage.data.astronaut()[20:260, 110:340]),
        sorted(path for name in FONTS for path in (folder / name).rglob("*.[ot]t[fc]") if path.is_file()),
    )
