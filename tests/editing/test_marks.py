"""Marks that are shown before they are filled: a search's, and clicked things."""

import numpy as np
import pytest

from inpaint_engine import InpaintError, inpaint
from inpaint_engine.core.boxes import whole
from inpaint_engine.defects.scored import ScoredMarks
from inpaint_engine.editing import things
from tests.objects.figures import is_red, person, street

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
