"""Strokes, tries, protection and the history, with no editor."""

import numpy as np
import pytest

from inpaint_engine import InpaintError, inpaint
from inpaint_engine.core.boxes import whole
from inpaint_engine.editing.picture import ArrayPicture
from tests.objects.figures import is_red

LOOP = (23, 33), (23, 87), (77, 87), (77, 33), (30, 33)


def differs(one, other):
    return (one != other).any(axis=-1)


def test_each_gesture_is_undone_and_redone_in_turn(editor):
    states = [editor.shown, editor.brush("remove", *LOOP), editor.brush("remove", (94, 150), (94, 158))]
    states += [editor.brush("mend", (50, 20), (50, 60)), editor.brush("restore", (94, 154))]
    assert [is_red(each).sum() for each in states] == [1664, 64, 0, 0, 64]
    mended = differs(states[3], states[2])
    assert mended[45:55, 40:60].mean() > 0.5 and not mended[:, :25].any() and not mended[60:].any()
    for gesture, wanted in (("undo", states[-2::-1]), ("redo", states[1:])):
        for state in wanted:
            before, old = editor.session.state, editor.shown
            editor.session = getattr(editor.session, gesture)()
            assert np.array_equal(editor.shown, state)
            assert editor.session.state.differing(before)[whole(state.shape[:2])][differs(old, state)].all()
    assert not editor.session.can_redo


def test_a_stroke_is_the_engine_s_own_fill(editor):
    mask = editor.area(*LOOP)[whole(editor.picture.shape)]
    assert np.array_equal(editor.brush("remove", *LOOP), inpaint(editor.pixels, mask))


@pytest.mark.parametrize("gesture", ["mend", "restore"])
def test_a_brush_for_fills_does_nothing_beside_them(editor, gesture):
    filled = editor.brush("remove", *LOOP)
    assert np.array_equal(editor.brush(gesture, (94, 154)), filled)
    assert "Nothing has been filled" in editor.session.words and len(editor.session.history) == 2


@pytest.mark.parametrize("points", [[(-40, -40)], [(500, 20), (600, 30)], [(1e6, 1e6)]])
def test_a_stroke_outside_the_picture_does_nothing(editor, points):
    editor.brush("remove", *points)
    assert "outside" in editor.session.words and not editor.session.can_undo


def test_tries_stay_and_other_options_fill_the_last_place_again(editor):
    first = editor.brush("remove", *LOOP)
    assert differs(editor.do("try_again"), first).any()
    editor.session = editor.session.other_try(-1)
    assert np.array_equal(editor.shown, first) and np.array_equal(editor.do("follow_options"), first)
    editor.picture.options = {"method": "smooth"}
    assert np.abs(np.diff(editor.do("follow_options")[35:65, 45:75].astype(int), axis=0)).max() <= 1
    assert len(editor.session.state.steps) == 1


def test_a_stopped_gesture_leaves_the_session_as_it_was(editor):
    def stop(done):
        raise KeyboardInterrupt

    editor.picture.progress = stop
    with pytest.raises(KeyboardInterrupt):
        editor.brush("remove", *LOOP)
    assert not editor.session.state.steps


def test_what_is_protected_is_neither_filled_nor_copied_and_has_a_soft_edge(open_editor, lawn):
    lawn[60:70], lawn[45:60, 85:115] = (255, 0, 0), (0, 0, 255)
    editor = open_editor(lawn)
    assert is_red(editor.brush("remove", (65, 100), size=60)[62:68, 90:110]).all()
    shown = editor.brush("protect", (65, -20), (65, 220), size=13)
    protected = editor.session.state.protected[whole(lawn.shape[:2])]
    assert np.array_equal(shown[protected], lawn[protected]) and not is_red(shown[~protected & ~is_red(lawn)]).any()
    edge = np.flatnonzero(protected[:, 100])[0] - 1
    assert 100 < shown[edge, 100, 2] < 200 and shown[edge - 3, 100, 2] < 100
    with pytest.raises(InpaintError, match="protected"):
        editor.brush("remove", (65, 30), size=4)


def test_two_feathered_fills_give_what_they_give_in_turn(editor):
    area = editor.area((50, 60), size=30)
    once = editor.do("fill_selection", area, np.full(len(area), 0.5))
    twice = editor.do("fill_selection", area, np.full(len(area), 0.5))
    second = editor.session.state.steps[1].shown.patch
    assert np.abs(twice[area.places] - (once[area.places] / 2 + second.values / 2)).max() <= 1.5


def test_fills_are_made_again_in_a_picture_that_has_moved(editor):
    editor.brush("remove", *LOOP)
    editor.brush("restore", (50, 60))
    red = is_red(editor.shown)
    editor.picture = ArrayPicture(np.pad(editor.pixels, ((9, 0), (4, 0), (0, 0)), "reflect"))
    assert np.array_equal(is_red(editor.do("replay", (9, 4)))[9:, 4:], red)


def test_restored_pixels_are_no_longer_counted_as_filled(editor):
    editor.brush("remove", *LOOP)
    editor.brush("restore", (50, 60))
    (fill,) = editor.session.state.fills
    assert len(fill.patch) == len(editor.area(*LOOP)) - len(editor.area((50, 60)))
