"""Marks that are shown before they are filled: a search's, and clicked things."""

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt

from inpaint_engine import InpaintError, inpaint
from inpaint_engine.core.boxes import whole
from inpaint_engine.defects.scored import ScoredMarks
from inpaint_engine.editing import things
from tests.objects.figures import ellipse, is_red, person, shaded, street
from tests.objects.test_neighbours import RED, coins  # noqa: F401

SURE, UNSURE = (41, 51), (91, 141)


def scored(*marks):
    """Marks of a lawn, each given as its slices and the sensitivity that it needs."""
    needed = np.full((130, 200), np.inf, np.float32)
    for box, value in marks:
        needed[box] = value
    numbers = np.flatnonzero(np.isfinite(needed))
    return ScoredMarks(needed.shape, numbers, needed.ravel()[numbers])


@pytest.fixture
def dusty(open_editor, lawn):
    lawn[40:43, 50:53] = lawn[90:93, 140:143] = 250
    editor = open_editor(lawn)
    found = scored((np.s_[39:44, 49:54], 0.9), (np.s_[40:43, 50:53], 0.2), (np.s_[90:93, 140:143], 0.6))
    editor.session = editor.session.show_dirt(found, 0.5)
    return editor


def test_a_click_drops_or_accepts_a_mark_whatever_the_sensitivity_becomes(dusty):
    assert dusty.session.click_mark((5, 5), 3).state is dusty.session.state
    assert dusty.session.click_mark((-50, 900), 3).words == "There is no mark there."
    dusty.session = dusty.session.click_mark((43, 53), 3).click_mark(UNSURE, 3)
    for value in (1, 0.7, 0.1):
        dusty.session = dusty.session.set_sensitivity(value)
        assert len(dusty.session.state.dirt.chosen) == 9 and dusty.session.state.dirt.chosen.holds(UNSURE)
    assert dusty.session.undo().state.dirt.sensitivity == 0.5, "a drag of the slider is one gesture"
    shown = dusty.do("fill_marks")
    assert shown[SURE][0] == 250 and shown[UNSURE][0] < 100 and not dusty.session.state.has_marks
    with pytest.raises(InpaintError, match="Nothing is marked"):
        dusty.do("fill_marks")


def test_marks_that_stay_filled_give_what_one_fill_of_them_gives(dusty):
    dusty.do("with_marks_filled")
    for gesture in (
        lambda session: session.click_mark(UNSURE, 3),
        lambda session: session.brush_marks(dusty.area((45, 58)), accepts=True),
        lambda session: session.brush_marks(dusty.area((45, 62), size=6), accepts=False),
        lambda session: session.click_mark(UNSURE, 3),
        lambda session: session.undo(),
    ):
        before, dusty.session = dusty.shown, gesture(dusty.session)
        mask = dusty.session.state.dirt.chosen[whole(dusty.picture.shape)]
        assert np.array_equal(dusty.do("with_marks_filled"), inpaint(dusty.pixels, mask))
        assert not np.array_equal(dusty.shown, before)


@pytest.mark.slow
def test_a_click_removes_marks_or_protects_and_another_reading_takes_its_place(open_editor, object_model):
    editor = open_editor(street())

    def click(column, use):
        return editor.do("take", things.clicked_thing(editor.picture, (100, column), use, avoids_similar=True))

    assert np.array_equal(is_red(click(190, "remove")), person(90) | person(290))
    editor.do("other_reading", -1)
    editor.do("other_reading", 1)
    assert len(editor.session.state.steps) == 1
    editor.session = editor.session.offer(things.similar_things(editor.picture, editor.session.state))
    editor.session = editor.session.click_mark((100, 290), 3)
    assert np.array_equal(is_red(editor.do("fill_marks")), person(290))
    click(290, "mark")
    assert editor.session.state.marked[whole((240, 360))][person(290)].all()
    click(290, "unmark")
    assert not editor.session.state.marked
    click(290, "protect")
    assert is_red(editor.brush("remove", (120, 290), size=90))[person(290)].mean() > 0.97


@pytest.mark.parametrize("width", [2, 5, 12])
def test_a_click_drops_one_crease_of_a_network(editor, width):
    creases = np.s_[60 : 60 + width, 5:195], np.s_[5:125, 20 : 20 + width], np.s_[5:60, 160 : 160 + width]
    session = editor.session.show_dirt(scored(*((each, 0.2) for each in creases)), 0.5).click_mark((60, 90), 3)
    chosen = session.state.dirt.chosen[whole(editor.picture.shape)]
    assert (
        not chosen[60, 50:140].any() and chosen[5:40, 20].all() and chosen[90:125, 20].all() and chosen[5:40, 160].all()
    )


def test_a_drag_changes_just_that_part_and_an_accepted_crease_stays_whole(editor):
    stretches = [(np.s_[60:63, left : left + 10], 0.3 + 0.4 * (left // 10 % 2)) for left in range(10, 190, 10)]
    session = editor.session.show_dirt(scored(*stretches), 0.5)
    stroke, block = editor.area((61, 50), (61, 100), size=10), whole(editor.picture.shape)
    dropped = session.sweep_marks(stroke)
    assert not dropped.state.dirt.chosen & stroke and len(dropped.state.dirt.chosen) == len(
        session.state.dirt.chosen - stroke
    )
    assert not dropped.set_sensitivity(1).state.dirt.chosen & stroke
    chosen = dropped.sweep_marks(stroke).set_sensitivity(0).state.dirt.chosen[block]
    assert chosen[60:63, 50:100].all() and not chosen[:, 110:].any()


def test_strokes_add_to_a_mask_or_take_away_and_are_filled_at_once(editor):
    editor.brush("mark", (50, 60), size=70)
    editor.brush("mark", (94, 154))
    assert np.array_equal(editor.brush("mark", (94, 154), size=20, adds=False), editor.pixels)
    assert is_red(editor.do("fill_marks")).sum() == 64 and len(editor.session.state.steps) == 1


@pytest.mark.slow
def test_a_click_spares_its_neighbour(open_editor, object_model, coins):  # noqa: F811
    editor = open_editor(coins)
    shown = editor.do("take", things.clicked_thing(editor.picture, (62, 158), "remove"))
    assert (shown == coins)[RED].mean() > 0.95 and (shown != coins)[50:60, 145:165].mean() > 0.9
    assert not is_red(shown)[distance_transform_edt(~RED) > 3].any()


@pytest.mark.slow
def test_a_click_offers_its_shadow(open_editor, object_model):
    pixels, lost = shaded(street(()), ellipse(202, 140, 8, 55), 3, 0.3)
    pixels[person(90) | person(290)] = (215, 30, 30)
    editor = open_editor(pixels)
    shown = editor.do("take", things.clicked_thing(editor.picture, (100, 90), "remove"))
    assert not is_red(shown)[:, :200].any() and shown[203, 150, 1] < 115
    thing = editor.session.state.thing
    shadow = things.shadow_of(editor.picture, thing)
    assert not editor.session.undo().offer_shadow(thing, shadow).state.shadows
    editor.session = editor.session.offer_shadow(thing, shadow)
    assert editor.do("take_shadows", False, (202, 150))[lost > 0.2, 1].min() > 115 and not editor.session.state.shadows
