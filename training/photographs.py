"""The real photographs of photographs.tsv."""

import csv
import io
import subprocess
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from .drawing import between

_HELD_OUT = 12  # Every twelfth photograph is for validation.
_LONG_SIDES = (460, 900)


def load_photographs(folder: Path, clones: str, for_validation: bool) -> list[np.ndarray]:
    """Return the photographs as (H, W, 3) bytes. The first call reads them from git, and keeps them in the folder.

    `clones` is the path of each repository, with `{owner}` and `{name}` in it. One that is missing is cloned there.
    """
    with Path(__file__).with_name("photographs.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    folder.mkdir(parents=True, exist_ok=True)
    paths = {n: folder / f"{n}.npy" for n in range(len(rows)) if (n % _HELD_OUT == 0) == for_validation}
    for number, path in paths.items():
        if not path.exists():
            np.save(path, _read(rows[number], clones, between(np.random.default_rng(number), *_LONG_SIDES)))
    return [np.load(path) for path in paths.values()]


def _read(row: dict[str, str], clones: str, side: float) -> np.ndarray:
    owner, name = row["repository"].split("/")
    if not Path(clone := clones.format(owner=owner, name=name)).exists():
        subprocess.run(["git", "clone", "--bare", f"https://github.com/{owner}/{name}", clone], check=True)
    data = subprocess.check_output(["git", "-C", clone, "show", f"{row['revision']}:{row['path']}"])
    with Image.open(io.BytesIO(data)) as image:
        image.thumbnail((side, side), Image.Resampling.LANCZOS, reducing_gap=1.3)
        return np.asarray(ImageOps.exif_transpose(image).convert("RGB"))
