"""Despeckling pages that are only black and white."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from inpaint_engine import detect_defects, fill_file
from inpaint_engine.defects import reach, search

TEXT = 'Mini jigs, "fit" in; it is: 3.14!\nWhy? I\'ll wait... (i.e. 1-2).\nIndex . . . . . . . . . . . 44\n' * 2


def typed_page(height):
    page = Image.new("L", (16 * height, 10 * height), 255)
    ImageDraw.Draw(page).multiline_text((height, height), TEXT, fill=0, font=ImageFont.load_default(height))
    return np.asarray(page) > 127


def specks_beside(page, widest, seed=0):
    rng, specks = np.random.default_rng(seed), np.zeros(page.shape, bool)
    for y, x, side in rng.integers((0, 0, 1), (*page.shape, widest + 1), (page.size // 2500, 3)):
        specks[y : y + side, x : x + side] = True
    return specks & ndimage.minimum_filter(page, 5)


@pytest.mark.parametrize(("height", "widest"), [(28, 1), (42, 2), (64, 3)])
def test_specks_go_and_dots_and_punctuation_stay(tmp_path, height, widest):
    page = typed_page(height)
    specks = specks_beside(page, widest)
    Image.fromarray(page & ~specks).save(tmp_path / "page.tif", compression="group4")
    with Image.open(fill_file(tmp_path / "page.tif", detect="dirt").output) as file:
        assert file.mode == "1"
        cleaned = np.asarray(file)
    assert cleaned[specks].mean() > 0.8
    np.testing.assert_array_equal(cleaned[~specks], page[~specks])


def test_white_specks_on_black_are_found():
    page = typed_page(42)
    specks = specks_beside(page, 2)
    found = detect_defects(~page | specks, kind="dust")
    assert found[specks].mean() > 0.8 and not found[~page].any()


def test_the_page_may_be_stored_in_any_type():
    page = typed_page(28)
    page = page & ~specks_beside(page, 2)
    expected = detect_defects(page, kind="dust")
    for stored in (page * np.uint8(255), page * np.uint16(65535), np.dstack([page * np.float32(1)] * 3)):
        np.testing.assert_array_equal(detect_defects(stored, kind="dust"), expected)


def test_a_dithered_picture_is_not_taken_for_specks():
    picture = np.asarray(Image.fromarray(data.camera()).convert("1"))
    assert detect_defects(picture, kind="dust").mean() < 0.001


def test_pieces_and_tiles_get_the_mask_of_the_whole_page(monkeypatch):
    page = np.tile(typed_page(28)[:130], (1, 10))
    page = page & ~specks_beside(page, 4) & ~specks_beside(page, 1, seed=1)
    whole, margin = detect_defects(page, kind="dust"), reach("dust")
    piece = detect_defects(page[:, 2048 - margin : 2424 + margin], kind="dust")
    assert whole[:, 2048:2424].any()
    np.testing.assert_array_equal(piece[:, margin : margin + 376], whole[:, 2048:2424])
    monkeypatch.setattr(search, "TILE", 200)
    np.testing.assert_array_equal(detect_defects(page, kind="dust"), whole)
