"""Draw the pictures of the README and docs/gallery.md, from images that scikit-image ships."""

from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

from inpaint_engine import detect_defects, inpaint, select_object
from inpaint_engine.samples import lasso, rocket, side_by_side

from . import planting
from .cases import scratches

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def examples() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    astronaut, camera, bricks = data.astronaut()[:340, 130:], data.camera()[60:, 150:], data.brick()[:340, :380]
    tissue, cat = data.immunohistochemistry()[:340, :380], data.chelsea()
    marks = scratches(cat.shape[:2], np.random.default_rng(1))
    shuttle = [(255, 0), (312, 0), (334, 50), (334, 240), (350, 288), (236, 292), (216, 215), (240, 170), (240, 40)]
    tripod = [
        (128, 205),
        (154, 205),
        (154, 232),
        (196, 232),
        (196, 256),
        (172, 266),
        (266, 451),
        (236, 451),
        (158, 290),
        (158, 451),
        (70, 451),
        (122, 262),
        (128, 240),
    ]
    rng = np.random.default_rng(2)
    soiled = np.maximum(planting.scratches(planting.dust(cat, rng)[0], rng)[0], cat)  # Light only, as on a negative
    return {
        "demo": rocket(),
        "cleaned": (soiled, detect_defects(soiled, kind="dirt")),
        "click": (rocket()[0], select_object(rocket()[0], [(250, 322)])),
        "gallery-shuttle": (astronaut, lasso(astronaut, shuttle)),
        "gallery-tripod": (camera, lasso(camera, tripod)),
        "gallery-bricks": (bricks, lasso(bricks, [(130, 100), (240, 90), (270, 180), (220, 250), (120, 220)])),
        "gallery-tissue": (tissue, lasso(tissue, [(150, 120), (220, 110), (250, 170), (200, 220), (140, 190)])),
        "gallery-scratches": (np.where(marks[..., None], 250, cat).astype(np.uint8), marks),
    }


if __name__ == "__main__":
    for name, (image, mask) in examples().items():
        Image.fromarray(side_by_side(image, mask, inpaint(image, mask))).save(IMAGES / f"{name}.jpg", quality=88)
