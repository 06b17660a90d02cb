"""The tools people use today, each as fill(rgb uint8, hole bool) -> rgb uint8.

`make bench` installs the Python ones; G'MIC comes from the system's packages.
"""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

Peer = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _near_hole(fill: Peer, margin: int) -> Peer:
    """Give a tool only the surroundings of the hole, as its editor's front end does."""

    def cropped(image: np.ndarray, hole: np.ndarray) -> np.ndarray:
        rows, cols = np.nonzero(hole)
        box = np.s_[
            max(rows.min() - margin, 0) : rows.max() + 1 + margin,
            max(cols.min() - margin, 0) : cols.max() + 1 + margin,
        ]
        result = image.copy()
        result[box] = fill(np.ascontiguousarray(image[box]), np.ascontiguousarray(hole[box]))
        return result

    return cropped


def resynthesizer(image: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """GIMP's Heal Selection settings: 16 neighbours, 500 probes, no tiling."""
    import resynthesizer as library

    settings = library.getDefaultParams()
    settings.isMakeSeamlesslyTileableHorizontally = 0
    settings.isMakeSeamlesslyTileableVertically = 0
    settings.patchSize, settings.maxProbeCount = 16, 500
    mask = Image.fromarray(hole.astype(np.uint8) * 255)
    return np.asarray(library.resynthesize(Image.fromarray(image), mask, settings).convert("RGB"))


def _gmic(command: str, arguments: str) -> Peer:
    def fill(image: np.ndarray, hole: np.ndarray) -> np.ndarray:
        with tempfile.TemporaryDirectory() as folder:
            picture, mask, result = (str(Path(folder, n)) for n in ("i.ppm", "m.pgm", "o.ppm"))
            Image.fromarray(image).save(picture)
            Image.fromarray(hole.astype(np.uint8) * 255).save(mask)
            steps = [f"{command}[0]", arguments, "cut[0]", "0,255", "round[0]", "output[0]", result]
            subprocess.run(["gmic", "v", "-", picture, mask, *steps], check=True, capture_output=True)
            return np.asarray(Image.open(result).convert("RGB"))

    return fill


def telea(image: np.ndarray, hole: np.ndarray) -> np.ndarray:
    import cv2

    return cv2.inpaint(image, hole.astype(np.uint8), 3, cv2.INPAINT_TELEA)


def pypatchmatch(image: np.ndarray, hole: np.ndarray) -> np.ndarray:
    from patchmatch import patch_match

    return patch_match.inpaint(image, hole.astype(np.uint8), patch_size=3)


def biharmonic(image: np.ndarray, hole: np.ndarray) -> np.ndarray:
    from skimage.restoration import inpaint_biharmonic

    return np.rint(inpaint_biharmonic(image, hole, channel_axis=-1).clip(0, 1) * 255).astype(np.uint8)


PEERS = {
    "resynthesizer": _near_hole(resynthesizer, 50),
    "gmic-multiscale": _near_hole(_gmic("inpaint_matchpatch", "[1]"), 150),
    "gmic-patch": _near_hole(_gmic("inpaint", "[1],7,112,0.1,1,8,0,0.05,10,1"), 150),
    "pypatchmatch": _near_hole(pypatchmatch, 150),
    "telea": telea,
    "biharmonic": biharmonic,
}
