"""Making PDFs, and asking Poppler, which the product does not use, what they show and say."""

import io
import os
import shutil
import subprocess

import numpy as np
import pikepdf
import pytest
from pikepdf import Name
from PIL import Image


def image_in(pdf, pixels, data=None, **facts):
    usual = {"Subtype": Name.Image, "Width": pixels.shape[1], "Height": pixels.shape[0], "BitsPerComponent": 8}
    usual["ColorSpace"] = Name.DeviceRGB if pixels.ndim == 3 else Name.DeviceGray
    given = {key: value for key, value in (usual | facts).items() if value is not None}
    return pdf.make_stream(pixels.tobytes() if data is None else data, **given)


def add_page(pdf, image, over="", under="", matrix=None, **objects):
    """A page that is one scan at a point for each pixel, with the font /F and other operators over and under it."""
    width, height = int(image.Width), int(image.Height)
    page = pdf.add_blank_page(page_size=(width, height))
    font = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}
    page.obj.Resources = {"/Font": {"/F": font}, "/XObject": pikepdf.Dictionary(Scan=image, **objects)}
    page.obj.Contents = pdf.make_stream(
        f"{under} q {matrix or f'{width} 0 0 {height} 0 0'} cm /Scan Do Q {over}".encode()
    )
    return page


def document(path, *scans, **options):
    pdf = pikepdf.new()
    for scan in scans:
        add_page(pdf, image_in(pdf, scan), **options)
    pdf.save(path)
    return path


def dusty_letter(path):
    """A scan that says "Dear Jane Smith", in which all the ink under each word is taken for hot pixels."""
    pixels = np.random.default_rng(0).normal(235, 2, (120, 240)).astype(np.uint8)
    pixels[56, 42:128:5] = 0
    return document(path, pixels, over="BT 3 Tr /F 12 Tf 40 60 Td (Dear Jane Smith) Tj ET")


def poppler(*command):
    if not shutil.which(command[0]):
        (pytest.fail if os.environ.get("CI") == "true" and os.name != "nt" else pytest.skip)("Poppler is missing")
    return subprocess.check_output(list(map(str, command)), stderr=subprocess.DEVNULL)


def drawn(path, page=1):
    picture = poppler("pdftoppm", "-r", 288, "-f", page, "-singlefile", path)
    return np.array(Image.open(io.BytesIO(picture)))[2::4, 2::4].astype(int)


def words(path):
    """Each word with its left and its top."""
    rows = [line.split("\t") for line in poppler("pdftotext", "-tsv", path, "-").decode().splitlines()[1:]]
    return {row[11]: (round(float(row[6])), round(float(row[7]))) for row in rows if row[0] == "5"}


def everything_in(path):
    """All that the file holds, decoded."""
    with pikepdf.open(path) as pdf:
        parts = [each.unparse(resolved=True) for each in pdf.objects if isinstance(each, pikepdf.Dictionary)]
        for each in (each for each in pdf.objects if isinstance(each, pikepdf.Stream)):
            parts.append(each.read_bytes() if each.get("/Filter") == "/FlateDecode" else each.read_raw_bytes())
        return b"".join(parts)
