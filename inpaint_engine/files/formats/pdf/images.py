"""Decoding a PDF's image into samples, and coding samples into it again."""

import io
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pikepdf.jbig2
from pikepdf import Name
from PIL import Image

from ...codings import Coding, palette, plain
from ...pillow import encoded, to_array, to_image
from .pages import LeftAlone

JPEG, FAX = "/DCTDecode", "/CCITTFaxDecode"
_PLAIN_FILTERS = ("/FlateDecode", "/LZWDecode", "/RunLengthDecode", "/ASCII85Decode", "/ASCIIHexDecode")
_COMPONENTS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4, "/Indexed": 1}
_STRIP_OFFSETS, _ROWS_PER_STRIP, _STRIP_SIZES = 273, 278, 279


@dataclass(frozen=True, eq=False, kw_only=True)
class Inverted(Coding):
    """Samples that the page shows as their negative."""

    def show(self, samples: np.ndarray) -> np.ndarray:
        return ~samples

    def store(self, samples: np.ndarray, hole: np.ndarray, pixels: np.ndarray) -> None:
        samples[hole] = ~pixels


@dataclass(frozen=True)
class Layout:
    """What an image's dictionary says of its samples."""

    shape: tuple[int, int, int]
    bits: int
    coder: str  # Its last filter, if that is made for pictures
    coding: Coding

    @property
    def dtype(self) -> np.dtype:
        is_bool = self.bits == 1 and self.shape[2] == 1 and type(self.coding) in (Coding, Inverted)
        return np.dtype(bool if is_bool else np.uint16 if self.bits > 8 else np.uint8)


def layout_of(image: Any) -> Layout:
    filters = _listed(image.get("/Filter"))
    coder = "" if not filters or filters[-1] in _PLAIN_FILTERS else str(filters[-1])
    if coder == "/JBIG2Decode" and not pikepdf.jbig2.get_decoder().available():
        raise LeftAlone("its coding is JBIG2, which is read only if the program jbig2dec is installed")
    if coder not in ("", JPEG, FAX, "/JBIG2Decode", "/JPXDecode"):
        raise LeftAlone(f"its coding {coder[1:]} cannot be read")
    is_stencil = bool(image.get("/ImageMask", False))
    bits, space = 1 if is_stencil else int(image.get("/BitsPerComponent", 8)), image.get("/ColorSpace")
    count, decode = 1 if is_stencil else _component_count(space), [float(each) for each in image.get("/Decode", [0])]
    if not is_stencil and _listed(space)[0] == "/Indexed":
        coding: Coding = _palette(space)
    elif decode[0] > decode[-1] and count < 4 and bits in (1, 8, 16):
        coding = Inverted(channels=plain(count).channels)
    else:
        coding = Coding(cmyk=True) if count == 4 else plain(count, 2**bits - 1 if bits > 1 or count > 1 else None)
    return Layout((int(image.Height), int(image.Width), count), bits, coder, coding)


def coded_bytes(image: Any, layout: Layout) -> bytes:
    """Return the image's data with all filters undone, but for a last one that is made for pictures."""
    filters, data = _listed(image.get("/Filter")), image.read_raw_bytes()
    if filters[:1] == ["/FlateDecode"]:  # A few bytes could otherwise fill the memory.
        inflating, most = zlib.decompressobj(), 4 * int(np.prod(layout.shape)) + (1 << 20)
        if inflating.decompress(data, most) and inflating.unconsumed_tail:
            raise ValueError("an image holds far more data than its size says")
    plain_filters = filters[: len(filters) - bool(layout.coder)]
    if not plain_filters:
        return bytes(data)
    scratch = pikepdf.new()
    parameters = [_copied(each) for each in _listed(image.get("/DecodeParms"))[: len(plain_filters)]]
    stream = scratch.make_stream(data, Filter=[Name(str(each)) for each in plain_filters])
    if parameters:
        stream.DecodeParms = parameters
    return bytes(stream.read_bytes(pikepdf.StreamDecodeLevel.specialized))


def decoded(image: Any, layout: Layout) -> np.ndarray:
    """Return the (H, W, S) samples of an image that is no JPEG."""
    (height, width, count), data = layout.shape, coded_bytes(image, layout)
    if layout.coder == "/JPXDecode":
        return to_array(Image.open(io.BytesIO(data), formats=["JPEG2000"])).reshape(layout.shape)
    if layout.coder:
        return _one_bit_samples(image, layout, data).astype(layout.dtype)
    row_bytes = -(-width * count * layout.bits // 8)
    rows = np.frombuffer(data, np.uint8, height * row_bytes).reshape(height, row_bytes)
    if layout.bits >= 8:
        return rows.view(f">u{layout.bits // 8}").astype(layout.dtype).reshape(layout.shape)
    bits = np.unpackbits(rows, axis=1)[:, : width * count * layout.bits].reshape(*layout.shape, layout.bits)
    return np.asarray(np.packbits(bits, axis=-1)[..., 0] >> 8 - layout.bits, layout.dtype)


def write_samples(image: Any, samples: np.ndarray, bits: int) -> None:
    """Replace an image's data, without loss."""
    height, width, count = samples.shape
    if bits == count == 1:
        tiff = encoded(to_image(samples == 0), "TIFF", compression="group4", tiffinfo={_ROWS_PER_STRIP: height})
        tags: Any = Image.open(io.BytesIO(tiff))
        (start,), (size,) = tags.tag_v2[_STRIP_OFFSETS], tags.tag_v2[_STRIP_SIZES]
        settings = pikepdf.Dictionary(K=-1, Columns=width, Rows=height)
        image.write(tiff[start : start + size], filter=Name(FAX), decode_parms=settings)
        return
    if bits < 8:
        rows = np.packbits(np.unpackbits(samples[..., None], axis=-1)[..., 8 - bits :].reshape(height, -1), axis=1)
    else:
        rows = samples.astype(f">u{bits // 8}").view(np.uint8).reshape(height, -1)
    predicted = np.hstack([np.full((height, 1), 2, np.uint8), np.diff(rows, axis=0, prepend=np.zeros_like(rows[:1]))])
    settings = pikepdf.Dictionary(Predictor=12, Columns=width, Colors=count, BitsPerComponent=bits)
    image.write(zlib.compress(predicted.tobytes()), filter=Name.FlateDecode, decode_parms=settings)
    image.BitsPerComponent = bits


def _one_bit_samples(image: Any, layout: Layout, data: bytes) -> np.ndarray:
    """Decode a copy that is plain grey, so that pikepdf applies no palette and no inversion of its own."""
    height, width, _ = layout.shape
    settings = (_listed(image.get("/DecodeParms")) or [None])[-1] or {}
    if layout.coder != FAX:
        shared = settings["/JBIG2Globals"].read_bytes() if "/JBIG2Globals" in settings else b""
        rows = np.frombuffer(pikepdf.jbig2.get_decoder().decode_jbig2(data, shared), np.uint8).reshape(height, -1)
        return np.unpackbits(rows, axis=1)[:, :width, None]
    scratch = pikepdf.new()
    stream = scratch.make_stream(data, Subtype=Name.Image, Width=width, Height=height, BitsPerComponent=1)
    stream.ColorSpace, stream.Filter, stream.DecodeParms = Name.DeviceGray, Name(FAX), _copied(settings)
    return to_array(pikepdf.PdfImage(stream).as_pil_image().convert("1"))[:, :width]


def _copied(settings: Any) -> Any:
    """Return a filter's numbers and flags as a dictionary that belongs to no document."""
    return pikepdf.Dictionary({key: value for key, value in (settings or {}).items() if isinstance(value, int)})


def _component_count(space: Any) -> int:
    name = _listed(space)[0] if space is not None else "no colour space"
    if name == "/ICCBased":
        return int(space[1].N)
    if str(name) not in _COMPONENTS:
        raise LeftAlone(f"its image has {str(name).replace('/', 'the colour space ')}, which is not read")
    return _COMPONENTS[str(name)]


def _palette(space: Any) -> Coding:
    table, count = space[3], _component_count(space[1])
    if count == 4:
        raise LeftAlone("its image has a palette of inks, which is not read")
    data = table.read_bytes() if isinstance(table, pikepdf.Stream) else bytes(table)
    colours = np.frombuffer(data, np.uint8, len(data) // count * count).reshape(-1, count)
    return palette(np.broadcast_to(colours, (len(colours), 3)))


def _listed(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, pikepdf.Array) else [value]
