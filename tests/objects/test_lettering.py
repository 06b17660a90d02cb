"""Finding a line of lettering, which needs no model."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from inpaint_engine.objects.lettering import line_at
from inpaint_engine.objects.outlines import with_margin
from inpaint_engine.samples import rocket
from tests.objects.figures import captioned, street

TEXTS = "Harbour Photo 2019", "'98 7 14", "www.example.org", "Quay at night, July", "12/08/2004 17:31"


def taken(picture, click):
    line = line_at(picture, click)
    assert line, f"no line at {click}"
    return with_margin(np.where(line[0], 1, -1), line[1], picture.shape).in_picture(picture.shape)


def check_clicks(picture, ink, seed=0):
    far = ndimage.distance_transform_edt(~ink) > 10 + 0.1 * np.sqrt(ink.sum())
    for click in np.random.default_rng(seed).choice(np.argwhere(ink), 3):
        mask = taken(picture, click)
        assert mask[ink].mean() > 0.99 and not mask[far].any()


@pytest.mark.parametrize("seed", range(10))
def test_any_letter_gives_the_whole_line(seed):
    rng = np.random.default_rng(seed)
    ground, colour = [(rocket()[0], (255, 160, 20)), (data.coffee(), (40, 90, 255))][seed % 2]
    size, top, angle = int(rng.integers(18, 50)), int(rng.integers(60, 220)), rng.choice([0, 6])
    check_clicks(*captioned(ground, TEXTS[seed % 5], size, (70, top), colour, angle), seed)


def test_large_letters_in_a_deep_grey_picture():
    picture, ink = captioned(np.array(Image.fromarray(street(())).resize((2400, 1000))), TEXTS[0], 220, (90, 400), 255)
    check_clicks(picture[..., :1] * np.uint16(200), ink)


def test_the_lines_above_and_below_stay():
    page, inks = np.full((200, 400, 3), 240, np.uint8), []
    for number, text in enumerate((TEXTS[3], TEXTS[0], TEXTS[4])):
        page, ink = captioned(page, text, 28, (20, 30 + 35 * number), 20)
        inks.append(ink)
    mask = taken(page, np.argwhere(inks[1])[300])
    assert mask[inks[1]].all() and mask[inks[0] | inks[2]].mean() < 0.01


def test_rows_of_other_things_are_no_lettering():
    panes = np.tile(np.pad(np.zeros((30, 10, 1), np.uint8), ((9, 9), (3, 3), (0, 0)), constant_values=200), (4, 20, 1))
    crowd = street(range(35, 340, 70))
    for picture in (panes, crowd, data.coins()[..., None], data.brick()[..., None], data.gravel()[..., None]):
        clicks = np.random.default_rng(0).integers(picture.shape[:2], size=(15, 2))
        assert not any(line_at(picture, click) for click in clicks)
