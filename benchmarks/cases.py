"""Real images with holes cut into them, so that the right answer is known."""

import os
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image, ImageDraw

DATA = Path(os.environ.get("INPAINT_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))

Shape = tuple[int, ...]
MakeHole = Callable[[Shape, np.random.Generator], np.ndarray]


@dataclass
class Case:
    name: str
    truth: np.ndarray  # (H, W) or (H, W, 3), in the file's own dtype
    hole: np.ndarray

    def __post_init__(self) -> None:
        wide = self.truth.dtype != np.uint8
        self.black, self.white = np.percentile(self.truth, (0.1, 99.9)) if wide else (0, 255)

    def damaged(self) -> np.ndarray:
        return np.where(self.hole.reshape(self.hole.shape + (1,) * (self.truth.ndim - 2)), 0, self.truth)

    def shown(self, image: np.ndarray) -> np.ndarray:
        """RGB in 0..1, as a viewer with automatic contrast shows it."""
        scaled = ((image.astype(np.float32) - self.black) / (self.white - self.black)).clip(0, 1)
        return np.dstack([scaled] * 3) if scaled.ndim == 2 else scaled


def read(path: Path) -> np.ndarray:
    if path.suffix in (".tif", ".tiff"):
        image = tifffile.imread(path)
        return np.moveaxis(image, 0, -1) if image.ndim == 3 and len(image) == 3 else image
    return np.asarray(Image.open(path).convert("RGB"))


def blob(shape: Shape, rng: np.random.Generator, share: tuple[float, float] = (0.015, 0.05)) -> np.ndarray:
    """A lasso around an object. It may run off the edge of the image."""
    radius = np.sqrt(rng.uniform(*share) * shape[0] * shape[1] / np.pi)
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    outline = radius * (1 + sum(rng.uniform(0, 0.45 / k) * np.cos(k * angle + rng.uniform(0, 7)) for k in (2, 3, 5)))
    y, x = rng.uniform(0.1, 0.9, 2) * shape
    canvas = Image.new("L", shape[::-1])
    ImageDraw.Draw(canvas).polygon(
        list(zip(x + outline * np.cos(angle), y + outline * np.sin(angle), strict=True)), fill=1
    )
    return np.asarray(canvas) > 0


def scratches(shape: Shape, rng: np.random.Generator) -> np.ndarray:
    """Hairs and scratches 2 to 7 pixels wide, and specks of dust."""
    canvas = Image.new("L", shape[::-1])
    draw = ImageDraw.Draw(canvas)
    for _ in range(10):
        heading = rng.uniform(0, 7) + np.cumsum(rng.normal(0, 0.12, 30))
        path = rng.uniform(0, 1, 2) * shape[::-1] + np.cumsum(9 * np.c_[np.cos(heading), np.sin(heading)], 0)
        draw.line([tuple(point) for point in path], fill=1, width=int(rng.integers(2, 8)), joint="curve")
    for _ in range(60):
        (y, x), radius = rng.uniform(0, 1, 2) * shape, rng.uniform(1, 6)
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), fill=1)
    return np.asarray(canvas) > 0


def figure(shape: Shape, rng: np.random.Generator) -> np.ndarray:
    """A loose outline around one to three people, a half to three quarters of the picture tall."""
    height, width = shape
    canvas = Image.new("L", shape[::-1])
    draw = ImageDraw.Draw(canvas)
    size = rng.uniform(0.5, 0.75) * min(shape)
    x, feet = rng.uniform(0.15, 0.7) * width, rng.uniform(0.78, 1.05) * height

    def limb(start: tuple[float, float], end: tuple[float, float], thickness: float) -> None:
        ends, radius = [(x + across * size, feet - up * size) for across, up in (start, end)], thickness * size / 2
        draw.line(ends, fill=1, width=round(2 * radius))
        for across, down in ends:
            draw.ellipse((across - radius, down - radius, across + radius, down + radius), fill=1)

    for _ in range(rng.choice([1, 1, 2, 3])):
        limb((0, 0.92), (0, 0.88), 0.18)
        limb((0, 0.68), (0, 0.5), 0.3)
        for side in (-1, 1):
            limb((0.06 * side, 0.45), (side * rng.uniform(0.03, 0.16), 0.05), 0.15)
            limb((0.12 * side, 0.74), (side * rng.uniform(0.14, 0.3), rng.uniform(0.42, 0.6)), 0.11)
        x += rng.uniform(0.25, 0.4) * size
    return np.asarray(canvas) > 0


def margin(shape: Shape, rng: np.random.Generator) -> np.ndarray:
    """What uncropping one side, or straightening a tilted picture, leaves empty."""
    rows, cols = np.mgrid[-1 : 1 : shape[0] * 1j, -1 : 1 : shape[1] * 1j]
    kind, edge = rng.integers(6), 1 - 2 * rng.uniform(0.1, 0.2)
    if kind < 4:
        return (cols, -cols, rows, -rows)[kind] > edge
    tilt = rng.choice([-1, 1]) * rng.uniform(0.08, 0.2)
    return (abs(cols + tilt * rows) > 0.96) | (abs(rows - tilt * cols) > 0.96)


def cut(paths: list[Path], make_hole: MakeHole, repeats: int = 1, salt: str = "") -> Iterator[Case]:
    for path in sorted(paths):
        image = read(path)
        for repeat in range(repeats):
            name = f"{path.stem}-{repeat}"
            rng = np.random.default_rng(zlib.crc32((salt + name).encode()))
            yield Case(name, image, make_hole(image.shape[:2], rng))


def _files(*patterns: str) -> list[Path]:
    if not DATA.is_dir():
        raise SystemExit("The benchmark images are absent: set INPAINT_DATA to their folder (see docs/benchmarks.md).")
    return [path for pattern in patterns for path in DATA.glob(pattern)]


def small_blob(shape: Shape, rng: np.random.Generator) -> np.ndarray:
    return blob(shape, rng, (0.004, 0.015))


SUITES = {
    "objects": lambda: cut(_files("photos/*"), blob, 2),
    "buildings": lambda: cut(_files("buildings/*"), figure),
    "people": lambda: cut(_files("scenes/*"), figure),
    "margins": lambda: cut(_files("scenes/*"), margin, salt="margin"),
    "scratches": lambda: cut(_files("photos/kodim?[13579].png", "scans/doc_*.jpg"), scratches),
    "microscopy": lambda: cut(
        _files("microscopy/fluo*", "microscopy/bright*", "microscopy/em_*", "microscopy/hist*", "microscopy/multi*"),
        small_blob,
        3,
    ),
    "large": lambda: cut(_files("large/*"), lambda shape, rng: blob(shape, rng, (0.015, 0.02))),
}
