"""Score and time fills that follow a draft, and with --picture draw the one of docs/drafts.md.

Each draft is made from the truth at a quarter of its size, so the scores are a ceiling for what a network could give.
"""

import argparse
import time
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from inpaint_engine import inpaint

from .cases import SUITES, Case
from .gallery import IMAGES
from .suites import score

SHAPE = (3648, 5472)


def drafts(case: Case) -> dict[str, np.ndarray]:
    small = np.asarray(Image.fromarray(case.truth).reduce(4))
    noise = np.random.default_rng(0).normal(0, 18, small.shape)
    return {
        "true": small,
        "blurred": ndimage.gaussian_filter(small, (2, 2, 0)),
        "shifted": ndimage.shift(small, (2, 2, 0), order=0, mode="nearest"),
        "noisy": (small + noise).clip(0, 255).astype(np.uint8),
    }


def measured(case: Case, **options: Any) -> tuple[float, float]:
    """LPIPS, and the processor's seconds on one thread."""
    damaged, start = case.damaged(), time.process_time()
    filled = inpaint(damaged, case.hole, threads=1, **options)
    seconds = time.process_time() - start
    return score(case, case.shown(filled))[0], seconds


def print_table() -> None:
    print("| Suite | `patchmatch` | True draft | Blurred | Shifted | Noisy | Time |\n|---|--:|--:|--:|--:|--:|--:|")
    for suite in ("objects", "people", "buildings", "large"):
        cases = list(SUITES[suite]())[:: 1 if suite == "large" else 4]
        inpaint(cases[0].truth, cases[0].hole, draft=drafts(cases[0])["true"])
        rows = [
            [measured(case, method="patchmatch"), *(measured(case, draft=each) for each in drafts(case).values())]
            for case in cases
        ]
        distances, seconds = np.mean(rows, axis=0).T
        print(f"| `{suite}` | {' | '.join(f'{each:.3f}' for each in distances)} | {seconds[1] / seconds[0]:.2f}× |")


def garden() -> np.ndarray:
    """A lawn, a winding gravel path and a round paved bed, composed of scikit-image's textures."""
    y, x = np.ogrid[: SHAPE[0], : SHAPE[1]]
    picture = np.empty((*SHAPE, 3), np.uint8)
    layers = (
        (data.grass(), (0.55, 0.9, 0.35), np.ones(SHAPE, bool)),
        (data.gravel(), (1.35, 1.25, 1.05), np.abs(y - 1900 - 500 * np.sin(x / 800)) < 230),
        (data.brick(), (1.4, 0.8, 0.6), (np.hypot(y - 1500, x - 2900) < 260) | (np.abs(x - 2900) < 90) & (y < 1500)),
    )
    for texture, tint, area in layers:
        tiled = np.pad(texture, [(0, size - len(texture)) for size in SHAPE], "symmetric")
        picture[area] = np.multiply.outer(tiled[area], np.array(tint, np.float32)).clip(0, 255)
    return picture


def draw_picture() -> None:
    truth, hole = garden(), np.zeros(SHAPE, bool)
    hole[1150:1900, 2500:3300] = True
    small = Image.fromarray(truth).reduce(8)
    damaged = np.where(hole[..., None], np.uint8(255), truth)
    enlarged = np.asarray(small.resize(SHAPE[::-1], Image.Resampling.BICUBIC))
    panels = {
        "No draft": inpaint(damaged, hole),
        "The draft, enlarged": np.where(hole[..., None], enlarged, truth),
        "The draft, followed": inpaint(damaged, hole, draft=np.asarray(small)),
    }
    sheet = Image.new("RGB", (3 * 406 - 6, 706), "white")
    for number, (label, pixels) in enumerate(panels.items()):
        sheet.paste(Image.fromarray(pixels[925:2125, 2300:3500]).reduce(3), (406 * number, 0))
        sheet.paste(Image.fromarray(pixels[1250:1550, 2420:2820]), (406 * number, 406))
        font = ImageFont.load_default(20)
        ImageDraw.Draw(sheet).text((406 * number + 8, 6), label, "white", font, stroke_width=2, stroke_fill="black")
    sheet.save(IMAGES / "draft.jpg", quality=80)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", action="store_true")
    draw_picture() if parser.parse_args().picture else print_table()
