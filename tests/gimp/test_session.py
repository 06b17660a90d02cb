"""The worker's side of the window, with arrays in GIMP's place."""

import numpy as np
import pytest

from inpaint_engine.editing.session import Session
from inpaint_gimp.worker.window import OpenWindow, carry_out, windows
from tests.gimp.harness.pictures import box, grainy, with_alpha, with_object
from tests.gimp.test_worker import Arrays
from tests.objects.figures import is_red, person, street

FIRST, SECOND = (40, 30, 40, 40), (150, 90, 8, 8)


class Window:
    """Keeps the picture that the plug-in would show."""

    def __init__(self, pixels, *selected):
        self.arrays, self.original, self.shown = Arrays(pixels, *selected), with_alpha(pixels), with_alpha(pixels)
        self.arrays.scene.is_previewed, self.options = True, {}
        self.version, windows["test"] = 0, OpenWindow({0: (Session(), self.arrays.scene.frame)})

    def ask(self, command, **arguments):
        self.arrays.pieces = []
        request = {"session": "test", "command": command, "arguments": arguments, "options": self.options, "stored": {}}
        return carry_out(self.arrays.scene, request | {"version": self.version})

    def do(self, command, **arguments):
        state = self.ask(command, **arguments)
        self.version = state["version"]
        for piece, pixels in self.arrays.pieces:
            self.shown[box(*piece)] = np.frombuffer(pixels, np.uint8).reshape(*piece.shape, 4)
        return state

    def brush(self, tool, *points, size=10):
        return self.do("stroke", tool=tool, points=points, size=size)

    def overlay(self):
        height, width = self.shown.shape[:2]
        self.ask("overlay", view=[0, 0, width, height, 1.0], shows_source=True)
        return np.frombuffer(self.arrays.pieces[0][1], np.uint8).reshape(height, width, 4)

    def kept(self):
        self.arrays.scene.output = "healed-copy"
        assert self.ask("keep")["whole"]
        result = self.original.copy()
        for piece, pixels in self.arrays.pieces:
            result[box(*piece)] = np.frombuffer(pixels, np.uint8).reshape(*piece.shape, 4)
        return result


@pytest.fixture
def window():
    return Window(with_object(with_object(grainy(shape=(130, 200)), FIRST), SECOND), FIRST)


def test_a_loop_takes_in_what_it_encloses_and_each_gesture_is_undone_in_turn(window):
    states = [window.shown.copy()]
    for tool, points in (
        ("remove", [(33, 23), (87, 23), (87, 77), (33, 77), (33, 30)]),
        ("remove", [(150, 94), (158, 94)]),
        ("mend", [(20, 50), (60, 50)]),
        ("restore", [(154, 94)]),
    ):
        window.brush(tool, *points, size=14)
        states.append(window.shown.copy())
    assert [is_red(each).sum() for each in states] == [1664, 64, 0, 0, 64]
    mended = (states[3] != states[2]).any(axis=-1)
    assert mended[45:55, 40:60].mean() > 0.5 and not mended[:, :25].any() and not mended[60:].any()
    assert np.array_equal(window.kept(), window.shown)
    for command, wanted in (("undo", states[-2::-1]), ("redo", states[1:])):
        for state in wanted:
            window.do(command)
            assert np.array_equal(window.shown, state)


def test_tries_stay_and_settings_fill_the_last_place_again(window):
    window.do("selection")
    first = window.shown.copy()
    assert window.do("try_again")["tries"] == [1, 2] and not np.array_equal(window.shown, first)
    assert window.do("other_try", change=-1)["tries"] == [0, 2] and np.array_equal(window.shown, first)
    window.options = {"sample": "sides"}
    window.do("settings")
    assert np.flatnonzero(window.overlay()[..., 3].any(axis=1)).tolist() == list(range(30, 70))


def test_a_gesture_that_the_window_did_not_wait_for_has_no_effect(window):
    window.ask("selection")
    assert window.brush("remove", (150, 94), (158, 94), size=14)["steps"] == 1 and is_red(window.kept()).sum() == 1600


def test_a_feathered_selection_keeps_its_feathering_as_the_new_layer_s_alpha(window):
    selection = window.arrays.arrays[1]
    selection[30:70, 40:44] = np.uint8([20, 80, 140, 200])[:, None]
    window.do("selection")
    assert not window.ask("keep")["whole"]
    ((piece, pixels),) = window.arrays.pieces
    assert np.array_equal(np.frombuffer(pixels, np.uint8).reshape(*piece.shape, 4)[..., 3], selection[30:70, 40:80, 0])


def test_a_tight_selection_is_offered_growth():
    window = Window(with_object(grainy(shape=(130, 200)), (60, 30, 60, 60)), (66, 36, 48, 48))
    window.options = {"grow": window.do("selection")["grow"] + 2}
    assert not window.do("settings")["grow"] and not is_red(window.shown).any()


def test_what_is_protected_is_shown_and_comes_back():
    pixels = grainy(shape=(130, 200))
    pixels[60:70, 90:110] = (255, 0, 0)
    window = Window(pixels, (80, 45, 40, 40))
    window.do("selection")
    assert not is_red(window.shown).any()
    window.brush("avoid", (0, 65), (200, 65), size=18)
    assert np.array_equal(is_red(window.shown), is_red(pixels)) and window.overlay()[65, 10, 2] == 255


def test_dirt_is_shown_before_it_is_filled_and_a_click_drops_a_mark():
    pixels = grainy(shape=(130, 200))
    pixels[40:43, 50:53] = pixels[90:93, 140:143] = 250
    window = Window(pixels)
    window.do("show_dirt", found=window.ask("find_dirt", shade="light")["found"], sensitivity=0.5)
    assert np.array_equal(window.shown, window.original) and window.overlay()[32:50, 42:60, 3].any()
    window.do("toggle", x=141, y=91, radius=3)
    window.do("fill_marks")
    assert window.shown[41, 51, 0] < 100 and window.shown[91, 141, 0] == 250


def test_similar_things_go_after_a_look(object_model):
    window = Window(street())
    window.do("thing", found=window.ask("find_thing", points=[[190, 100]], avoids_similar=True)["found"])
    assert np.array_equal(is_red(window.shown), person(90) | person(290))
    window.do("show_things", found=window.ask("find_similar")["found"])
    window.do("toggle", x=290, y=100, radius=3)
    window.do("fill_marks")
    assert np.array_equal(is_red(window.shown), person(290))
