"""Asking PDFium, the viewer in Chrome, what a PDF shows."""

import io
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pikepdf
import pypdfium2
from pypdfium2 import raw

_lock = threading.RLock()  # PDFium may not be called from two threads at once, even for different documents.


@contextmanager
def viewing(file: Path | bytes) -> Iterator[Any]:
    with _lock, closing(pypdfium2.PdfDocument(file)) as document:
        yield document


@contextmanager
def trial_page(pdf: Any, content: bytes, resources: Any, **entries: Any) -> Iterator[Any]:
    """Yield PDFium's view of a page that is made of objects of `pdf`, but is not added to it."""
    scratch = pikepdf.new()
    parts = scratch.copy_foreign(pdf.make_indirect(pikepdf.Dictionary(Resources=resources, **entries)))
    page = scratch.add_blank_page().obj
    for key, value in parts.items():
        page[key] = value
    page.Contents = scratch.make_stream(content)
    scratch.save(file := io.BytesIO(), compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    with viewing(file.getvalue()) as document:
        yield document[0]


def image_pixels(pdf: Any, image: Any) -> np.ndarray:
    """Return an image as (H, W, 1) grey or (H, W, 3) RGB, at 8 bits."""
    with (
        trial_page(pdf, b"/Image Do", {"/XObject": {"/Image": image}}) as page,
        closing(next(page.get_objects()).get_bitmap()) as bitmap,
    ):
        return np.atleast_3d(bitmap.to_numpy())[..., 2::-1].copy()


def rendered(page: Any, to_pixels: np.ndarray, shape: tuple[int, ...], paper: int = 255) -> np.ndarray:
    """Return a page as RGBA. `to_pixels` takes its points to columns and rows, and `paper` is the paper's opacity."""
    page.set_rotation(0)
    left, _, _, top = page.get_bbox()
    matrix = np.array([[1, 0, 0], [0, -1, 0], [left, top, 1]]) @ to_pixels  # PDFium first turns the page's rows down.
    height, width = shape
    with closing(pypdfium2.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGRA)) as bitmap:
        bitmap.fill_rect((255, 255, 255, paper), 0, 0, width, height)
        place = raw.FS_MATRIX(*matrix[:, :2].ravel()), raw.FS_RECTF(0, 0, width, height)
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, *place, raw.FPDF_ANNOT)
        return np.asarray(bitmap.to_numpy()[..., [2, 1, 0, 3]])
