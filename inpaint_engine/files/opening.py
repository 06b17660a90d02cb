"""Opening a file by its content."""

import os

import numpy as np

from .atomic import atomic_write
from .picture import Picture


def read_image(path: str | os.PathLike[str]) -> Picture:
    from PIL import Image, ImageOps

    if str(path).lower().endswith((".tif", ".tiff")):
        import tifffile

        pixels = tifffile.imread(path)
    else:
        image = ImageOps.exif_transpose(Image.open(path))
        pixels = np.array(image.convert("RGB") if image.mode == "P" else image)
    count = pixels.shape[-1] if pixels.ndim > 2 and pixels.shape[-1] <= 4 else 0
    axes = ("YXC" if count else "YX").rjust(pixels.ndim, "I")
    return Picture(pixels, axes, {2: "grey-alpha", 3: "rgb", 4: "rgba"}.get(count, "data"))


def save_image(path: str | os.PathLike[str], pixels: np.ndarray, *, overwrite: bool = False) -> None:
    from PIL import Image

    with atomic_write(path, overwrite) as temporary:
        Image.fromarray(pixels).save(temporary, Image.registered_extensions()[os.path.splitext(path)[1].lower()])
