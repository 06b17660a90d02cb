"""Strokes, tries, protection and the history, with no editor."""

import numpy as np
import pytest

from inpaint_engine import InpaintError, inpaint
from inpaint_engine.core.boxes import whole
from inpaint_engine.editing.picture import ArrayPicture
from tests.objects.figures import ellipse, is_red, shaded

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
    lawn[59:71], lawn[45:59, 85:115] = (255, 0, 0), (0, 0, 255)
    editor = open_editor(lawn)
    assert is_red(editor.brush("remove", (65, 100), size=60)[62:68, 90:110]).all()
    shown = editor.brush("protect", (65, -20), (65, 220), size=12)
    protected = editor.session.state.protected[whole(lawn.shape[:2])]
    assert np.array_equal(shown[protected], lawn[protected]) and not is_red(shown[np.r_[:57, 73:130]]).any()
    edge = np.flatnonzero(protected[:, 100])[0] - 1
    assert shown[edge, 100, 2] < 100, "the blue thing that was removed leaves no fringe"
    assert 80 < shown[edge, 100, 0] < 200 and shown[edge - 3, 100, 0] < 70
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


def test_strokes_keep_to_what_confines_them_even_when_they_are_grown(editor):
    editor.picture.options, editor.picture.confines = {"grow": 4}, np.zeros(editor.picture.shape, bool)
    editor.picture.confines[:, :60] = True
    changed = differs(editor.brush("remove", *LOOP), editor.pixels)
    assert changed[:, :60].any() and not changed[:, 60:].any()
    editor.brush("remove", (94, 154))
    assert editor.session.words == "That lies outside the selection."


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_copy_has_its_source_s_detail_and_its_rim_s_colour(open_editor, lawn, dtype):
    clean = (lawn + np.linspace(0, 80, 200)[:, None]).astype(dtype)
    clean[46:54, 146:154, 2] += 90
    pixels = clean.copy()
    pixels[35:65, 35:90] = (255, 0, 0)  # The stroke covers only a part of it.
    editor = open_editor(pixels)
    editor.do("copy", editor.area((50, 50), size=50), (50, 50))
    assert "Alt-click" in editor.session.words
    editor.do("copy_from", (50, 150))
    shown = editor.do("copy", editor.area((50, 50), size=50), (50, 50))
    assert np.abs(shown[36:64, 36:64] - (clean[36:64, 136:164].astype(float) - 40)).max() < 8
    shown = editor.do("copy", editor.area((50, 80), size=50), (50, 80))
    assert editor.session.state.steps[1].offset == (0, 100) and not is_red(shown).any()
    assert np.array_equal(
        editor.do("copy", editor.area((100, 50)), (100, 50), False)[98:102, 48:52], clean[98:102, 148:152]
    )
    with pytest.raises(InpaintError, match="outside the picture"):
        editor.do("copy", editor.area((50, 180)), (50, 180))


@pytest.mark.parametrize("is_last", [True, False])
def test_a_line_is_carried_through_a_fill(open_editor, lawn, is_last):
    lawn[62:68, :70] = (255, 0, 0)
    editor = open_editor(lawn)
    assert not is_red(editor.brush("remove", (65, 100), (65, 130), size=56)[65, 110:150]).any()
    if not is_last:
        editor.brush("remove", (110, 20))
    assert is_red(editor.brush("continue_line", (65, 10), (65, 150), size=7)[65, 80:145]).mean() > 0.9
    editor.brush("continue_line", (65, 20), adds=False)
    assert not editor.session.state.lines


def test_an_earlier_job_s_fills_are_mended_and_restored(editor, open_editor):
    later = open_editor(editor.brush("remove", *LOOP))
    later.picture.original = lambda block: editor.pixels[block]
    mended = differs(later.brush("mend", (50, 0), (50, 60)), later.pixels)
    assert mended[45:55, 40:60].mean() > 0.5 and not mended[:, :24].any()
    assert np.array_equal(later.brush("restore", (50, 60), size=120), editor.pixels)


def test_a_stroke_on_a_soft_shadow_leaves_no_ghost_if_it_may_be_widened(open_editor):
    road = np.random.default_rng(0).normal(150, 3, (240, 360, 3))
    pixels, lost = shaded(road, ellipse(120, 180, 26, 70), 6)
    for widens in (False, True):
        shown = open_editor(pixels).brush("remove", (120, 140), (120, 220), size=40, widens=widens)
        assert (shown[lost > 0.1].mean() > 146) == widens
