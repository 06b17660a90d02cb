"""Marks touch only their own pages, no page is lost, and a page is never taken for something else."""

import os

import imagecodecs
import numpy as np
import pikepdf
import pytest
import tifffile
from PIL import Image, ImageCms
from skimage import data

from benchmarks import planting
from inpaint_engine import InpaintError, fill_file
from inpaint_engine.files.opening import open_image, read_image, read_record
from tests.files.documents import add_page, document, drawn, image_in
from tests.files.making import BOX, HOLE, assert_removed, scene

PAGES = [scene(3, seed=seed) for seed in range(4)]


def book(folder, kind, pages=PAGES):
    if kind == "pdf":
        return document(folder / "a.pdf", *pages)
    with tifffile.TiffWriter(folder / "a.tif") as file:
        for page in pages:
            file.write(page, metadata=None)
    return folder / "a.tif"


def pages_of(path):
    return [plane for raster in open_image(path).rasters for plane in raster.picture().planes]


@pytest.mark.parametrize("kind", ["pdf", "tif"])
@pytest.mark.parametrize("mark", [{"box": BOX}, {"mask": HOLE}, {"mask_color": "white"}, {"nodata": 255}])
@pytest.mark.parametrize(("page", "filled"), [(2, {2}), ("1,3-4", {1, 3, 4}), ([4, 1], {1, 4}), ("all", {1, 2, 3, 4})])
def test_only_the_named_pages_change(tmp_path, kind, mark, page, filled):
    output = fill_file(book(tmp_path, kind), page=page, method="smooth", tension=1, **mark).output
    for number, (before, after) in enumerate(zip(PAGES, pages_of(output), strict=True), 1):
        assert_removed(before, after) if number in filled else np.testing.assert_array_equal(before, after)


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        ("pdf", {"box": BOX}, "4 pages.*--page"),
        ("pdf", {"mask": HOLE}, "4 pages.*--page"),
        ("pdf", {"object": (24, 15)}, "4 pages.*--page"),
        ("tif", {"object": (24, 15)}, "4 pages.*--page"),
        ("pdf", {"box": BOX, "page": "3-5"}, "no page 5"),
        ("pdf", {"box": BOX, "page": "3-2"}, "cannot be"),
        ("pdf", {"box": BOX, "page": 0}, "cannot be"),
        ("pdf", {"detect": "infrared"}, "cannot have infrared"),
    ],
)
def test_unclear_pages_are_refused(tmp_path, kind, options, cause):
    with pytest.raises(InpaintError, match=cause):
        fill_file(book(tmp_path, kind), **options)


def test_the_pages_are_recorded_resumed_and_repeated(tmp_path):
    path, options = book(tmp_path, "pdf"), {"box": BOX, "resume": True, "save_mask": True}
    output = fill_file(path, page="2", **options).output
    assert fill_file(path, page="2", **options).already_done
    assert fill_file(path, tmp_path / "again.pdf", repeat=output).output.read_bytes() == output.read_bytes()
    with pytest.raises(InpaintError, match="other settings"):
        fill_file(path, page="3", **options)


def test_an_image_that_two_pages_share_is_filled_on_the_named_one_or_on_both(tmp_path):
    image = image_in(pdf := pikepdf.new(), PAGES[0])
    add_page(pdf, image), add_page(pdf, image)
    pdf.save(path := tmp_path / "a.pdf")
    for page, shows_object in (("2", [True, False]), (None, [False, False])):
        output = fill_file(path, box=BOX, page=page, overwrite=True).output
        assert [drawn(output, number)[HOLE].max() == 255 for number in (1, 2)] == shows_object


def test_a_click_takes_a_thing_from_its_own_page(tmp_path, object_model):
    pages = np.stack([data.coffee()[:200, :260], np.full((200, 260, 3), 200, np.uint8)])
    pages[1, 60:120, 150:210] = 200, 20, 20
    first, second = pages_of(fill_file(book(tmp_path, "tif", pages), object=(180, 90), page=2).output)
    assert np.array_equal(first, pages[0]) and second.min() > 150


def test_pages_of_several_sizes_and_depths_are_all_converted_or_refused(tmp_path):
    pages = [PAGES[0], PAGES[1][1:], scene(0, 65535, np.uint16)[..., None]]
    path = book(tmp_path, "tif", [np.squeeze(page) for page in pages])
    for before, after in zip(pages, pages_of(fill_file(path, tmp_path / "b.pdf", box=BOX).output), strict=True):
        assert np.array_equal(before[25:], after[25:])
    for name in ("b.png", "b.jpg", "b.gif"):
        with pytest.raises(InpaintError, match="cannot hold all of its 3 pages"):
            fill_file(path, tmp_path / name, box=BOX)


def test_a_series_that_is_filled_in_place_leaves_the_others_in_the_file(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.ome.tif") as file:
        for page in PAGES[:3]:
            file.write(page)
    fill_file(path, path, box=BOX, series=2, overwrite=True, method="smooth", tension=1)
    first, second, third = pages_of(path)
    assert_removed(PAGES[1], second)
    assert np.array_equal(first, PAGES[0]) and np.array_equal(third, PAGES[2])


@pytest.mark.parametrize("first", ["yellow paper", "blue paper", "photograph", "film"])
def test_a_grey_second_page_is_infrared_only_behind_film(tmp_path, first):
    rng, picture = np.random.default_rng(0), data.coffee()
    heading = np.ones(picture.shape[:2])
    heading[60:110, 100:484] = np.where(data.page()[8:58] < 110, 0.1, 1)
    grounds = {"yellow paper": (240, 225, 170), "blue paper": (150, 180, 230), "photograph": picture}
    if first == "film":
        scan = planting.infrared_scan(picture, rng)[0]
        pages = [scan[..., :3], scan[..., 3]]
    else:
        pages = [heading[..., None] * grounds[first], heading * 225]
        pages = [rng.normal(page, 2).clip(0, 255).astype(np.uint8) for page in pages]
    assert (fill_file(book(tmp_path, "tif", pages), detect="dirt").searched_for == ("infrared",)) == (first == "film")


@pytest.mark.parametrize("suffix", [".webp", ".png", ".gif"])
def test_an_animation_is_filled_as_video_unless_told_otherwise(tmp_path, suffix):
    first, *rest = map(Image.fromarray, PAGES)
    first.save(path := tmp_path / f"a{suffix}", save_all=True, append_images=rest, duration=40, lossless=True)
    assert read_record(fill_file(path, box=BOX).output)["stack"] == "video"
    assert fill_file(path, box=BOX, resume=True).already_done
    for options in ({"stack": "planes"}, {"method": "background"}):
        assert read_record(fill_file(path, box=BOX, overwrite=True, **options).output)["stack"] == "planes"


@pytest.mark.parametrize(
    ("bits", "channels", "has_profile"), [(16, 3, False), (16, 3, True), (16, 4, False), (12, 0, False)]
)
def test_jpeg_2000_keeps_its_depth_and_its_profile(tmp_path, bits, channels, has_profile):
    pixels = scene(channels, 2**bits - 1, np.uint16)
    coded = imagecodecs.jpeg2k_encode(pixels, bitspersample=bits)
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes() if has_profile else None
    if profile:
        head, colours = coded.index(b"jp2h") - 4, coded.index(b"colr") - 4
        boxes = coded[head + 8 : colours] + (11 + len(profile)).to_bytes(4) + b"colr\2\0\0" + profile
        coded = coded[:head] + (8 + len(boxes)).to_bytes(4) + b"jp2h" + boxes + coded[colours + 15 :]
    (tmp_path / "a.jp2").write_bytes(coded)
    output = fill_file(tmp_path / "a.jp2", box=BOX).output
    assert np.array_equal(read_image(output).pixels[~HOLE], np.rint(pixels[~HOLE] * (65535 / (2**bits - 1))))
    assert open_image(output).metadata().icc == profile


@pytest.mark.parametrize("name", ["b.png", "b.jpg", "b.pdf", "b.zarr"])
def test_an_output_that_was_cut_short_is_not_done(tmp_path, name):
    tifffile.imwrite(path := tmp_path / "a.tif", data.coffee())
    output = fill_file(path, tmp_path / name, box=BOX).output
    part = max(output.rglob("0"), key=lambda each: each.is_file()) if output.is_dir() else output
    whole = part.read_bytes()
    part.write_bytes(whole[:-60])
    assert not fill_file(path, output, box=BOX, resume=True, overwrite=True).already_done
    assert part.read_bytes() == whole and fill_file(path, output, box=BOX, resume=True).already_done


def test_a_large_input_that_keeps_its_size_and_time_is_still_another_image(tmp_path, in_pieces):
    for page in PAGES[:2]:
        os.utime(path := book(tmp_path, "tif", [page]), (0, 0))
        assert not fill_file(path, box=BOX, resume=True, overwrite=True).already_done
