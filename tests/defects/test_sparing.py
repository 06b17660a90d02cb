"""What the search for dirt must leave: clean photographs, and writing."""

from itertools import product

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from benchmarks.cases import read
from benchmarks.cleanup import is_spoilt
from inpaint_engine import detect_defects, inpaint
from inpaint_engine.defects import scans
from inpaint_engine.defects.network.convolutions import ONE
from inpaint_engine.defects.options import Wanted
from inpaint_engine.defects.scans import Candidates, sensitivities_for
from inpaint_engine.defects.scored import UNSURE_SPAN
from inpaint_engine.defects.shadows import USUAL_SIZE, find_shadows


def sensitivity_among(logit, others, shape=(1000, 1000), are_light=False):
    """Return the sensitivity that a dark mark in the corner needs, with plain marks at the other places."""
    tops = np.array([(5, 5, logit * ONE), *((*place, 5 * ONE + are_light) for place in others)], int)
    return sensitivities_for(Candidates(tops[:1, :2], tops[:1, 2], np.array([20 * ONE]), tops), shape)[0]


def test_a_doubtful_speck_is_sure_among_dirt_and_only_offered_alone():
    dirt = np.random.default_rng(0).integers(0, 1000, (60, 2))
    assert sensitivity_among(2, dirt) <= 0.5 < sensitivity_among(2, []) <= 0.5 + UNSURE_SPAN
    assert sensitivity_among(6, []) <= 0.5


def test_dirt_far_away_is_no_evidence():
    dirt = np.random.default_rng(0).integers((0, 3000), (1000, 4000), (200, 2))
    assert sensitivity_among(2, dirt, (1000, 4000)) > 0.5


@pytest.mark.parametrize("peak_at", [230, 330, 337, 345])
def test_a_tile_hears_of_a_crack_s_peak_beyond_its_edge(peak_at, monkeypatch):
    outputs = np.full((4, 64, 512), -6 * ONE, np.int16)
    outputs[0, 30], outputs[0, 30, peak_at] = 0, 6 * ONE
    monkeypatch.setattr(scans, "_outputs", lambda rgb, dtype, box, finds_wide: outputs[:, *box].copy())
    picture, wanted = np.zeros((64, 512, 1), np.uint8), Wanted.checked("dirt")
    whole, tile = (scans.candidates_in(picture, np.s_[0:64, 0:width], wanted).places for width in (512, 200))
    assert len(whole) and np.array_equal(tile, whole[whole[:, 1] < 200])


def test_dirt_of_the_other_shade_is_no_evidence():
    dirt = np.random.default_rng(0).integers(0, 1000, (200, 2))
    assert sensitivity_among(2, dirt) <= 0.5 < sensitivity_among(2, dirt, are_light=True)


def test_soft_dots_on_a_mottled_ground_are_no_sensor_s_spots():
    rng = np.random.default_rng(0)
    dots = ndimage.gaussian_filter(1.0 * ndimage.binary_dilation(rng.random((400, 400)) < 2e-4, iterations=6), 1.5)
    mottling = ndimage.gaussian_filter(rng.normal(size=dots.shape), 5)
    for relief, is_found in ((0, True), (0.02, False)):
        light = 200 * (1 - 0.12 * dots) * (1 + relief * mottling / mottling.std())
        found = find_shadows(np.stack([rng.normal(light, 1)] * 3), 1, USUAL_SIZE)[dots > 0.9].mean()
        assert found > 0.6 if is_found else found == 0


def enlarged(name, zoom):
    picture = Image.fromarray(getattr(data, name)()).convert("RGB")
    return np.asarray(picture.resize((zoom * picture.width, zoom * picture.height), Image.BICUBIC))


@pytest.mark.parametrize(
    ("name", "zoom"), [*product(["astronaut", "rocket", "camera", "coins", "gravel"], [1, 3]), ("brick", 1)]
)
def test_a_clean_photograph_is_not_plainly_changed(name, zoom):
    photo = enlarged(name, zoom)
    assert not is_spoilt(photo, detect_defects(photo, kind="dirt"))


def test_soft_pale_mortar_in_a_grey_picture_passes_for_cracks_and_gets_a_warning():
    with pytest.warns(UserWarning, match="more than dirt usually covers"):
        detect_defects(enlarged("brick", 3), kind="dirt")


@pytest.mark.parametrize("is_one_bit", [False, True])
@pytest.mark.parametrize("radius", [4, 6, 9])
def test_bullets_stay_on_a_dusty_page(radius, is_one_bit):
    rng, canvas = np.random.default_rng(radius), Image.new("L", (1500, 1500))
    for base in range(150, 800, 150):
        ImageDraw.Draw(canvas).circle((120, base - 35), 3 * radius, 255)
        ImageDraw.Draw(canvas).text((220, base), "Erase the whole line", 255, ImageFont.load_default(110), "ls")
    ink = np.asarray(canvas.reduce(3)) / 255
    dust = ndimage.binary_dilation(rng.random(ink.shape) < 3e-4, iterations=2) & (np.arange(500) > 340)[:, None]
    scan = rng.normal(225 - 190 * ndimage.gaussian_filter(np.maximum(ink, dust), 0.5), 2).astype(np.uint8)
    found = detect_defects(scan > 130 if is_one_bit else scan, kind="dirt")
    assert found[dust].mean() > 0.8 and not found[ink > 0.5].any()


@pytest.mark.parametrize("name", ["book_page.jpg", "arabic.png"])
def test_real_letters_are_all_but_whole_on_a_very_dusty_page(public_data, name):
    rng, page = np.random.default_rng(0), np.asarray(Image.open(public_data / "undamaged" / name).convert("L"))
    page = ndimage.gaussian_filter(page[500:1200, 300:1000] * 1.0, 0.6)
    dust = ndimage.binary_dilation(rng.random(page.shape) < 6e-4, iterations=3) & (
        ndimage.minimum_filter(page, 13) > 200
    )
    scan = rng.normal(page * (1 - 0.6 * ndimage.gaussian_filter(dust * 1.0, 0.6)), 2).clip(0, 255).astype(np.uint8)
    found = detect_defects(scan, kind="dirt")
    assert found[dust].mean() > 0.3  # The rest could be dots.
    assert found[page < 100].mean() < 0.003  # The tip of a serif or a tail can go.


@pytest.mark.parametrize("name", ["chelsea", "coffee"])
def test_whiskers_and_glints_can_go_but_little_else(name):
    assert detect_defects(getattr(data, name)(), kind="dirt").mean() < 0.015


def test_a_long_crack_stands_on_its_own():
    rng, photo = np.random.default_rng(0), ndimage.gaussian_filter(data.camera() * 0.7 + 20, 0.7)
    points = np.cumsum(rng.normal((4, 2), 1.3, (100, 2)), axis=0) + np.array([40, 120])
    canvas = Image.new("L", photo.shape)
    for start in range(len(points) - 1):
        ImageDraw.Draw(canvas).line(
            points[start : start + 2].ravel().tolist(), *rng.integers((170, 2), (255, 5)).tolist()
        )
    cover = ndimage.gaussian_filter(np.asarray(canvas) / 255, 0.6)
    scan = rng.normal(photo + (240 - photo) * cover, 2).clip(0, 255).astype(np.uint8)
    assert detect_defects(scan, kind="dirt")[cover > 0.5].mean() > 0.9


def written_page(rng, height, is_by_hand):
    """Return the ink of lines whose dots lie anywhere above and below the letters, with a blank half beneath."""
    canvas = Image.new("L", (3 * 16 * height, 3 * 16 * height))
    pen, size = ImageDraw.Draw(canvas), 3 * height
    for base in size * np.arange(2, 8, 1.8):
        if is_by_hand:
            turns = np.cumsum(rng.uniform(0.15, 0.5, 420))
            xs = size * (1 + turns / 10 + 0.17 * np.cos(turns))
            ys = base - size * (0.25 + 0.25 * np.sin(turns) * (1 + 0.5 * np.sin(turns / 2.7)))
            for word in np.array_split(np.c_[xs, ys], 5):
                pen.line(word[:-12].ravel().tolist(), 255, round(size / 12), "curve")
        else:
            pen.text((size, base), "summer rain over our common acres", 255, ImageFont.load_default(size), "ls")
        for x in size * (np.arange(1.5, 14, 1.3) + rng.uniform(-0.3, 0.3, 10)):
            pen.circle((x, base - size * rng.choice([0.8, -0.22])), size * rng.uniform(0.05, 0.07), 255)
    return np.asarray(canvas.reduce(3)) / 255


@pytest.mark.parametrize("is_one_bit", [False, True])
@pytest.mark.parametrize("is_by_hand", [False, True])
@pytest.mark.parametrize("height", [24, 40, 60])
def test_the_dots_of_writing_stay_on_a_dusty_page(height, is_by_hand, is_one_bit):
    rng = np.random.default_rng(height)
    ink = written_page(rng, height, is_by_hand)
    dust = ndimage.binary_dilation(rng.random(ink.shape) < 80 / ink.size, iterations=2)
    dust[: 10 * height] = False
    scan = rng.normal(225 - 190 * ndimage.gaussian_filter(np.maximum(ink, dust), 0.5), 2).astype(np.uint8)
    found = detect_defects(scan > 130 if is_one_bit else scan, kind="dirt")
    assert found[dust].mean() > 0.8 and not found[ink > 0.5].any()


@pytest.mark.parametrize(("name", "most"), [("arabic.png", 2), ("stars.jpg", 5), ("freckles.jpg", 0)])
def test_real_dots_that_are_no_dirt_stay(public_data, name, most):
    picture = read(public_data / "undamaged" / name)
    before, after = (
        np.asarray(Image.fromarray(each).convert("L"), int)
        for each in (picture, inpaint(picture, detect_defects(picture, kind="dirt")))
    )
    places = ndimage.label(np.abs(before - after) > 30, np.ones((3, 3)))[0]
    assert np.count_nonzero(np.bincount(places.ravel())[1:] >= 4) <= most
