"""Scanned PDF: each page's own image is replaced, and what else shows the removed part goes. All else stays."""

import hashlib
import io
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pikepdf
from pikepdf import Name

from ....core.errors import InpaintError
from ....core.morphology import around
from ....core.patch import Patch
from ...codings import Coding, Picture
from ...damage import unreadable
from ...image_file import ImageFile, Metadata, Saving
from ...planes import OpenFile, PlaneSamples
from ...raster import Raster
from ...read_back import NotAsMeant, are_near, check_raster
from .content import Drawing
from .editor import Editor, new_samples
from .images import JPEG, Layout, decoded, layout_of, profile_of, write_samples
from .pages import LeftAlone, Place, masks_of, moved, scan_of, to_pixels
from .viewer import rendered, viewing

_RECORD = "/InpaintEngineRecord"
_USUAL_DPI = 300.0  # For a new page whose picture does not say
_CHECKED_SIDE = 800  # Pixels in which a page is drawn, to see that it looks as it did


@dataclass
class _Image:
    """The image of one raster."""

    place: Place
    layout: Layout
    to_pixels: dict[int, np.ndarray] = field(default_factory=dict)  # From the points of each page that shows it
    has_layers: bool = False  # Whether it takes masks or other images to make up the picture


class PdfFile(ImageFile):
    """A PDF, which has one raster for each scanned image. A page is decoded when it is read."""

    format = "PDF"
    is_document = True

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        self._reader = _Reader(path.absolute())
        self._images: dict[Place, _Image] = {}
        self._users: dict[Place, set[int]] = defaultdict(set)  # The pages that draw each image or mask
        self._dpi, self.rasters, self.unread_pages = 0.0, [], {}
        with _opened(path) as pdf:
            if repairs := pdf.get_warnings():
                _check_pages(pdf, path, repairs)
            for number, page in enumerate(pdf.pages, 1):
                try:
                    self._add(Drawing(pdf, page, only_images=True), number)
                except LeftAlone as reason:
                    self.unread_pages[number] = str(reason)
            self._is_signed = any(isinstance(each, pikepdf.Dictionary) and "/ByteRange" in each for each in pdf.objects)
        left = defaultdict(list)
        for number, why in self.unread_pages.items():
            left[why].append(str(number))
        said = [f"{'Pages' if len(pages) > 1 else 'Page'} {', '.join(pages)}: {why}" for why, pages in left.items()]
        if not self.rasters:
            cause = "; ".join(said[:3]) or "it has no pages"
            raise InpaintError(f"{path} has no scanned page that can be read ({cause}): export its pages as images.")
        self.notes += [f"{text}. It is left as it was." for text in said]
        self.lossy = any(each.layout.coder == JPEG for each in self._images.values())
        self.check_size(self.held_bytes)

    @property
    def held_bytes(self) -> int:
        return max(raster.nbytes for raster in self.rasters)

    @property
    def pages_differ(self) -> bool:
        with self._reader.file as pdf:
            codes = (hashlib.sha256(pdf.get_object(place).read_raw_bytes()).digest() for place in self._images)
            first = next(codes)
            return bool(self.unread_pages) or any(each != first for each in codes)

    @property
    def is_whole(self) -> bool:
        with _opened(self.path) as pdf:
            return not pdf.get_warnings()

    def metadata(self) -> Metadata:
        with self._reader.file as pdf:
            profiles = {profile_of(pdf.get_object(place)) for place in self._images}
        is_plain = len(profiles) == 1 and not any(each.has_layers for each in self._images.values())
        icc = profiles.pop() if is_plain else None
        return Metadata(icc=icc, dpi=(self._dpi, self._dpi), others=["the PDF's text, bookmarks and annotations"])

    def pictures(self, saving: Saving) -> list[tuple[Picture, Patch | None]]:
        """Return each page's picture. One that is made of layers is drawn as a viewer draws it."""
        found, copy = {}, io.BytesIO()
        if any(each.has_layers for each in self._images.values()):
            self._write_copy(copy, saving)
        for raster, image in zip(self.rasters, self._images.values(), strict=True):
            for number, matrix in image.to_pixels.items():
                own = raster if saving.is_for_page(number) else replace(raster, patch=None)
                if image.has_layers:
                    with viewing(copy.getvalue()) as document:
                        pixels = rendered(document[number - 1], matrix, image.layout.shape[:2])[..., :3]
                    own = Raster(pixels, Coding("rgb"), orientation=raster.orientation)
                found[number] = own.picture(), own.patch
        return [found[number] for number in sorted(found)]

    def save(self, path: Path, saving: Saving) -> bool:
        if self._is_signed:
            self.notes.append("It is digitally signed, and the signature does not hold for the output: sign that anew.")
        with open(path, "wb") as file:
            self._write_copy(file, saving)
        return True

    def read_back(self, path: Path, saving: Saving) -> None:
        copy = PdfFile(path, math.inf)
        try:
            if copy.page_count != self.page_count:
                raise NotAsMeant("it has another number of pages")
            found = {number: raster for raster in copy.rasters for number in raster.pages}
            for raster, _, pages in self._filled(saving):
                is_rounded = type(raster.coding) is not Coding  # As to a palette's colours
                meant = replace(raster, samples=new_samples(raster)) if is_rounded else raster
                check_raster(meant, found[pages[0]], self.is_exact)
            self._check_looks(path, saving)
        finally:  # Windows cannot rename or replace a file that is open.
            copy._reader.file.close()
            self._reader.file.close()

    def _add(self, drawing: Drawing, number: int) -> None:
        for image in (each.source for each in drawing.drawn if each.source is not None):
            for each in (image, *masks_of(image).values()):
                self._users[each.objgen].add(number)
        scan = scan_of(drawing)
        if (place := scan.image.objgen) not in self._images:
            layout = layout_of(drawing.pdf, scan.image)
            samples = PlaneSamples(layout.shape, layout.dtype, partial(self._reader.read, place, layout))
            self._images[place] = _Image(place, layout)
            self.rasters.append(Raster(samples, layout.coding, orientation=scan.orientation, name=f"page {number}"))
        image = self._images[place]
        image.to_pixels[number] = to_pixels(scan.drawn.cell, image.layout.shape)
        image.has_layers |= len(scan.layers) > 1 or bool(masks_of(scan.image))
        is_new = len(image.to_pixels) == 1
        self.rasters[-1 if is_new else list(self._images).index(place)].pages += (number,)
        self._dpi = self._dpi or 72 * image.layout.shape[1] / float(np.hypot(*scan.drawn.cell[0, :2]))

    def _filled(self, saving: Saving) -> Iterator[tuple[Raster, _Image, list[int]]]:
        """Yield each raster that has changed, with its image and the pages on which it changes."""
        for raster, image in zip(self.rasters, self._images.values(), strict=True):
            if raster.patch is not None:
                yield raster, image, list(filter(saving.is_for_page, raster.pages))

    def _write_copy(self, file: BinaryIO, saving: Saving) -> None:
        try:
            with _opened(self.path) as pdf:
                editor = Editor(pdf, self, self._users, self._reader.samples, saving)
                for raster, image, numbers in self._filled(saving):
                    editor.put(raster, image.place, image.layout, numbers)
                editor.finish()
                pdf.Root[_RECORD] = pdf.make_stream(saving.record)
                kept: dict[str, Any] = {"encryption": True} if pdf.is_encrypted else {"deterministic_id": True}
                pdf.save(file, compress_streams=False, fix_metadata_version=False, **kept)
        except pikepdf.PdfError as error:  # Parts that were never read may be damaged.
            raise unreadable(self.path, error) from error

    def _check_looks(self, path: Path, saving: Saving) -> None:
        """Have a viewer draw each changed page before and after, since it does not share our decoder's mistakes."""
        with viewing(self.path) as before, viewing(path) as after:
            for raster, image, pages in self._filled(saving):
                hole, factor = raster.changed, -(-max(image.layout.shape[:2]) // _CHECKED_SIDE)
                assert hole is not None
                smaller = np.diag([1 / factor, 1 / factor, 1])
                shape = tuple(-(-size // factor) for size in hole.shape)
                matrix, index = image.to_pixels[pages[0]] @ smaller, pages[0] - 1
                old, new = (rendered(document[index], matrix, shape) for document in (before, after))
                is_kept = ~around(moved(hole, smaller, shape), np.maximum, 4)
                if not are_near((old.astype(np.float32) - new) * is_kept[..., None] / 255):
                    raise NotAsMeant(f"page {pages[0]} looks different outside the hole")


class _Reader:
    """Decodes a file's images. The last one is kept, since it is read in many blocks."""

    def __init__(self, path: Path) -> None:
        self.file, self._path = OpenFile(partial(_opened, path)), path
        self._last: tuple[Place, np.ndarray] | None = None

    def read(self, place: Place, layout: Layout, _: tuple[int, ...], rows: slice, columns: slice) -> np.ndarray:
        return self.samples(place, layout)[rows, columns]

    def samples(self, place: Place, layout: Layout) -> np.ndarray:
        try:
            with self.file as pdf:
                if self._last is None or self._last[0] != place:
                    self._last = place, decoded(pdf, pdf.get_object(place), layout)
                return self._last[1]
        except InpaintError:
            raise
        except Exception as error:
            raise unreadable(self._path, error) from error


def _opened(path: Path, **options: Any) -> Any:
    try:
        return pikepdf.open(path, **options)
    except pikepdf.PasswordError:
        raise InpaintError(f"{path} is locked with a password: save a copy without one, and fill that.") from None


def _check_pages(pdf: Any, path: Path, repairs: list[str]) -> None:
    """Refuse a file that was repaired by leaving pages out."""
    with _opened(path, inherit_page_attributes=False) as unrepaired:
        announced = int(unrepaired.Root.Pages.get("/Count", 0))
    if announced > len(pdf.pages) or any("Pages tree includes non-dictionary" in each for each in repairs):
        raise InpaintError(f"{path} is damaged, and pages of it would be lost: copy or download it again.")


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    pdf = pikepdf.new()
    spaces: dict[int, Any] = {1: Name.DeviceGray, 3: Name.DeviceRGB}
    for samples in (plane for each in pictures for plane in each.planes):
        (height, width, count), bits = samples.shape, 1 if samples.dtype == bool else 8 * samples.itemsize
        image = pdf.make_stream(b"", Type=Name.XObject, Subtype=Name.Image, Width=width, Height=height)
        image.ColorSpace = spaces[count]
        write_samples(image, samples, bits)
        across, down = (
            72 * size / dpi for size, dpi in zip((width, height), metadata.dpi or (_USUAL_DPI,) * 2, strict=True)
        )
        page = pdf.add_blank_page()
        page.obj.MediaBox, page.obj.Resources = [0, 0, across, down], {"/XObject": {"/Scan": image}}
        page.obj.Contents = pdf.make_stream(f"{across:f} 0 0 {down:f} 0 0 cm /Scan Do".encode())
    pdf.Root[_RECORD] = pdf.make_stream(record)
    pdf.save(file, deterministic_id=True)
    return True


def read_record(path: Path) -> bytes | None:
    with pikepdf.open(path) as pdf:
        return bytes(pdf.Root[_RECORD].read_bytes()) if _RECORD in pdf.Root else None


open_file = PdfFile
