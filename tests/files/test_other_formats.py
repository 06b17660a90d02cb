"""JPEG, WebP, GIF, BMP and PNM. imagecodecs, which has no part in writing them, reads the outputs."""

import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageSequence, JpegImagePlugin
from PIL.GifImagePlugin import getdata
from skimage import data

from tests.files.making import HOLE, SHAPE, assert_removed, fill, opened, saved, scene, smooth_scene


def timing(path):
    with Image.open(path) as image:
        return [(frame.load(), frame.info["duration"])[1] for frame in ImageSequence.Iterator(image)], image.info[
            "loop"
        ]


def shown(path):
    with Image.open(path) as image:
        frames = np.stack([np.array(frame.convert("RGBA")) for frame in ImageSequence.Iterator(image)])
    return frames * (frames[..., 3:] > 0)


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("RGB", {"subsampling": 2, "quality": 60}),
        ("RGB", {"subsampling": 1, "progressive": True}),
        ("RGB", {"subsampling": 0, "quality": 85}),
        ("RGB", {"keep_rgb": True}),
        ("L", {}),
        ("CMYK", {}),
    ],
)
def test_jpeg_keeps_its_tables_and_barely_changes(tmp_path, mode, options):
    pixels = data.chelsea()[100:201, 150:301].copy()
    pixels[12:19, 20:29] = 255
    Image.fromarray(pixels).convert(mode).save(tmp_path / "a.jpg", **options)
    output = fill(tmp_path / "a.jpg")
    with Image.open(tmp_path / "a.jpg") as before, Image.open(output) as after:
        tables = [[image.quantization[layer[3]] for layer in image.layer] for image in (before, after)]
        assert tables[0] == tables[1]
        assert JpegImagePlugin.get_sampling(after) == JpegImagePlugin.get_sampling(before)
        assert (after.mode, after.info) == (mode, before.info)
    before, after = (imagecodecs.jpeg8_decode(path.read_bytes()).astype(int) for path in (tmp_path / "a.jpg", output))
    assert np.abs(after - before)[34:].mean() < 0.2
    assert np.abs(after - before)[14:17, 22:27].mean() > 20


def test_a_jpeg_without_its_end_marker_is_read(tmp_path):
    whole = saved(tmp_path / "whole.jpg", smooth_scene()).read_bytes()
    (tmp_path / "a.jpg").write_bytes(whole[:-2] + bytes(16))
    assert opened(fill(tmp_path / "a.jpg"))[15, 24].max() < 150


@pytest.mark.parametrize("name", ["a.JPG", "a.jpeg", "a.jpg", "a"])
def test_the_format_is_told_from_the_content(tmp_path, name):
    output = fill(saved(tmp_path / name, scene(3), format="PNG"), warns="despite its name" if "." in name else None)
    assert_removed(scene(3), imagecodecs.png_decode(output.read_bytes()))


def test_lossless_webp_stays_lossless_even_under_transparency(tmp_path):
    before = scene(4)
    before[:5, :, 3] = 0
    output = fill(saved(tmp_path / "a.webp", before, lossless=True, exact=True))
    assert_removed(before, imagecodecs.webp_decode(output.read_bytes()))


def test_lossy_webp_is_saved_at_a_high_quality(tmp_path):
    path = saved(tmp_path / "a.webp", data.chelsea()[100:200, 150:300], quality=70)
    after = fill(path).read_bytes()
    assert b"VP8L" not in after
    assert np.abs(imagecodecs.webp_decode(after).astype(int) - opened(path))[34:].mean() < 1.5


@pytest.mark.parametrize("suffix", [".webp", ".gif"])
def test_frames_that_become_alike_are_all_kept(tmp_path, suffix):
    frames = [Image.fromarray(np.where(HOLE, value, 30).astype(np.uint8)).convert("RGB") for value in (150, 200, 250)]
    path = tmp_path / f"a{suffix}"
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=[30, 250, 70], loop=3, lossless=True)
    output = fill(path)
    assert timing(output) == ([30, 250, 70], 3)
    assert np.unique(shown(output).reshape(-1, 4), axis=0).tolist() == [[30, 30, 30, 255]]


def test_a_still_gif_keeps_its_palette_and_transparency(tmp_path):
    image = Image.fromarray(scene()).convert("P")
    image.putpalette(np.random.default_rng(0).bytes(768))
    image.save(tmp_path / "a.gif", transparency=5, optimize=False, comment=b"mine")
    with Image.open(fill(tmp_path / "a.gif")) as after:
        assert (after.getpalette(), after.info["transparency"], after.info["comment"]) == (
            image.getpalette(),
            5,
            b"mine",
        )
        assert_removed(scene(), np.array(after))
    assert np.array_equal(
        imagecodecs.gif_decode((tmp_path / "out.gif").read_bytes(), 0)[..., :3][~HOLE & (scene() != 5)],
        np.array(image.convert("RGB"))[~HOLE & (scene() != 5)],
    )


@pytest.mark.parametrize("kind", ["more than 256 colours", "moving on transparency"])
def test_an_animated_gif_is_exact_outside_the_hole(tmp_path, kind):
    blocks = []
    for number in range(3):
        size = SHAPE if number == 0 and kind.startswith("more") else (24, 30)
        frame = Image.fromarray(np.random.default_rng(number).integers(1, 250, size).astype(np.uint8)).convert("P")
        frame.putpalette(np.random.default_rng(number).bytes(768))
        options = {"disposal": 2, "transparency": 0} if kind.startswith("moving") else {"disposal": 1}
        blocks += getdata(frame, (9 * number, 5 * number), include_color_table=True, duration=40, **options)
    path = tmp_path / "a.gif"
    path.write_bytes(b"GIF89a" + struct.pack("<HHBBB", *SHAPE[::-1], 0, 0, 0) + b"".join(blocks) + b";")
    before, after = shown(path), shown(fill(path))
    assert np.array_equal(after[:, ~HOLE], before[:, ~HOLE])
    assert (after[:, HOLE] != before[:, HOLE]).any(axis=-1).mean() > 0.8


def bitmap(bits, rows, extra=b"", compression=0, height=SHAPE[0]):
    header = (
        struct.pack("<IiiHHIIiiII", 40, SHAPE[1], height, 1, bits, compression, len(rows), 3937, 3937, 0, 0) + extra
    )
    return b"BM" + struct.pack("<III", 14 + len(header) + len(rows), 0, 14 + len(header)) + header + rows


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_ordinary_bmp(tmp_path, mode):
    Image.fromarray(scene(3)).convert(mode, dither=Image.Dither.NONE).save(tmp_path / "a.bmp")
    assert_removed(opened(tmp_path / "a.bmp", "RGB"), opened(fill(tmp_path / "a.bmp"), "RGB"))
    assert (tmp_path / "out.bmp").read_bytes()[:54] == (tmp_path / "a.bmp").read_bytes()[:54]


def test_top_down_565_bmp_keeps_its_words(tmp_path):
    red, green, blue = np.moveaxis(scene(3).astype("<u2"), -1, 0)
    before = red >> 3 << 11 | green >> 2 << 5 | blue >> 3
    (tmp_path / "a.bmp").write_bytes(
        bitmap(16, before.tobytes(), struct.pack("<III", 0xF800, 0x7E0, 0x1F), 3, -SHAPE[0])
    )
    after = np.frombuffer(fill(tmp_path / "a.bmp").read_bytes()[66:], "<u2").reshape(SHAPE)
    assert_removed(before, after)


def test_four_bit_bmp_keeps_its_indices(tmp_path):
    before = scene(0, 15)
    greys = bytes(value for value in range(16) for _ in range(4))
    (tmp_path / "a.bmp").write_bytes(bitmap(4, (before[::-1, ::2] << 4 | before[::-1, 1::2]).tobytes(), greys))
    packed = np.frombuffer(fill(tmp_path / "a.bmp").read_bytes()[118:], np.uint8).reshape(SHAPE[0], -1)[::-1]
    assert_removed(before, np.dstack([packed >> 4, packed & 15]).reshape(SHAPE))


def test_run_length_bmp_is_saved_uncompressed(tmp_path):
    rows = b"".join(bytes(byte for value in row for byte in (1, value)) + b"\0\0" for row in scene()[::-1].tolist())
    (tmp_path / "a.bmp").write_bytes(bitmap(8, rows + b"\0\1", np.random.default_rng(0).bytes(1024), 1))
    assert_removed(scene(), opened(fill(tmp_path / "a.bmp", warns="uncompressed")))


@pytest.mark.parametrize(("kind", "white"), [(5, 255), (5, 100), (5, 4095), (6, 65535), (2, 1000), (3, 255)])
def test_pnm_keeps_its_header_and_values(tmp_path, kind, white):
    before = scene(3 if kind in (3, 6) else 0, white, ">u2" if white > 255 else "u1")
    header = b"P%d\n# a comment 1 2\n56 40\n%d\n" % (kind, white)
    (tmp_path / "a.pnm").write_bytes(
        header + (before.tobytes() if kind > 3 else " ".join(map(str, before.flat)).encode())
    )
    body = fill(tmp_path / "a.pnm").read_bytes().removeprefix(header)
    after = np.frombuffer(body, before.dtype) if kind > 3 else np.array(body.split()).astype(before.dtype)
    assert_removed(before, after.reshape(before.shape))


def test_pbm(tmp_path):
    before = (HOLE | (np.arange(SHAPE[1]) < 3))[:, :53]
    assert_removed(before, opened(fill(saved(tmp_path / "a.pbm", before))), HOLE[:, :53])


def test_a_format_that_is_only_read_is_saved_as_another(tmp_path):
    assert_removed(scene(3), opened(fill(saved(tmp_path / "a.tga", scene(3)), suffix=".png")))
