"""Orientation, profiles and thumbnails, in a file's own format and on the way to another."""

import base64
import io
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from inpaint_engine.files.opening import read_image
from tests.files.making import HOLE, SHAPE, assert_removed, fill, opened, refused, saved, scene, smooth_scene

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><dc:title>Mine</dc:title></x:xmpmeta>'
RICH = [".jpg", ".png", ".webp", ".tif"]


def upright(path):
    with Image.open(path) as image:
        return np.array(ImageOps.exif_transpose(image))


def with_metadata(path, pixels, exif, xmp=XMP):
    info = PngImagePlugin.PngInfo()
    info.add_itxt("XML:com.adobe.xmp", xmp.decode())
    if path.suffix == ".tif":
        exif[700] = xmp
    options = {"exif": exif, "xmp": xmp, "pnginfo": info, "icc_profile": PROFILE, "dpi": (300, 300)}
    return (
        saved(path, pixels, lossless=True, quality=95 if path.suffix == ".jpg" else 80, **options)
        if path.suffix != ".tif"
        else saved(path, pixels, **options)
    )


def camera(orientation=1):
    exif = Image.Exif()
    exif.update({271: "Maker", 274: orientation})
    exif.get_ifd(0x8769)[36867] = "2020:01:02 03:04:05"
    exif.load(exif.tobytes())
    return exif


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", RICH)
def test_the_mask_is_drawn_on_the_picture_as_shown(tmp_path, suffix, orientation):
    turns = {2: 0, 3: 3, 4: 1, 5: 5, 6: 2, 7: 6, 8: 4}
    stored = Image.fromarray(smooth_scene())
    stored = stored.transpose(turns[orientation]) if orientation > 1 else stored
    path = with_metadata(tmp_path / f"a{suffix}", np.array(stored), camera(orientation))
    assert np.array_equal(read_image(path).pixels, upright(path))
    output = fill(path, "--mask", saved(tmp_path / "m.png", HOLE))
    assert upright(output)[14:17, 22:27].max() < 140
    assert np.abs(upright(output).astype(int) - upright(path))[~HOLE].mean() < (1 if suffix == ".jpg" else 1e-9)


@pytest.mark.parametrize("to", RICH)
@pytest.mark.parametrize("suffix", RICH)
def test_profiles_go_along(tmp_path, suffix, to):
    path = with_metadata(tmp_path / f"a{suffix}", smooth_scene(), camera(6))
    loses = to != suffix and (to == ".jpg" or to == ".webp")
    output = fill(path, "--box", "5,5,4,4", suffix=to, warns="it loses" if loses else None)
    assert np.abs(upright(output).astype(int) - upright(path)).mean() < 3
    with Image.open(output) as image:
        assert (image.info["icc_profile"], image.info["xmp"]) == (PROFILE, XMP)
        assert image.getexif()[271] == "Maker"
        assert image.getexif().get_ifd(0x8769)[36867] == "2020:01:02 03:04:05"
        assert ".webp" in (suffix, to) or image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def thumbnail():
    file = io.BytesIO()
    Image.fromarray(scene(3)).save(file, "JPEG")
    return file.getvalue()


def exif_with(preview):
    """A make and a maker's note that holds the preview, then a second directory that points at it too."""
    first = struct.pack("<H HHI4s HHII I", 2, 271, 2, 4, b"Abc\0", 37500, 7, len(preview), 68, 38)
    second = struct.pack("<H HHII HHII I", 2, 513, 4, 1, 68 + len(preview), 514, 4, 1, len(preview), 0)
    return b"Exif\0\0II*\0\x08\0\0\0" + first + second + preview + preview


def resource(code, body):
    return b"8BIM" + struct.pack(">HHI", code, 0, len(body)) + body + bytes(len(body) % 2)


def assert_no_thumbnail(path):
    coded = thumbnail()[-100:]
    assert coded not in path.read_bytes()
    assert base64.b64encode(thumbnail())[-100:] not in path.read_bytes()


@pytest.mark.parametrize("to", [None, ".tif", ".png"])
@pytest.mark.parametrize("suffix", RICH[:3])
def test_exif_and_xmp_thumbnails_are_removed(tmp_path, suffix, to):
    picture = b"<xmp:Thumbnails><xmpGImg:image>" + base64.b64encode(thumbnail()) + b"</xmpGImg:image></xmp:Thumbnails>"
    path = with_metadata(
        tmp_path / f"a{suffix}", scene(3), exif_with(thumbnail()), XMP.replace(b"<dc", picture + b"<dc")
    )
    assert path.read_bytes().count(thumbnail()) == 2
    output = fill(path, suffix=to)
    assert_no_thumbnail(output)
    with Image.open(output) as image:
        assert (image.getexif()[271], image.info["xmp"]) == ("Abc", XMP)


@pytest.mark.parametrize("suffix", [".jpg", ".tif"])
def test_photoshop_thumbnails_are_removed_and_captions_kept(tmp_path, suffix):
    resources = resource(1036, bytes(28) + thumbnail()) + resource(1028, b"a caption")
    body = b"Photoshop 3.0\0" + resources
    extra = b"\xff\xed" + struct.pack(">H", len(body) + 2) + body
    output = fill(saved(tmp_path / f"a{suffix}", scene(3), extra=extra, tiffinfo={34377: resources}))
    assert_no_thumbnail(output)
    assert resource(1028, b"a caption") in output.read_bytes()


def test_a_thumbnail_in_hexadecimal_png_text_is_removed(tmp_path):
    info, exif = PngImagePlugin.PngInfo(), exif_with(thumbnail())
    info.add_text("Raw profile type exif", f"\nexif\n{len(exif):8}\n{exif.hex()}\n", zip=True)
    with Image.open(fill(saved(tmp_path / "a.png", scene(3), pnginfo=info))) as image:
        assert thumbnail()[-100:].hex() not in image.info["Raw profile type exif"].replace("\n", "")
        assert image.getexif()[271] == "Abc"


def test_further_pictures_after_a_jpeg_are_removed(tmp_path):
    path = saved(
        tmp_path / "a.jpg", smooth_scene(), format="MPO", save_all=True, append_images=[Image.fromarray(scene(3))]
    )
    with Image.open(fill(path, warns="data after the image")) as image:
        assert image.format == "JPEG"
    assert (tmp_path / "out.jpg").read_bytes().count(b"\xff\xd8\xff") == 1


@pytest.mark.parametrize("to", [".png", ".tif", ".webp", ".bmp", ".ppm"])
def test_a_conversion_that_loses_nothing_is_exact_and_silent(tmp_path, to):
    assert_removed(scene(3), opened(fill(saved(tmp_path / "a.pnm", scene(3)), suffix=to)))


@pytest.mark.parametrize(
    ("pixels", "options", "to", "loss"),
    [
        (scene(0, 65535, np.uint16), {}, ".jpg", "uint16 values"),
        (scene(0, 7.5, np.float32), {}, ".png", "float32 values"),
        (scene(4), {}, ".jpg", "transparency"),
        (255 - scene(4), {}, ".gif", "more than 256 colours; partial transparency"),
        (scene(4), {"photometric": "separated"}, ".png", "CMYK"),
        (np.stack([scene()] * 5), {"imagej": True, "metadata": {"axes": "CYX"}}, ".png", "ImageJ metadata; 5 separate"),
        (scene(3), {"iccprofile": PROFILE}, ".ppm", "the ICC profile"),
    ],
)
def test_a_conversion_warns_of_what_is_lost(tmp_path, pixels, options, to, loss):
    tifffile.imwrite(tmp_path / "a.tif", pixels, **options)
    after = opened(fill(tmp_path / "a.tif", suffix=to, warns=loss))
    assert after.shape[:2] == SHAPE
    assert np.ptp(after) > 10


@pytest.mark.parametrize("to", [".png", ".webp", ".gif"])
def test_pages_become_frames(tmp_path, to):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([scene(seed=seed) for seed in range(2)]))
    with Image.open(fill(tmp_path / "a.tif", suffix=to)) as image:
        image.seek(1)
        assert_removed(scene(seed=1), np.array(image.convert("L")))


def test_an_unknown_extension_is_refused(tmp_path):
    assert ".png, .jpg" in refused(saved(tmp_path / "a.png", scene()), "--box", "1,1,2,2", "-o", tmp_path / "b.xyz")
    assert not (tmp_path / "b.xyz").exists()
