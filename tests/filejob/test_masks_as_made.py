"""Masks and painted marks as people really make them."""

import io
import warnings

import numpy as np
import pytest
import skimage.data
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaint_engine import InpaintError, fill_file, inpaint
from tests.files.making import HOLE, SHAPE, opened, saved, scene


def filled_by(path, **options):
    result = fill_file(path, save_mask=True, overwrite=True, method="smooth", **options)
    return opened(result.written[1]) > 0, result.warnings


def lettering(shape, size):
    canvas = Image.new("L", shape[::-1])
    ImageDraw.Draw(canvas).text((20, 30), "'07 12:58", 255, ImageFont.load_default(size))
    return np.array(canvas) / 255


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize("levels", [3, 12])
def test_a_background_that_is_not_quite_black_is_left(tmp_path, levels, invert):
    mask = np.where(HOLE, 255, np.random.default_rng(0).integers(0, levels, SHAPE)).astype(np.uint8)
    path = saved(tmp_path / "m.png", ~mask if invert else mask)
    found, (warning,) = filled_by(saved(tmp_path / "a.png", scene(3)), mask=path, invert_mask=invert)
    assert np.array_equal(found, HOLE) and "background" in warning


def test_a_picture_given_as_the_mask_names_the_flag(tmp_path):
    photo = skimage.data.chelsea()
    with pytest.raises(InpaintError, match="--mask-color"):
        fill_file(saved(tmp_path / "a.png", photo), mask=saved(tmp_path / "painted.png", photo))


def test_the_function_warns_of_a_jpegs_ringing_and_of_nothing_else():
    picture, stream = np.zeros((100, 200)), io.BytesIO()
    letters = lettering(picture.shape, 40)
    Image.fromarray(letters > 0.5).convert("L").save(stream, "JPEG", quality=75)
    with pytest.warns(UserWarning, match="ringing"):
        inpaint(picture, opened(stream), method="smooth")
    labels = ndimage.label(letters > 0.5)[0]
    with warnings.catch_warnings(action="error"):
        for mask in (
            letters,
            ndimage.gaussian_filter(letters * 255, 2).astype(np.uint8),
            np.where(labels == 1, 255, labels),
        ):
            inpaint(picture, mask, method="smooth")


@pytest.mark.parametrize(
    ("name", "painted", "asked", "size"),
    [
        ("a.jpg", (255, 140, 20), "255,140,20", 34),
        ("a.jpg", (255, 140, 20), "orange", 34),
        ("a.png", (255,) * 3, "white", 22),
    ],
)
def test_a_stamp_is_taken_whole_and_alone(tmp_path, name, painted, asked, size):
    clean = skimage.data.rocket()[40:160, 100:300]
    cover = lettering(clean.shape[:2], size)
    saved(tmp_path / name, np.rint(clean + (np.array(painted) - clean) * cover[..., None]).astype(np.uint8), quality=85)
    found, _ = filled_by(tmp_path / name, mask_color=asked, grow=1)
    assert found[cover > 0.1].all()
    assert not found[ndimage.distance_transform_edt(cover == 0) > 7].any()


def test_the_soft_edge_of_a_black_wedge_goes_and_the_text_stays(tmp_path):
    ink = lettering((120, 220), 20)
    page, sheet = (ndimage.rotate(np.pad(each, 3), 5, order=1) for each in (240 - 215 * ink, np.ones(ink.shape)))
    found, _ = filled_by(saved(tmp_path / "a.png", np.rint(page).astype(np.uint8)), mask_color="black")
    assert found[sheet < 0.95].all()
    assert not found[ndimage.distance_transform_edt(sheet > 0.999) > 4].any()
