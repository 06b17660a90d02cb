"""A click spares the thing next to the clicked one."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from inpaint_engine import fill_file, inpaint, select_object
from inpaint_engine.core.sparing import SparingMask, spared_by
from tests.objects.figures import ellipse, is_red

RED = ellipse(51, 197, 22, 22, (303, 384))


@pytest.fixture(scope="module")
def coins():
    """A photograph of coins, of which one is dyed red and moved up against the one to its left."""
    picture = np.repeat(data.coins()[..., None], 3, axis=2)
    dyed = np.roll(picture * (1.1, 0.25, 0.25), -18, axis=1)
    picture[ellipse(51, 215, 26, 26, RED.shape)] = np.median(picture[80:90, 190:240])
    picture[RED] = dyed[RED]
    return picture


def test_the_margin_stops_at_a_neighbour_that_is_not_smeared_into_the_fill(object_model, coins):
    mask, clicked = select_object(coins, [(62, 158)]), ellipse(55, 155, 22, 22, RED.shape) & ~RED
    assert mask[clicked].all() and mask[RED].mean() < 0.03
    beyond = ndimage.distance_transform_edt(~RED) > 3
    assert is_red(inpaint(coins, np.asarray(mask)))[beyond].any()
    assert not is_red(inpaint(coins, mask))[beyond].any()


def test_a_click_on_a_man_behind_a_woman_spares_her(object_model, public_data):
    picture, people = (
        np.array(Image.open(public_data / f"streets/FudanPed00071{end}")) for end in (".jpg", "_mask.png")
    )
    mask, woman = select_object(picture, [(75, 330)]), people == people[130, 290]
    assert mask[woman].mean() < 0.03 and spared_by(mask)[woman].mean() > 0.9


def test_the_command_and_its_repeats_spare_the_neighbour_as_the_function_does(object_model, coins, tmp_path):
    Image.fromarray(coins).save(tmp_path / "a.png")
    first = fill_file(tmp_path / "a.png", object="158,62", save_mask=True)
    second = fill_file(tmp_path / "a.png", tmp_path / "b.png", repeat=first.output, save_mask=True)
    third = fill_file(tmp_path / "a.png", tmp_path / "c.png", repeat=second.output)
    expected = inpaint(coins, mask := select_object(coins, [(62, 158)]))
    assert spared_by(mask)[RED].mean() > 0.9
    assert all(np.array_equal(Image.open(each.output), expected) for each in (first, second, third))


def halves(dtype):
    """A picture that is dark to the left of a slanted edge, a hole right beside that, and the dark part."""
    rows, columns = np.indices((80, 120))
    spared = columns < 30 + rows / 3
    hole = ~spared & (columns < 70) & (abs(rows - 40) < 25)
    return np.where(spared, 20, 220).astype(dtype), hole, spared


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_the_edge_against_a_spared_thing_is_soft_and_ignores_what_is_under_the_mask(dtype):
    picture, hole, spared = halves(dtype)
    filled = inpaint(picture, SparingMask.of(hole, spared), method="smooth")
    distances = ndimage.distance_transform_edt(~spared)
    edge = filled[hole & (distances == 1)]
    assert edge.min() > 30 and edge.max() < 190 and np.allclose(filled[hole & (distances > 3)], 220, atol=1)
    assert np.array_equal(filled[~hole], picture[~hole])
    picture[hole] = 99
    assert np.array_equal(inpaint(picture, SparingMask.of(hole, spared), method="smooth"), filled)


def test_labels_are_not_blended_and_other_things_can_be_avoided_too():
    picture, hole, spared = halves(np.uint8)
    picture[:, 70:] = 7
    filled = inpaint(picture, SparingMask.of(hole, spared), channels="labels", avoid=picture == 7)
    assert (filled[hole] == 220).all()


def test_dask_gives_the_same_soft_edge():
    array = pytest.importorskip("dask.array")
    picture, hole, spared = halves(np.uint8)
    mask = SparingMask.of(hole, spared)
    lazy = inpaint(array.from_array(picture, 32), mask, method="smooth")
    assert np.array_equal(lazy.compute(), inpaint(picture, mask, method="smooth"))


def test_copies_and_unions_keep_the_neighbours_and_all_else_is_plain():
    _, hole, spared = halves(np.uint8)
    mask, other, total = SparingMask.of(hole, spared), SparingMask.of(~hole, spared[::-1]), np.zeros_like(hole)
    total |= mask
    assert all(np.array_equal(spared_by(each), spared) for each in (mask.copy(), mask | hole, hole | mask, total))
    assert np.array_equal(spared_by(mask | other), spared | spared[::-1])
    assert all(spared_by(each) is None for each in (~mask, mask[::-1], mask.T, mask * 255))
    assert type(mask.sum()) is type(hole.sum()) and mask.mean() == hole.mean()
    mask &= np.tri(*hole.shape, dtype=bool)
    assert spared_by(mask) is spared
