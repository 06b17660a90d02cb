"""The shadow at a thing's foot, and strokes over soft shadows. All shadows here are simulated."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from inpaint_engine.core.boxes import bounding_box
from inpaint_engine.objects.outlines import Outline
from inpaint_engine.objects.selector import Selector
from inpaint_engine.objects.shadows import shadow_of, widened_over_shadow
from tests.objects.figures import ellipse, person, shaded, street

SHAPE = 240, 360
ROAD = (np.array([150, 145, 140]) + np.random.default_rng(0).normal(0, 4, (*SHAPE, 1))).astype(np.uint8)
AT_FOOT, BLOB = ellipse(200, 225, 9, 55), ellipse(120, 180, 26, 70)


def outline(mask):
    return Outline(box := bounding_box(mask), mask[box])


def enlarged(picture, times):
    return picture.repeat(times, axis=0).repeat(times, axis=1)


@pytest.mark.parametrize(("softness", "depth", "times"), [(0.7, 0.6, 1), (3, 0.3, 1), (1, 0.45, 7)])
def test_the_shadow_at_a_foot_is_found_and_no_other(softness, depth, times):
    other = ellipse(205, 60, 9, 40)
    picture, lost = shaded(ROAD, AT_FOOT | other, softness, depth)
    picture[person(190)] = (215, 30, 30)
    picture, thing, wanted, other = (enlarged(each, times) for each in (picture, person(190), lost > 0.03, other))
    found = shadow_of(picture, outline(thing), None).in_picture(thing.shape)
    wanted[:, : 130 * times] = False
    assert (found | thing)[wanted].mean() > 0.98 and found.sum() < 2.5 * wanted.sum() and not found[other].any()


@pytest.mark.parametrize("ground", ["plain", "kerb", "mat", "shade"])
def test_no_shadow_is_offered_where_there_is_none(ground):
    picture = ROAD.copy()
    if ground == "kerb":
        picture[192:206] //= 2
    elif ground == "mat":
        picture[AT_FOOT] = (30, 50, 140)
    elif ground == "shade":
        picture[150:] //= 2
    picture[person(190)] = (215, 30, 30)
    assert shadow_of(picture, outline(person(190)), None) is None


def test_a_click_offers_its_shadow_and_spares_whoever_stands_in_it(object_model):
    picture = shaded(street(()), ellipse(198, 165, 9, 70), 1)[0]
    picture[person(110) | person(225)] = (215, 30, 30)
    selector = Selector(picture)
    shadow = selector.shadow(selector.readings([(100, 110)])).in_picture(SHAPE)
    assert shadow[192:204, 135:200].all() and shadow[person(225)].mean() < 0.01


@pytest.mark.parametrize(("softness", "depth", "times"), [(4, 0.45, 1), (9, 0.25, 1), (6, 0.6, 1), (6, 0.4, 8)])
@pytest.mark.parametrize("form", [np.asarray, lambda each: each[..., :1] * np.uint16(200), lambda each: each / 255])
def test_a_stroke_is_widened_to_a_soft_shadows_end(softness, depth, times, form):
    picture, lost = shaded(ROAD * np.linspace(0.85, 1.15, SHAPE[1])[:, None], BLOB, softness, depth)
    picture, lost, stroke = (enlarged(each, times) for each in (picture, lost, ellipse(120, 180, 20, 60)))
    wide = widened_over_shadow(form(picture), outline(stroke)).in_picture(stroke.shape)
    assert wide[stroke].all() and lost[~wide].max() < 0.015 and wide.sum() < 1.5 * (lost > 0.003).sum()


def blurred_thing():
    cover = ndimage.gaussian_filter(BLOB * 1.0, 5)[..., None]
    return ROAD * (1 - cover) + cover * (30, 60, 150)


@pytest.mark.parametrize(
    "picture",
    [
        pytest.param(ROAD, id="bare ground"),
        pytest.param(shaded(ROAD, BLOB, 0.8)[0], id="grey thing"),
        pytest.param(blurred_thing(), id="blurred blue thing"),
        pytest.param(shaded(ROAD, BLOB, 6, -0.4)[0], id="glow"),
        pytest.param(shaded(ROAD, ellipse(120, 180, 26, 900), 6)[0], id="shade with no end"),
        pytest.param(shaded(ROAD, ellipse(120, 180, 6, 30), 2)[0], id="shadow that is covered"),
        pytest.param(np.full((*SHAPE, 1), np.nan), id="no data"),
        pytest.param(np.zeros((*SHAPE, 3), np.uint8), id="black"),
    ],
)
def test_any_other_stroke_is_left(picture):
    stroke = outline(ellipse(120, 180, 20, 60))
    assert widened_over_shadow(picture, stroke) is stroke


def test_strokes_all_over_real_photographs_are_left():
    rng, changed = np.random.default_rng(0), 0
    for picture in (data.astronaut(), data.coffee(), data.camera()[..., None], data.brick()[..., None]):
        for _ in range(25):
            place, size = rng.uniform(0, picture.shape[:2]), rng.uniform(1, 30, 2)
            stroke = outline(ellipse(*place, *size, picture.shape[:2]))
            changed += widened_over_shadow(picture, stroke) is not stroke
    assert changed <= 1
