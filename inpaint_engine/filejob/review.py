"""One page that shows each image of a batch with its marks, the most changed first."""

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np
from PIL import Image

from ..errors import InpaintError
from ..files.atomic import atomic_write, check_writable
from ..files.conversion import as_seen
from ..files.raster import Raster
from ..morphology import around
from ..patch import PixelSet

_SIDE = 1100
_MARK = (255, 0, 200)
_VISIBLE = 12  # Levels of 255


@dataclass(frozen=True)
class Review:
    """The pictures are JPEG."""

    share: float  # Of the image's pixels
    marked: bytes
    filled: bytes


class Thumbnail:
    """A small copy of the plane with the most marks, from before a fill."""

    def __init__(self, raster: Raster, marks: PixelSet | None) -> None:
        self._marks, leading = marks, raster.spatial_shape[:-2]
        planes = np.zeros(1, int) if marks is None else marks.numbers // math.prod(raster.spatial_shape[-2:])
        self._plane = tuple(map(int, np.unravel_index(np.bincount(planes, minlength=1).argmax(), leading)))
        self._before = self._small(raster)

    def review(self, filled: Raster) -> Review:
        """Without marks, as for an image that an earlier run filled, the two are compared."""
        after = self._small(filled)
        marked = np.array(self._before.resize(after.size))
        if self._marks is None:
            marks = np.abs(marked.astype(np.int16) - np.asarray(after)).max(axis=-1) > _VISIBLE
            share = float(marks.mean())
        else:
            *planes, rows, columns = self._marks.places
            own = np.all([axis == at for axis, at in zip(planes, self._plane, strict=True)] or [rows >= 0], axis=0)
            marks, (height, width) = np.zeros(marked.shape[:2], bool), self._marks.shape[-2:]
            marks[rows[own] * after.height // height, columns[own] * after.width // width] = True
            share = len(self._marks) / math.prod(self._marks.shape)
        marked[around(marks, np.maximum, 2) & ~around(marks, np.maximum)] = _MARK  # A ring leaves the dirt in sight.
        return Review(share, _jpeg(Image.fromarray(marked)), _jpeg(after))

    def _small(self, raster: Raster) -> Image.Image:
        level = [raster, *(each for each in raster.like_levels if max(each.spatial_shape[-2:]) >= _SIDE)][-1]
        *leading, height, width = level.spatial_shape
        plane = [at * own // whole for at, own, whole in zip(self._plane, leading, raster.spatial_shape, strict=False)]
        step = max(max(height, width) // (2 * _SIDE), 1)
        rows = [
            level[(*plane, slice(top, top + 256 * step, step), slice(None, None, step))]
            for top in range(0, height, 256 * step)
        ]
        image = Image.fromarray(as_seen(np.concatenate(rows), level.coding))
        image.thumbnail((_SIDE, _SIDE))
        return image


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
        pictures = picture(review.marked, "marked") + picture(review.filled, "filled")
        caption = f"<b>{review.share:.2%}</b> {escape(str(image))}"
        parts.append(f'<figure><figcaption>{caption}</figcaption><div tabindex="0">{pictures}</div></figure>')
    page = Template((files(__package__) / "review.html").read_text("utf-8")).substitute(images="\n".join(parts))
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, overwrite=True) as temporary:
        temporary.write_bytes(page.encode("utf-8", "replace"))


def _jpeg(image: Image.Image) -> bytes:
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=85, subsampling=0)
    return stream.getvalue()
