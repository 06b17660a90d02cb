"""Selecting by a click, with the real model."""

import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from inpaint_engine import InpaintError, fill_file, select_object, similar_objects
from inpaint_engine.core.boxes import bounding_box
from inpaint_engine.files.opening import read_record
from inpaint_engine.objects import lineup
from inpaint_engine.objects.network import SIDE, Network
from inpaint_engine.objects.outlines import Outline
from inpaint_engine.objects.selector import Selector
from inpaint_engine.samples import rocket
from tests.objects.figures import PEOPLE, captioned, ellipse, is_red, person, street

BIRDS = (50, 200), (110, 450), (170, 250)


def fits(mask, thing):
    return mask[thing].mean() > 0.99 and mask.sum() < 2.5 * thing.sum() and ndimage.label(mask)[1] == 1


def test_a_click_or_a_box_takes_one_whole_person_and_the_others_are_similar(object_model):
    picture, people = street(), list(map(person, PEOPLE))
    mask = select_object(picture, [(100, 190)])
    assert fits(mask, people[1])
    assert fits(select_object(picture, box=(40, 50, 205, 130)), people[0])
    assert not select_object(picture, [(100, 190)], exclude=[(180, 202)])[180, 202]
    similar, others = similar_objects(picture, mask), people[0] | people[2]
    assert similar[others].mean() > 0.95 and not similar[mask].any() and similar.mean() < 0.35


def test_similar_things_each_get_an_outline_in_a_deep_grey_picture(object_model):
    selector = Selector(data.coins()[..., None] * np.uint16(13))
    coin = selector.readings([(55, 155)]).outline().in_picture(selector.shape)
    outlines = selector.similar_outlines(coin)
    assert 1000 < coin.sum() < 3500 and 15 <= len(outlines) <= 23
    assert all(800 < each.mask.sum() < 5000 for each in outlines)


def test_a_line_up_tells_a_distant_person_from_a_trunk_and_a_rock(object_model):
    picture, small = street(()), person(190)[::4, ::4]
    thing, twin = (np.pad(small, ((60, 120), (left, 270 - left))) for left in (20, 110))
    trunk, rock = np.zeros_like(thing), ellipse(100, 300, 9, 13)
    trunk[66:112, 226:234] = True
    picture[thing | twin], picture[trunk], picture[rock] = (215, 30, 30), (90, 60, 35), (130, 130, 125)
    own, *others = (Outline(box := bounding_box(each), each[box]) for each in (thing, twin, trunk, rock))
    cosines = lineup.cosines(Selector(picture).prepare(), picture, own, others)
    assert cosines[0] > 0.85 and max(cosines[1:]) < cosines[0] - 0.15


def test_things_like_a_distant_man_are_people_and_not_trunks(object_model, public_data):
    picture, people = (
        np.array(Image.open(public_data / f"streets/FudanPed00021{end}")) for end in (".jpg", "_mask.png")
    )
    selector, man = Selector(picture), people == np.bincount(people.ravel())[1:].argmin() + 1
    click = np.unravel_index(ndimage.distance_transform_edt(man).argmax(), man.shape)
    outlines = selector.similar_outlines(selector.readings([click]).outline().in_picture(man.shape))
    assert len(outlines) >= 2 and all(each.box[0].start > np.argwhere(man)[0, 0] - 12 for each in outlines)


def test_a_small_thing_in_a_large_picture_is_encoded_in_a_crop(object_model):
    picture = np.pad(street(()), ((0, 5760), (0, 7640), (0, 0)), "symmetric")
    thing = np.zeros(picture.shape[:2], bool)
    thing[3000:3120, 5000:5180] = person(190)[::2, ::2]
    picture[thing] = (215, 30, 30)
    assert fits(select_object(picture, [(3050, 5095)]), thing)


@pytest.fixture(scope="module")
def birds(object_model):
    """A real photograph with three small birds drawn on its sky, as its selector and each bird's mask."""
    picture, (rows, columns) = rocket()[0].copy(), np.indices(rocket()[0].shape[:2])
    shapes = [np.hypot((rows - row) / 4, (columns - column) / 11) < 1 for row, column in BIRDS]
    picture[np.any(shapes, axis=0)] = (225, 220, 210)
    return Selector(picture), shapes


@pytest.mark.parametrize("miss", [(0, 0), (8, 0), (-7, 3), (0, 16)])
def test_a_click_just_beside_a_small_thing_takes_that_thing(birds, miss):
    selector, shapes = birds
    for place, bird in zip(BIRDS, shapes, strict=True):
        mask = selector.readings([np.add(place, miss)]).outline().in_picture(selector.shape)
        assert mask[bird].all() and mask.sum() < 5 * bird.sum()


def test_a_click_on_the_bare_sky_is_refused(birds):
    with pytest.raises(InpaintError, match="lies on the background"):
        birds[0].readings([(30, 330)])


def test_a_click_on_a_letter_takes_its_line_and_a_smaller_reading_is_left(object_model):
    picture, ink = captioned(rocket()[0], "Launch Photo 2019", 36, (130, 40), (255, 255, 255))
    readings = Selector(picture).readings([np.argwhere(ink)[ink.sum() // 2]])
    line, part = (readings.outline(number).in_picture(ink.shape) for number in (None, 0))
    assert line[ink].all() and line.sum() < 6 * ink.sum() and part[ink].mean() < 0.6


def test_the_command_names_the_model_and_repeats(object_model, tmp_path):
    Image.fromarray(street()).save(tmp_path / "a.png")
    result = fill_file(tmp_path / "a.png", object="190,100", avoid="similar", save_mask=True, grow=1)
    red = is_red(np.array(Image.open(result.output)))
    assert np.array_equal(red, person(90) | person(290))
    assert read_record(result.output)["objects"] == {
        "model": "facebook/sam2.1-hiera-tiny",
        "points": [[190, 100]],
        "avoid_similar": True,
    }
    again = fill_file(tmp_path / "a.png", tmp_path / "b.png", repeat=result.output)
    assert np.array_equal(Image.open(again.output), Image.open(result.output))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({}, "Nothing says"),
        ({"points": [(300, 10)]}, "row first"),
        ({"points": "here"}, "list of"),
        ({"box": (50, 50, 20, 90)}, "top, left"),
    ],
)
def test_bad_prompts_are_explained(arguments, expected):
    with pytest.raises(InpaintError, match=expected):
        select_object(street(), **arguments)


def test_the_number_of_threads_changes_no_byte(object_model):
    square, answers = np.asarray(Image.fromarray(street()).resize((SIDE, SIDE))), []
    for threads in (2, 61):
        network = Network(object_model / "model.safetensors", threads)
        features = network.encode(square)
        answers.append([*features.values(), *network.decode(features, np.array([[420, 540]]), [True], None)])
    assert all(map(np.array_equal, *answers))


def test_help_and_a_plain_fill_import_no_library_for_models(tmp_path):
    Image.fromarray(street()).save(tmp_path / "a.png")
    program = """
import sys
import inpaint_engine.editing.session, inpaint_engine.objects.selector
from inpaint_engine.cli import main
for arguments in (["--help"], ["fill", "a.png", "--box", "5,5,9,9", "--method", "smooth", "-o", "b.png"]):
    try:
        main(arguments)
    except SystemExit as end:
        assert not end.code
assert not {"onnxruntime", "huggingface_hub", "safetensors"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=tmp_path)
    assert (tmp_path / "b.png").exists()
