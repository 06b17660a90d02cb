"""A click spares the person next to the clicked one."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from inpaint_engine import fill_file, inpaint, select_object
from inpaint_engine.core.sparing import SparingMask, spared_by
from tests.objects.figures import is_red, person, street

FRONT, BEHIND = person(150), person(196) & ~person(150)


@pytest.fixture(scope="module")
def pair():
    picture = street((150,))
    picture[BEHIND] = (120, 30, 190)
    return picture


def test_the_margin_stops_at_a_neighbour_who_is_not_smeared_into_the_fill(object_model, pair):
    mask, distances = select_object(pair, [(100, 196)]), ndimage.distance_transform_edt(~BEHIND)
    assert mask[BEHIND].mean() > 0.99
    assert mask[FRONT & (distances > 3) & (distances < 6)].mean() < 0.05
    assert mask[(distances < 5) & (np.indices(mask.shape)[1] > 196)].all()
    beyond = ndimage.distance_transform_edt(~FRONT) > 3
    assert is_red(inpaint(pair, np.asarray(mask)))[beyond].sum() > 20
    assert not is_red(inpaint(pair, mask))[beyond].any()


def test_the_command_and_its_repeats_spare_the_neighbour_as_the_function_does(object_model, pair, tmp_path):
    Image.fromarray(pair).save(tmp_path / "a.png")
    first = fill_file(tmp_path / "a.png", object="196,100", save_mask=True)
    second = fill_file(tmp_path / "a.png", tmp_path / "b.png", repeat=first.output, save_mask=True)
    third = fill_file(tmp_path / "a.png", tmp_path / "c.png", repeat=second.output)
    expected = inpaint(pair, select_object(pair, [(100, 196)]))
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
