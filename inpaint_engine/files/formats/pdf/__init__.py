"""Scanned PDF: each page's own image is replaced, and what else shows the removed part goes. All else stays."""

import hashlib
import io
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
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
from .content import IMAGE, ONLY_IMAGES, Drawing
from .editor import Editor, new_samples
from .images import JPEG, Layout, decoded, layout_of, profile_of, write_samples
from .pages import LeftAlone, Place, is_overlaid, masks_of, moved, scan_of, to_pixels
from .viewer import rendered, viewing

_RECORD = "/InpaintEngineRecord"
_USUAL_DPI = 300.0  # For a new page whose picture does not say
_CHECKED_SIDE = 800  # Pixels in which a page is drawn, to see that it looks as it did


@dataclass
class _Image:
    """The image of one raster, or the strips that make it up."""

    strips: list[tuple[Place, Layout]]
    axis: int  # Along which the strips follow each other
    to_pixels: dict[int, np.ndarray] = field(default_factory=dict)  # From the points of each page that shows it
    has_layers: bool = False  # Whether it takes masks or other images to make up the picture

    @property
    def layout(self) -> Layout:
        shape = list((first := self.strips[0][1]).shape)
        shape[self.axis] = sum(layout.shape[self.axis] for _, layout in self.strips)
        return replace(first, shape=(shape[0], shape[1], shape[2]))


class PdfFile(ImageFile):
    """A PDF, which has one raster for each scanned image. A page is decoded when it is read."""

    format = "PDF"
    is_document = True

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        self._images: dict[tuple[Place, ...], _Image] = {}
        self._users: dict[Place, set[int]] = defaultdict(set)  # The pages that draw each image or mask
        self._dpi, self.rasters, self.unread_pages = 0.0, [], {}
        with _opened(path) as pdf:
            if repairs := pdf.get_warnings():
                _check_pages(pdf, path, repairs)
            drawings = [Drawing(pdf, page, ONLY_IMAGES) for page in pdf.pages]
            self._inline = [at for at, drawing in enumerate(drawings) if _has_inline_images(drawing)]
            self._reader = _Reader(path.absolute(), self._inline)
            _externalize(pdf, self._inline)
            for number, drawing in enumerate(drawings, 1):
                try:
                    self._add(
                        Drawing(pdf, drawing.page, ONLY_IMAGES) if _has_inline_images(drawing) else drawing, number
                    )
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
        self.lossy = any(layout.coder == JPEG for each in self._images.values() for _, layout in each.strips)
        self.check_size(self.held_bytes)

    @property
    def held_bytes(self) -> int:
        return max(raster.nbytes for raster in self.rasters)

    @property
    def pages_differ(self) -> bool:
        with self._reader.file as pdf:
            codes = (
                [hashlib.sha256(pdf.get_object(place).read_raw_bytes()).digest() for place in places]
                for places in self._images
            )
            first = next(codes)
            return bool(self.unread_pages) or any(each != first for each in codes)

    @property
    def is_whole(self) -> bool:
        with _opened(self.path) as pdf:
            return not pdf.get_warnings()

    def metadata(self) -> Metadata:
        with self._reader.file as pdf:
            profiles = {profile_of(pdf.get_object(places[0])) for places in self._images}
        is_plain = len(profiles) == 1 and not self._composed
        icc = profiles.pop() if is_plain else None
        return Metadata(icc=icc, dpi=(self._dpi, self._dpi), others=["the PDF's text, bookmarks and annotations"])

    def pictures(self, saving: Saving) -> list[tuple[Picture, Patch | None]]:
        """Return each page's picture. One that is more than its scan is drawn as a viewer draws it."""
        found, copy = {}, io.BytesIO()
        if self._composed:
            self._write_copy(copy, saving)
        for raster, image in zip(self.rasters, self._images.values(), strict=True):
            for number, matrix in image.to_pixels.items():
                own = raster if saving.is_for_page(number) else replace(raster, patch=None)
                if number in self._composed:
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

    @cached_property
    def _composed(self) -> set[int]:
        """The pages that take more than their scan's samples to show."""
        with self._reader.file as pdf:
            pages = list(pdf.pages)
            numbers = ((number, image) for image in self._images.values() for number in image.to_pixels)
            return {number for number, image in numbers if image.has_layers or is_overlaid(pdf, pages[number - 1])}

    def _add(self, drawing: Drawing, number: int) -> None:
        for image in (each.source for each in drawing.drawn if each.source is not None):
            for each in (image, *masks_of(image).values()):
                self._users[each.objgen].add(number)
        scan = scan_of(drawing)
        strips = scan.strips
        if (places := strips.places) not in self._images:
            layouts = [(each.source.objgen, layout_of(drawing.pdf, each.source)) for each in strips.parts]
            self._images[places] = _Image(layouts, strips.axis)
            layout = self._images[places].layout
            samples = PlaneSamples(layout.shape, layout.dtype, partial(self._reader.read, layouts, strips.axis))
            self.rasters.append(Raster(samples, layout.coding, orientation=scan.orientation, name=f"page {number}"))
        image = self._images[places]
        image.to_pixels[number] = to_pixels(strips.cell, image.layout.shape)
        image.has_layers |= len(scan.layers) > len(places) or bool(masks_of(strips.parts[0].source))
        is_new = len(image.to_pixels) == 1
        self.rasters[-1 if is_new else list(self._images).index(places)].pages += (number,)
        self._dpi = self._dpi or 72 * image.layout.shape[1] / float(np.hypot(*strips.cell[0, :2]))

    def _filled(self, saving: Saving) -> Iterator[tuple[Raster, _Image, list[int]]]:
        """Yield each raster that has changed, with its image and the pages on which it changes."""
        for raster, image in zip(self.rasters, self._images.values(), strict=True):
            if raster.patch is not None:
                yield raster, image, list(filter(saving.is_for_page, raster.pages))

    def _write_copy(self, file: BinaryIO, saving: Saving) -> None:
        try:
            with _opened(self.path, self._inline) as pdf:
                editor = Editor(pdf, self, self._users, self._reader.samples, saving)
                for raster, image, numbers in self._filled(saving):
                    editor.put(raster, image.strips, image.axis, numbers)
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

    def __init__(self, path: Path, inline: Sequence[int]) -> None:
        self.file, self._path = OpenFile(partial(_opened, path, inline)), path
        self._last: tuple[list[Place], np.ndarray] | None = None

    def read(
        self, strips: list[tuple[Place, Layout]], axis: int, _: tuple[int, ...], rows: slice, columns: slice
    ) -> np.ndarray:
        return self._joined(strips, axis)[rows, columns]

    def samples(self, place: Place, layout: Layout) -> np.ndarray:
        return self._joined([(place, layout)], 0)

    def _joined(self, strips: list[tuple[Place, Layout]], axis: int) -> np.ndarray:
        places = [place for place, _ in strips]
        try:
            with self.file as pdf:
                if self._last is None or self._last[0] != places:
                    parts = [decoded(pdf, pdf.get_object(place), layout) for place, layout in strips]
                    self._last = places, parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
                return self._last[1]
        except InpaintError:
            raise
        except Exception as error:
            raise unreadable(self._path, error) from error


def _opened(path: Path, inline: Sequence[int] = (), **options: Any) -> Any:
    try:
        pdf = pikepdf.open(path, **options)
    except pikepdf.PasswordError:
        raise InpaintError(f"{path} is locked with a password: save a copy without one, and fill that.") from None
    _externalize(pdf, inline)
    return pdf


def _has_inline_images(drawing: Drawing) -> bool:
    return any(each.kind == IMAGE and each.source is None for each in drawing.drawn)


def _externalize(pdf: Any, indices: Sequence[int]) -> None:
    """Make objects of the inline images of some pages. They get the same numbers each time that the file is opened."""
    for index in indices:
        pdf.pages[index].externalize_inline_images()


def _check_pages(pdf: Any, path: Path, repairs: list[str]) -> None:
    """Refuse a file that was repaired by leaving pages out."""
    with _opened(path, inherit_page_attributes=False) as unrepaired:
        announced = int(unrepaired.Root.Pages.get("/Count", 0))
    kept = sum(page.obj is not None for page in pdf.pages)
    if announced > kept or any("Pages tree includes non-dictionary" in each for each in repairs):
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
