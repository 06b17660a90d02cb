"""Scanned PDFs, checked by how Poppler draws them."""

import io
import os
import shutil
import subprocess

import numpy as np
import pikepdf
import pytest
from pikepdf import Name
from PIL import Image

from inpaint_engine import InpaintError, fill_file
from inpaint_engine.files import read_image
from tests.files.making import BOX, HOLE, SHAPE, smooth_scene


def document(path, kinds=("flate",), rotate=0, matrix=None, **saving):
    pdf, (height, width), pixels = pikepdf.new(), SHAPE, smooth_scene()
    Image.fromarray(pixels).save(jpeg := io.BytesIO(), "JPEG", quality=95, subsampling=0)
    images = {
        "flate": (pixels.tobytes(), {"ColorSpace": Name.DeviceRGB}),
        "jpeg": (jpeg.getvalue(), {"ColorSpace": Name.DeviceRGB, "Filter": Name.DCTDecode}),
        "deep": ((pixels[..., 0] * np.uint16(257)).astype(">u2").tobytes(), {"BitsPerComponent": 16}),
        "inverted": ((~pixels[..., 0]).tobytes(), {"Decode": [1, 0]}),
        "one bit": (np.packbits(HOLE, axis=1).tobytes(), {"BitsPerComponent": 1}),
        "palette": (
            HOLE.astype("u1").tobytes(),
            {"ColorSpace": [Name.Indexed, Name.DeviceRGB, 1, b"\x10\x20\x60\xff\xff\xff"]},
        ),
    }
    for kind in kinds:
        page = pdf.add_blank_page(page_size=(width, height))
        font = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}
        page.obj.Resources, page.obj.Rotate, drawing = {"/Font": {"/F": font}}, rotate, ""
        if kind != "text":
            data, facts = images[kind]
            usual = {
                "Subtype": Name.Image,
                "Width": width,
                "Height": height,
                "BitsPerComponent": 8,
                "ColorSpace": Name.DeviceGray,
            }
            page.obj.Resources.XObject = {"/I": pdf.make_stream(data, **usual | facts)}
            drawing = f"q {matrix or f'{width} 0 0 {height} 0 0'} cm /I Do Q"
        page.obj.Contents = pdf.make_stream(f"{drawing} BT 3 Tr /F 9 Tf 5 5 Td (words) Tj ET".encode())
    with pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Start", 0))
    pdf.save(path, **saving)
    return path


@pytest.fixture
def drawn():
    if not shutil.which("pdftoppm"):
        (pytest.fail if os.environ.get("CI") == "true" and os.name != "nt" else pytest.skip)("Poppler is missing")

    def draw(path):
        picture = subprocess.check_output(["pdftoppm", "-r", "576", "-singlefile", path])
        return np.array(Image.open(io.BytesIO(picture)))[4::8, 4::8].astype(int)

    return draw


@pytest.mark.parametrize("kind", ["flate", "jpeg", "deep", "inverted", "one bit", "palette"])
def test_the_object_goes_and_the_rest_stays(tmp_path, drawn, kind):
    path = document(tmp_path / "a.pdf", [kind])
    for _ in ("the original", "its output"):
        output = fill_file(path, box=BOX, grow=1).output
        before, after = drawn(tmp_path / "a.pdf"), drawn(output)
        assert before[HOLE].min() > 230 and after[HOLE].max() < 130 and np.array_equal(before[:, 40:], after[:, 40:])
        path = output
    with pikepdf.open(path) as pdf, pdf.open_outline() as outline:
        assert outline.root[0].title == "Start" and b"(words)" in pdf.pages[0].Contents.read_bytes()
        assert sum(isinstance(each, pikepdf.Stream) and "/Width" in each for each in pdf.objects) == 1


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
@pytest.mark.parametrize("matrix", [None, "56 0 0 -40 0 40", "-56 0 0 40 56 0"])
def test_a_page_is_read_as_it_is_shown(tmp_path, drawn, rotate, matrix):
    path = document(tmp_path / "a.pdf", rotate=rotate, matrix=matrix)
    assert np.abs(read_image(path).pixels - drawn(path)).mean() < 2


def test_other_pages_are_named_and_left_and_a_password_is_explained(tmp_path):
    result = fill_file(document(tmp_path / "a.pdf", ["flate", "text", "jpeg"]), box=BOX)
    assert result.filled_pixels == 126 and ["Page 2: it has no images" in each for each in result.warnings] == [True]
    with pytest.raises(InpaintError, match="no scanned page"):
        fill_file(document(tmp_path / "b.pdf", ["text"]), box=BOX)
    with pytest.raises(InpaintError, match="password"):
        fill_file(document(tmp_path / "c.pdf", encryption=pikepdf.Encryption(user="u", owner="o")), box=BOX)
    with pytest.raises(InpaintError, match="size-limit"):
        fill_file(tmp_path / "a.pdf", tmp_path / "d.pdf", box=BOX, size_limit=1e-6)


def test_a_picture_becomes_a_page(tmp_path, drawn):
    Image.fromarray(smooth_scene()).save(tmp_path / "a.png", dpi=(72, 72))
    page = drawn(fill_file(tmp_path / "a.png", tmp_path / "a.pdf", box=BOX).output)[: SHAPE[0], : SHAPE[1]]
    assert page.max() < 130 and np.abs(page - smooth_scene())[~HOLE].mean() < 2


def test_a_real_page_in_jbig2_is_filled_or_the_missing_program_is_named(public_data, tmp_path):
    path, box = public_data / "pdf" / "jbig2.pdf", (100, 100, 200, 200)
    if shutil.which("jbig2dec"):
        before, after = (
            read_image(each).pixels for each in (path, fill_file(path, tmp_path / "a.pdf", box=box).output)
        )
        assert np.ptp(before[300:] * 1) and np.array_equal(before[300:], after[300:])
    else:
        with pytest.raises(InpaintError, match="jbig2dec"):
            fill_file(path, tmp_path / "a.pdf", box=box)
