"""Scanned PDF: each page's own image is replaced. Recognised text, bookmarks and all else stay as they are."""

import io
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pikepdf
from pikepdf import Name

from ....boxes import whole
from ....errors import InpaintError
from ....patch import Patch
from ...damage import unreadable
from ...image_file import ImageFile, Metadata, Saving
from ...picture import Picture
from ...planes import PlaneSamples
from ...raster import Raster
from ..jpeg import JpegFile
from .images import JPEG, Layout, coded_bytes, decoded, layout_of, write_samples
from .pages import LeftAlone, scan_of

_RECORD = "/InpaintEngineRecord"
_USUAL_DPI = 300.0  # For a new page whose picture does not say


class PdfFile(ImageFile):
    """A PDF, which has one raster for each scanned page. A page is decoded when it is read."""

    format = "PDF"

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        self.rasters, self._dpi = [], 0.0
        self._images: list[tuple[tuple[int, int], Layout]] = []  # The object and the layout of each raster
        left = defaultdict(list)
        with _opened(path) as pdf:
            for number, page in enumerate(pdf.pages, 1):
                try:
                    self._add(page, number)
                except LeftAlone as reason:
                    left[str(reason)].append(str(number))
            self._is_signed = any(isinstance(each, pikepdf.Dictionary) and "/ByteRange" in each for each in pdf.objects)
        said = [f"{'Pages' if len(pages) > 1 else 'Page'} {', '.join(pages)}: {why}" for why, pages in left.items()]
        if not self.rasters:
            cause = "; ".join(said[:3]) or "it has no pages"
            raise InpaintError(f"{path} has no scanned page that can be read ({cause}): export its pages as images.")
        self.notes += [f"{text}. It is left as it was." for text in said]
        self.lossy = any(layout.coder == JPEG for _, layout in self._images)
        self.check_size(self.held_bytes)

    @property
    def held_bytes(self) -> int:
        return max(raster.nbytes for raster in self.rasters)

    def metadata(self) -> Metadata:
        return Metadata(dpi=(self._dpi, self._dpi), others=["the PDF's text, bookmarks and other pages"])

    def save(self, path: Path, saving: Saving) -> bool:
        try:
            return self._write_copy(path, saving)
        except pikepdf.PdfError as error:  # Parts that were never read may be damaged.
            raise unreadable(self.path, error) from error

    def _write_copy(self, path: Path, saving: Saving) -> bool:
        if self._is_signed:
            self.notes.append("It is digitally signed, and the signature does not hold for the output: sign that anew.")
        with _opened(self.path) as pdf:
            for number, (raster, (place, layout)) in enumerate(zip(self.rasters, self._images, strict=True)):
                saving.progress(number / len(self.rasters))
                if raster.patch is not None:
                    self._replace(pdf.get_object(place), layout, raster)
            for page in pdf.pages:
                with suppress(KeyError):
                    del page.obj["/Thumb"]  # It would show the old picture.
            pdf.Root[_RECORD] = pdf.make_stream(saving.record)
            kept: dict[str, Any] = {"encryption": True} if pdf.is_encrypted else {"deterministic_id": True}
            pdf.save(path, compress_streams=False, fix_metadata_version=False, **kept)
        return True

    def _add(self, page: Any, number: int) -> None:
        scan = scan_of(page)
        if any(place == scan.image.objgen for place, _ in self._images):
            return  # An earlier page shows the same image.
        layout = layout_of(scan.image)
        self._images.append((scan.image.objgen, layout))
        samples = PlaneSamples(layout.shape, layout.dtype, _PageReader(self.path.absolute(), scan.image.objgen, layout))
        self.rasters.append(Raster(samples, layout.coding, orientation=scan.orientation, name=f"page {number}"))
        self._dpi = self._dpi or layout.shape[1] / scan.inches_across

    def _replace(self, image: Any, layout: Layout, raster: Raster) -> None:
        samples = raster.samples[whole(layout.shape[:2])]
        for block, changed in raster.edits():
            samples[block] = changed
        if layout.coder != JPEG:
            write_samples(image, samples, layout.bits)
            self.notes += ["JPEG 2000 cannot be written, so such pages are saved losslessly, and are larger."] * (
                layout.coder == "/JPXDecode"
            )
            return
        jpeg, hole = JpegFile(self.path, self.max_bytes, coded_bytes(image, layout)), raster.changed
        assert hole is not None
        jpeg.rasters[0].orientation = 1  # A PDF takes no notice of EXIF.
        jpeg.rasters[0].store(Patch(hole.shape, np.flatnonzero(hole), samples[hole]))
        jpeg.write(coded := io.BytesIO(), b"")
        settings = image.get("/DecodeParms")
        settings = settings[-1] if isinstance(settings, pikepdf.Array) else settings
        image.write(coded.getvalue(), filter=Name(JPEG), **({"decode_parms": settings} if settings else {}))
        self.notes += jpeg.notes


class _PageReader:
    """Decodes one page's image. The last page that any of them decoded is kept, since it is read in many blocks."""

    _last: "tuple[_PageReader, np.ndarray] | None" = None

    def __init__(self, path: Path, place: tuple[int, int], layout: Layout) -> None:
        self._path, self._place, self._layout = path, place, layout

    def __call__(self, _: tuple[int, ...], rows: slice, columns: slice) -> np.ndarray:
        if (last := _PageReader._last) is None or last[0] is not self:
            _PageReader._last = last = self, self._decoded()
        return last[1][rows, columns]

    def _decoded(self) -> np.ndarray:
        try:
            with _opened(self._path) as pdf:
                image, layout = pdf.get_object(self._place), self._layout
                if layout.coder != JPEG:
                    return decoded(image, layout).reshape(layout.shape)
                jpeg = JpegFile(self._path, 2 * int(np.prod(layout.shape)), coded_bytes(image, layout))
                return jpeg.rasters[0].decoded.reshape(layout.shape)
        except InpaintError:
            raise
        except Exception as error:
            raise unreadable(self._path, error) from error


def _opened(path: Path) -> Any:
    try:
        return pikepdf.open(path)
    except pikepdf.PasswordError:
        raise InpaintError(f"{path} is locked with a password: save a copy without one, and fill that.") from None


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    pdf, pixels = pikepdf.new(), pictures[0].channels_last
    for samples in pixels.reshape(-1, *pixels.shape[-3:]):
        (height, width, count), bits = samples.shape, 1 if samples.dtype == bool else 8
        image = pdf.make_stream(b"", Type=Name.XObject, Subtype=Name.Image, Width=width, Height=height)
        image.ColorSpace, image.BitsPerComponent = Name.DeviceRGB if count == 3 else Name.DeviceGray, bits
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
