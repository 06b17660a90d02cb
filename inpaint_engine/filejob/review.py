"""One page that shows each image of a batch with its marks, the most changed first."""

import base64
import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from ..errors import InpaintError
from ..files.atomic import atomic_write, check_writable
from ..files.image_file import ImageFile
from .comparison import Comparison


@dataclass(frozen=True)
class Review:
    share: float  # Of the image's pixels
    pictures: Comparison

    @classmethod
    def of(cls, image: ImageFile, filled_pixels: int, pictures: Comparison) -> "Review":
        return cls(filled_pixels / sum(math.prod(raster.spatial_shape) for raster in image.rasters), pictures)


def check_page(path: Path, overwrite: bool) -> None:
    """An earlier review may be replaced unasked."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InpaintError(f"The review is a web page, and cannot be called {path.name}: end its name in .html.")
    if path.is_file():
        with open(path, "rb") as file:
            check_writable(path, overwrite or b"inpaint-engine review" in file.read(200))
    elif path.parent.exists():
        check_writable(path, overwrite)


def save_page(path: Path, reviews: Sequence[tuple[Path, Review]], failures: Sequence[str]) -> None:
    def picture(data: bytes, kind: str) -> str:
        return f'<img class="{kind}" alt="{kind}" src="data:image/jpeg;base64,{base64.b64encode(data).decode()}">'

    parts = [f'<p class="failed">{escape(text)}</p>' for text in failures]
    for image, review in sorted(reviews, key=lambda each: -each[1].share):
        pictures = picture(review.pictures.marked, "marked") + picture(review.pictures.filled, "filled")
        caption = f"<b>{review.share:.2%}</b> {escape(str(image))}"
        parts.append(f'<figure><figcaption>{caption}</figcaption><div tabindex="0">{pictures}</div></figure>')
    page = Template((files(__package__) / "review.html").read_text("utf-8")).substitute(images="\n".join(parts))
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, overwrite=True) as temporary:
        temporary.write_bytes(page.encode("utf-8", "replace"))
