"""The images of scanned PDFs, checked by how Poppler draws them."""

import io
import re

import imagecodecs
import numpy as np
import pikepdf
import pytest
import tifffile
from pikepdf import Name
from PIL import Image

from inpaint_engine import InpaintError, fill_file
from inpaint_engine.files.formats import pdf as pdf_format
from inpaint_engine.files.opening import read_image
from inpaint_engine.files.pillow import encoded
from tests.files.documents import add_page, document, drawn, image_in
from tests.files.making import BOX, HOLE, SHAPE, smooth_scene

COLOURS = smooth_scene()
GREY = COLOURS[..., 0]
INKS = np.dstack([~COLOURS, 0 * GREY])
SPOTS = HOLE | ((np.indices(SHAPE).sum(axis=0) % 7 < 3) & (np.arange(SHAPE[1]) > 44))


def fax(compression, flip=False, **settings):
    image = Image.fromarray(SPOTS if flip else ~SPOTS)
    with tifffile.TiffFile(io.BytesIO(data := encoded(image, "TIFF", compression=compression))) as tiff:
        (start,), (size,) = tiff.pages[0].dataoffsets, tiff.pages[0].databytecounts
    facts = {"Filter": Name.CCITTFaxDecode, "DecodeParms": pikepdf.Dictionary(Columns=image.width, **settings)}
    return GREY, data[start : start + size], {"BitsPerComponent": 1, **facts}


def jpeg2000(pixels, bits, **facts):
    data = imagecodecs.jpeg2k_encode(
        (pixels / 255 * (2**bits - 1)).astype("u2" if bits > 8 else "u1"), bitspersample=bits
    )
    return pixels, data, {"Filter": Name.JPXDecode, **facts}


def jpeg(pixels, mode, **facts):
    image = Image.frombytes(mode, SHAPE[::-1], pixels.tobytes())
    return pixels, encoded(image, "JPEG", quality=95, subsampling=0), {"Filter": Name.DCTDecode, **facts}


def nibbles(values):
    return (values[:, ::2] << 4 | values[:, 1::2]).tobytes()


RAMP = [
    Name.Indexed,
    Name.DeviceRGB,
    15,
    bytes(value for at in range(16) for value in (17 * at, 17 * at, 90 + 11 * at)),
]
TINT = {"/FunctionType": 2, "/Domain": [0, 1], "/C0": [1, 1, 1], "/C1": [0, 0, 0.3], "/N": 1}
CODINGS = {
    "plain": (COLOURS, None, {}),
    "deep": (GREY, (GREY * np.uint16(257)).astype(">u2").tobytes(), {"BitsPerComponent": 16}),
    "inverted": (~GREY, None, {"Decode": [1, 0]}),
    "stretched": (GREY // 2, None, {"Decode": [0, 2]}),
    "one channel inverted": (COLOURS ^ np.uint8([0, 255, 0]), None, {"Decode": [0, 1, 1, 0, 0, 1]}),
    "4 bits": (GREY, nibbles(GREY >> 4), {"BitsPerComponent": 4}),
    "4 bits inverted": (GREY, nibbles(~GREY >> 4), {"BitsPerComponent": 4, "Decode": [1, 0]}),
    "1 bit": (GREY, np.packbits(SPOTS, axis=1).tobytes(), {"BitsPerComponent": 1}),
    "stencil": (
        GREY,
        np.packbits(~SPOTS, axis=1).tobytes(),
        {"BitsPerComponent": 1, "ColorSpace": None, "ImageMask": True, "Decode": [1, 0]},
    ),
    "palette": (GREY >> 4, None, {"ColorSpace": RAMP}),
    "palette inverted": (GREY, nibbles(~GREY >> 4), {"ColorSpace": RAMP, "BitsPerComponent": 4, "Decode": [15, 0]}),
    "spot colour": (~GREY, None, {"ColorSpace": [Name.Separation, Name.Blue, Name.DeviceRGB, TINT]}),
    "inks": (INKS, None, {"ColorSpace": Name.DeviceCMYK}),
    "inks inverted": (~INKS, None, {"ColorSpace": Name.DeviceCMYK, "Decode": [1, 0] * 4}),
    "JPEG": jpeg(COLOURS, "RGB"),
    "JPEG inverted": jpeg(~GREY, "L", Decode=[1, 0]),
    "JPEG of inks": jpeg(~INKS, "CMYK", ColorSpace=Name.DeviceCMYK),
    "Adobe's JPEG of inks": jpeg(INKS, "CMYK", ColorSpace=Name.DeviceCMYK, Decode=[1, 0] * 4),
    "JPEG 2000": jpeg2000(COLOURS, 8),
    "JPEG 2000 of 12 bits": jpeg2000(GREY, 12),
    "JPEG 2000 of 16 bits": jpeg2000(COLOURS, 16),
    "JPEG 2000 that says nothing": jpeg2000(COLOURS, 16, ColorSpace=None, BitsPerComponent=None),
    "fax": fax("group4", K=-1),
    "fax with more columns": (GREY[:, :53], *fax("group4", K=-1)[1:]),
    "fax in whole bytes": fax("tiff_ccitt", K=0, EncodedByteAlign=True),
    "fax with line ends": fax("group3", K=0, EndOfLine=True),
    "fax with black as 1": fax("group4", flip=True, K=-1, BlackIs1=True),
}


def page_of(path, coding):
    pixels, data, facts = CODINGS[coding]
    pdf = pikepdf.new()
    add_page(pdf, image_in(pdf, pixels, data, **facts), "BT 3 Tr /F 9 Tf 5 5 Td (words) Tj ET")
    with pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Start", 0))
    pdf.save(path)
    return path


@pytest.mark.parametrize("coding", CODINGS)
def test_the_object_goes_and_the_rest_looks_as_it_did(tmp_path, coding):
    path = page_of(tmp_path / "a.pdf", coding)
    before = drawn(path)
    # Viewers mix inks in their own ways.
    shown = read_image(fill_file(path, tmp_path / "a.ppm", box=(0, 0, 1, 1), method="smooth").output)
    assert np.abs(shown.channels_last * (255 / shown.white) - before).mean() < (35 if "inks" in coding else 3)
    for _ in ("the original", "its output"):
        path = fill_file(path, box=BOX, grow=1).output
        after = drawn(path)
        assert (
            before[HOLE.nonzero()].min() > 230
            and after[HOLE.nonzero()].max() < 170
            and np.array_equal(before[:, 40:], after[:, 40:])
        )
    with pikepdf.open(path) as pdf, pdf.open_outline() as outline:
        assert outline.root[0].title == "Start" and b"(words)" in pdf.pages[0].Contents.read_bytes()
        assert sum(isinstance(each, pikepdf.Stream) and "/Width" in each for each in pdf.objects) == 1


def test_a_page_that_is_misread_is_not_saved(tmp_path, monkeypatch):
    decoded = pdf_format.decoded
    monkeypatch.setattr(pdf_format, "decoded", lambda *given: decoded(*given) | np.uint8(128))
    with pytest.raises(InpaintError, match="page 1 looks different outside the hole"):
        fill_file(page_of(tmp_path / "a.pdf", "plain"), tmp_path / "b.pdf", box=BOX)
    assert not (tmp_path / "b.pdf").exists()


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
@pytest.mark.parametrize("matrix", [None, "56 0 0 -40 0 40", "-56 0 0 40 56 0"])
def test_a_page_is_read_as_it_is_shown(tmp_path, rotate, matrix):
    pdf = pikepdf.new()
    add_page(pdf, image_in(pdf, COLOURS), matrix=matrix).obj.Rotate = rotate
    pdf.save(path := tmp_path / "a.pdf")
    assert np.abs(read_image(path).pixels - drawn(path)).mean() < 2


def test_other_pages_are_named_and_left_and_a_password_is_explained(tmp_path):
    with pikepdf.open(document(tmp_path / "scans.pdf", COLOURS, COLOURS)) as pdf:
        pdf.add_blank_page()
        pdf.save(path := tmp_path / "a.pdf")
        pdf.save(tmp_path / "locked.pdf", encryption=pikepdf.Encryption(user="u", owner="o"))
        del pdf.pages[:]
        pdf.add_blank_page()
        pdf.save(tmp_path / "text.pdf")
    result = fill_file(path, box=BOX, page="all")
    assert result.filled_pixels == 126 and ["it has no images" in each for each in result.warnings] == [True]
    for name, options, cause in (
        ("text.pdf", {}, "no scanned page"),
        ("locked.pdf", {}, "password"),
        ("a.pdf", {"size_limit": 1e-6}, "size-limit"),
        ("a.pdf", {"page": "1-3"}, "Page 3 .* cannot be filled"),
        ("a.pdf", {"page": 1, "output": tmp_path / "b.tif"}, "Page 3 .* would be lost"),
    ):
        with pytest.raises(InpaintError, match=cause):
            fill_file(tmp_path / name, box=BOX, overwrite=True, **options)


@pytest.mark.parametrize("lost", range(3))
def test_a_file_that_has_lost_a_page_is_refused(tmp_path, lost):
    data = (path := document(tmp_path / "a.pdf", COLOURS, ~COLOURS, GREY)).read_bytes()
    page = list(re.finditer(rb"\d+ 0 obj\n<< /Contents.*?endobj", data, re.DOTALL))[lost]
    path.write_bytes(data.replace(page[0], bytes(len(page[0]))))
    with pytest.raises(InpaintError, match="pages of it would be lost"):
        fill_file(path, box=BOX, page="all")


def test_a_picture_becomes_a_page(tmp_path):
    Image.fromarray(COLOURS).save(tmp_path / "a.png", dpi=(72, 72))
    page = drawn(fill_file(tmp_path / "a.png", tmp_path / "a.pdf", box=BOX).output)[: SHAPE[0], : SHAPE[1]]
    assert page.max() < 130 and np.abs(page - COLOURS)[~HOLE].mean() < 2


@pytest.mark.parametrize("name", ["jbig2", "ccitt"])
def test_real_pages_of_one_bit_stay_outside_the_hole(public_data, tmp_path, name):
    path = public_data / "pdf" / f"{name}.pdf"
    before, after = (drawn(each) for each in (path, fill_file(path, tmp_path / "a.pdf", box=(99, 99, 200, 200)).output))
    assert np.ptp(before[80:]) and np.array_equal(before[80:], after[80:])
