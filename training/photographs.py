"""The real photographs of photographs.tsv, and the places in them that the network takes for damage."""

import csv
import io
import subprocess
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps
from scipy import ndimage

from inpaint_engine.core.boxes import whole
from inpaint_engine.defects.network.convolutions import ONE
from inpaint_engine.defects.network.layout import DAMAGE
from inpaint_engine.defects.network.pyramid import logits_from_pyramid

from .drawing import between

_HELD_OUT = 12  # Every twelfth photograph is for validation.
_LONG_SIDES = (460, 900)
_MISTAKEN_LOGIT, _MOST_MISTAKES = -1.0, 24  # For each photograph, so that one starry sky does not outweigh the rest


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


def mistakes_in(photographs: list[np.ndarray], numbers: np.ndarray) -> np.ndarray:
    """Search some photographs with the package's weights.

    Return the photograph's number, the row, the column, the logit and the contrast of each mark.
    """
    mistakes = []
    for number in numbers:
        photograph = photographs[number]
        logits = logits_from_pyramid(np.moveaxis(photograph, -1, 0), 255, whole(photograph.shape[:2]))[DAMAGE] / ONE
        labels = ndimage.label(logits > _MISTAKEN_LOGIT, np.ones((3, 3)))[0]
        places = np.argwhere(labels)[np.argsort(-logits[labels > 0])]
        peaks = places[np.sort(np.unique(labels[tuple(places.T)], return_index=True)[1])[:_MOST_MISTAKES]]
        mistakes += [
            (number, row, column, logits[row, column], _contrast(photograph, row, column)) for row, column in peaks
        ]
    return np.array(mistakes, np.float32).reshape(-1, 5)


def _contrast(photograph: np.ndarray, row: int, column: int) -> float:
    """Return by how many levels at least four pixels at a place stand out from the picture around it."""
    near, far = (photograph[max(row - r, 0) : row + r + 1, max(column - r, 0) : column + r + 1] for r in (2, 8))
    return float(np.sort(np.abs(near - np.median(far, axis=(0, 1))).max(axis=-1), axis=None)[-4])
