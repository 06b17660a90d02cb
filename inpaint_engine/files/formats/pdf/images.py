"""Decoding a PDF's image into samples, and coding samples into it again."""

import io
import math
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Name
from PIL import Image

from ....core.patch import Patch
from ...codings import Coding, meaning, palette, plain, white_of
from ...pillow import encoded, to_image
from .. import jpeg2000
from ..jpeg import JpegFile
from .content import coding_of
from .pages import LeftAlone
from .viewer import image_pixels

JPEG, FAX, JBIG2, JPEG_2000 = "/DCTDecode", "/CCITTFaxDecode", "/JBIG2Decode", "/JPXDecode"
_PLAIN_FILTERS = ("/FlateDecode", "/LZWDecode", "/RunLengthDecode", "/ASCII85Decode", "/ASCIIHexDecode")
_COMPONENTS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4}
_OTHER_COMPONENTS = {"/Indexed": 1, "/Separation": 1, "/Lab": 3}
_STRIP_OFFSETS, _ROWS_PER_STRIP, _STRIP_SIZES = 273, 278, 279


@dataclass(frozen=True, eq=False, kw_only=True)
class Decoded(Coding):
    """Samples that the image's `Decode` array turns round or stretches."""

    top: int  # The largest sample
    ends: np.ndarray  # (2, S): what the least and the largest sample stand for, from 0 to 1

    def show(self, samples: np.ndarray) -> np.ndarray:
        if samples.dtype == bool:
            return ~samples
        shares = np.linspace(self.ends[0], self.ends[1], self.top + 1).clip(0, 1)
        table = np.rint(shares * white_of(samples.dtype)).astype(samples.dtype)
        return np.stack([table[:, each].take(samples[..., each]) for each in range(samples.shape[-1])], axis=-1)

    def store(self, samples: np.ndarray, hole: np.ndarray, pixels: np.ndarray) -> None:
        low, high = self.ends
        shares = (pixels / white_of(pixels.dtype) - low) / np.where(low == high, 1, high - low)
        samples[hole] = np.rint(shares.clip(0, 1) * self.top)


@dataclass(frozen=True)
class Layout:
    """What an image says of its samples."""

    shape: tuple[int, int, int]
    dtype: np.dtype
    bits: int
    coder: str  # Its last filter, if that is made for pictures
    coding: Coding


def layout_of(pdf: Any, image: Any) -> Layout:
    filters = _listed(image.get("/Filter"))
    coder = "" if not filters or filters[-1] in _PLAIN_FILTERS else str(filters[-1])
    if coder not in ("", JPEG, FAX, JBIG2, JPEG_2000):
        raise LeftAlone(f"its coding {coder[1:]} cannot be read")
    is_stencil, decode = bool(image.get("/ImageMask", False)), [float(each) for each in image.get("/Decode", ())]
    space = Name.DeviceGray if is_stencil else image.get("/ColorSpace")
    if coder == JPEG_2000:  # Only the JPEG 2000 itself counts.
        header = jpeg2000.read_header(_coded_bytes(image, coder))
        shape, bits = header.shape, header.bits
        if space is None:
            space, decode = Name.DeviceCMYK if header.is_cmyk else Name.DeviceRGB if shape[2] > 2 else None, []
    else:
        shape = int(image.Height), int(image.Width), _component_count(space)
        bits = 8 if coder == JPEG else 1 if is_stencil or coder else int(image.get("/BitsPerComponent", 8))
    coding = _coding(pdf, Name.DeviceGray if space is None else space, shape[2], bits, decode)
    is_bool = bits == shape[2] == 1 and type(coding) in (Coding, Decoded)
    return Layout(shape, np.dtype(bool if is_bool else np.uint16 if bits > 8 else np.uint8), bits, coder, coding)


def profile_of(image: Any) -> bytes | None:
    space = _listed(image.get("/ColorSpace"))
    return bytes(space[1].read_bytes()) if space[:1] == ["/ICCBased"] else None


def decoded(pdf: Any, image: Any, layout: Layout) -> np.ndarray:
    """Return an image's (H, W, S) samples."""
    height, width, count = layout.shape
    if layout.coder in (FAX, JBIG2):  # As plain grey, so that no palette and no inversion is applied
        grey = _new_image(pdf, image.read_raw_bytes(), (height, width), 1, Name.DeviceGray, coding_of(image))
        return (image_pixels(pdf, grey)[..., :1] > 0).astype(layout.dtype)
    data = _coded_bytes(image, layout.coder)
    if layout.coder == JPEG_2000:
        return jpeg2000.decode(data).astype(layout.dtype, copy=False).reshape(layout.shape)
    if layout.coder == JPEG:
        return _as_pillow_has_it(_jpeg(pdf, data, layout).rasters[0].decoded).reshape(layout.shape)
    row_bytes = -(-width * count * layout.bits // 8)
    rows = np.frombuffer(data, np.uint8, height * row_bytes).reshape(height, row_bytes)
    if layout.bits >= 8:
        return rows.view(f">u{layout.bits // 8}").astype(layout.dtype).reshape(layout.shape)
    bits = np.unpackbits(rows, axis=1)[:, : width * count * layout.bits].reshape(*layout.shape, layout.bits)
    return np.asarray(np.packbits(bits, axis=-1)[..., 0] >> 8 - layout.bits, layout.dtype)


def replace_samples(pdf: Any, image: Any, layout: Layout, samples: np.ndarray, hole: np.ndarray) -> list[str]:
    """Give an image samples that differ from its own in the hole, and return any warnings."""
    for key in {"/Alternates", "/OPI"} & set(image.keys()):  # They lead to the old picture.
        del image[key]
    if layout.coder == JPEG:
        jpeg = _jpeg(pdf, _coded_bytes(image, JPEG), layout)
        jpeg.rasters[0].store(Patch(hole.shape, np.flatnonzero(hole), _as_pillow_has_it(samples[hole])))
        jpeg.write(coded := io.BytesIO(), b"")
        settings = (_listed(image.get("/DecodeParms")) or [None])[-1]
        image.write(coded.getvalue(), filter=Name(JPEG), **({"decode_parms": settings} if settings else {}))
        return jpeg.notes
    if layout.coder != JPEG_2000:
        write_samples(image, samples, layout.bits)
        return []
    icc = jpeg2000.read_header(_coded_bytes(image, JPEG_2000)).icc
    if icc and "/ColorSpace" not in image:
        image.ColorSpace = [Name.ICCBased, pdf.make_stream(icc, N=layout.coding.alpha or layout.shape[2])]
    numbers = samples.view(np.uint8) if samples.dtype == bool else samples
    image.write(jpeg2000.encode(numbers, layout.bits, layout.coding.cmyk), filter=Name(JPEG_2000))
    return []


def write_samples(image: Any, samples: np.ndarray, bits: int) -> None:
    """Replace an image's data, without loss."""
    height, width, count = samples.shape
    image.BitsPerComponent = bits
    if bits == count == 1:
        tiff = encoded(to_image(samples == 0), "TIFF", compression="group4", tiffinfo={_ROWS_PER_STRIP: height})
        tags: Any = Image.open(io.BytesIO(tiff))
        (start,), (size,) = tags.tag_v2[_STRIP_OFFSETS], tags.tag_v2[_STRIP_SIZES]
        settings = pikepdf.Dictionary(K=-1, Columns=width, Rows=height)
        image.write(tiff[start : start + size], filter=Name(FAX), decode_parms=settings)
        return
    rows = _packed(samples, bits)
    predicted = np.hstack([np.full((height, 1), 2, np.uint8), np.diff(rows, axis=0, prepend=np.zeros_like(rows[:1]))])
    settings = pikepdf.Dictionary(Predictor=12, Columns=width, Colors=count, BitsPerComponent=bits)
    image.write(zlib.compress(predicted.tobytes()), filter=Name.FlateDecode, decode_parms=settings)


def _packed(samples: np.ndarray, bits: int) -> np.ndarray:
    """Return the bytes of each row."""
    if bits >= 8:
        return samples.astype(f">u{bits // 8}").view(np.uint8).reshape(len(samples), -1)
    return np.packbits(np.unpackbits(samples[..., None], axis=-1)[..., 8 - bits :].reshape(len(samples), -1), axis=1)


def _coding(pdf: Any, space: Any, count: int, bits: int, decode: list[float]) -> Coding:
    name, top = str(_listed(space)[0]), 2**bits - 1
    if name not in (*_COMPONENTS, "/ICCBased"):
        return _palette(pdf, space, bits, decode) if count == 1 and bits <= 8 else Coding(model=f"PDF's {name[1:]}")
    ends = np.tile([[0.0], [1.0]], count)
    ends.T.flat[: len(decode)] = decode[: 2 * count]
    is_cmyk, is_as_stored = _component_count(space) == 4, bool((ends == [[0], [1]]).all())
    if is_as_stored and not is_cmyk:
        return plain(count, top if bits > 1 or count > 1 else None)
    if is_as_stored and bits in (8, 16):
        return Coding(cmyk=True)
    if bits == count == 1 and ends[0, 0] < ends[1, 0]:
        return plain(1)
    return Decoded(**({"cmyk": True} if is_cmyk else meaning(count)), top=top, ends=ends)


def _palette(pdf: Any, space: Any, bits: int, decode: list[float]) -> Coding:
    """Return the colour in which a viewer shows each sample."""
    ramp = _packed(np.arange(2**bits, dtype=np.uint8).reshape(1, -1, 1), bits).tobytes()
    image = _new_image(pdf, ramp, (1, 2**bits), bits, space, {"/Decode": decode} if decode else {})
    return palette(np.broadcast_to(image_pixels(pdf, image)[0], (2**bits, 3)))


def _new_image(pdf: Any, data: bytes, shape: tuple[int, int], bits: int, space: Any, more: dict[str, Any]) -> Any:
    facts = {"/Height": shape[0], "/Width": shape[1], "/BitsPerComponent": bits, "/ColorSpace": space}
    return pdf.make_stream(data, {"/Subtype": Name.Image, **facts, **more})


def _jpeg(pdf: Any, data: bytes, layout: Layout) -> JpegFile:
    jpeg = JpegFile(Path(pdf.filename), 2 * math.prod(layout.shape), data)
    jpeg.rasters[0].orientation = 1  # A PDF takes no notice of EXIF.
    return jpeg


def _as_pillow_has_it(samples: np.ndarray) -> np.ndarray:
    """Turn a JPEG's inks round, as Pillow does for Adobe's sake. In a PDF only `Decode` does that."""
    return ~samples if samples.shape[-1] == 4 else samples


def _coded_bytes(image: Any, coder: str) -> bytes:
    """Return the image's data with all filters undone, but for a last one that is made for pictures."""
    filters, data = _listed(image.get("/Filter")), image.read_raw_bytes()
    if filters[:1] == ["/FlateDecode"]:  # A few bytes could otherwise fill the memory.
        inflating, most = zlib.decompressobj(), 16 * int(image.Width) * int(image.Height) + (1 << 20)
        if inflating.decompress(data, most) and inflating.unconsumed_tail:
            raise ValueError("an image holds far more data than its size says")
    plain_filters = filters[: len(filters) - bool(coder)]
    if not plain_filters:
        return bytes(data)
    scratch = pikepdf.new()
    parameters = [_copied(each) for each in _listed(image.get("/DecodeParms"))[: len(plain_filters)]]
    stream = scratch.make_stream(data, Filter=[Name(str(each)) for each in plain_filters])
    if parameters:
        stream.DecodeParms = parameters
    return bytes(stream.read_bytes(pikepdf.StreamDecodeLevel.specialized))


def _copied(settings: Any) -> Any:
    """Return a filter's numbers and flags as a dictionary that belongs to no document."""
    return pikepdf.Dictionary({key: value for key, value in (settings or {}).items() if isinstance(value, int)})


def _component_count(space: Any) -> int:
    name = str(_listed(space)[0]) if space is not None else "no colour space"
    if name in ("/ICCBased", "/DeviceN"):
        return int(space[1].N) if name == "/ICCBased" else len(space[1])
    if name not in _COMPONENTS | _OTHER_COMPONENTS:
        raise LeftAlone(f"its image has {name.replace('/', 'the colour space ')}, which is not read")
    return (_COMPONENTS | _OTHER_COMPONENTS)[name]


def _listed(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, pikepdf.Array) else [value]
