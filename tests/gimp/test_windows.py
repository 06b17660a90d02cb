"""Whole journeys in the real editors' windows, by mouse and keys."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from tests.gimp.harness.desktop import DIALOG, MAIN, Desktop
from tests.gimp.harness.document import ADD, Document
from tests.gimp.harness.editor import VERSIONS, eventually
from tests.gimp.harness.pictures import GREEN, OBJECT, box, grainy, looks, with_alpha, with_object
from tests.gimp.harness.screen import PROGRAMS
from tests.objects.figures import is_red, person, street

RELEASES = Path(__file__).parents[1] / "releases"
LARGE, MIDDLE, SMALL = (50, 60, 60, 50), (250, 60, 44, 40), (160, 170, 30, 30)
only_gimp3 = pytest.mark.parametrize("desktop", ["3"], indirect=True, ids=["gimp3"])


def prepared(open_editor, version):
    editor = open_editor(version)
    if not all(map(shutil.which, PROGRAMS)):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"one of {PROGRAMS} is missing")
    return Desktop(editor)


@pytest.fixture(scope="module", params=VERSIONS, ids=lambda version: f"gimp{version}")
def desktop(request, open_editor):
    with prepared(open_editor, request.param) as started:
        yield started


@pytest.fixture(autouse=True)
def close_what_is_left_open(request):
    """So that one failure does not fail the tests after it."""
    screen = request.getfixturevalue("desktop").screen if "desktop" in request.fixturenames else None
    yield
    for title in screen.titles() if screen else ():
        if not title.endswith("GIMP"):
            screen.press(f"^{title}$", "Escape")


def photograph(*places):
    pixels = grainy(shape=(240, 360))
    for place in places:
        pixels = with_object(pixels, place)
    return pixels


def opened(desktop, pixels, selected=None):
    document = Document(desktop.editor, pixels)
    if selected:
        document.select(*selected)
    desktop.show(document)
    return document


def is_green(pixels):
    return pixels[..., 1].astype(int) > pixels[..., 0].astype(int) + 30


def is_tinted(pixels):
    return pixels[..., 1].astype(int) > pixels[..., 0].astype(int) + 100


def is_filled(preview):
    middle = preview[preview.shape[0] // 2 - 15 :, preview.shape[1] // 2 - 15 :][:30, :30]
    return is_green(middle).all()


def see_only(desktop, *places):
    """Wait until the screen shows these red objects and no other, and see that the image holds the same."""
    sizes = [list(place[2:]) for place in places]
    eventually(lambda: [np.subtract(end, start).tolist() for start, end in desktop.patches(is_red)] == sizes)
    desktop.finish()
    shown = desktop.document.visible()
    assert (shown[..., 3] == 255).all(), "part of the photograph has vanished"
    assert tuple(place for place in (LARGE, MIDDLE, SMALL) if is_red(shown[box(*place)]).any()) == places


def contains(preview, pixels):
    """Whether the preview shows these pixels, at twice their size."""
    wanted = pixels[..., :3].repeat(2, 0).repeat(2, 1).astype(int)
    rows, columns = np.nonzero((np.abs(preview - wanted[0, 0]) <= 1).all(axis=-1))
    shown = (
        preview[row:, column:][: len(wanted), : wanted.shape[1]] for row, column in zip(rows, columns, strict=True)
    )
    return any(each.shape == wanted.shape and np.abs(each - wanted).max() <= 1 for each in shown)


def test_a_shortcut_fills_at_once_and_one_undo_takes_all_of_it_back(desktop):
    document = opened(desktop, with_object(with_alpha(grainy(), 128)), OBJECT)
    before = document.state()
    desktop.press("F4")
    desktop.expect(["Healed 1", "(Phöto)"])
    desktop.press("ctrl+z")
    desktop.expect(["Phöto"])
    assert document.state() == before
    assert document.selection().any()


def test_spot_after_spot_goes_on_one_layer_and_is_undone_spot_by_spot(desktop):
    opened(desktop, photograph(LARGE, MIDDLE, SMALL))
    see_only(desktop, LARGE, MIDDLE, SMALL)
    for left in ([MIDDLE, SMALL], [SMALL], []):
        desktop.select_around(is_red)
        desktop.press("F5")
        see_only(desktop, *left)
        desktop.expect(["Retouching", "Phöto"])
    for key, left in (("ctrl+z", [SMALL]), ("ctrl+y", [])):
        desktop.press(key)
        see_only(desktop, *left)


@only_gimp3
def test_an_afternoon(desktop, tmp_path):
    editor, screen = desktop.editor, desktop.screen
    document = opened(desktop, photograph(LARGE, MIDDLE, SMALL))
    see_only(desktop, LARGE, MIDDLE, SMALL)
    plain = document.visible()

    corner, _ = desktop.find(is_green)
    desktop.press("F3")
    screen.xdotool("mousemove", corner[0] + 9, corner[1] + 9, "sleep", 0.3, "click", 1)
    screen.press("^Brightness", "alt+b", "ctrl+a", "2", "0", "Tab", "alt+o")
    eventually(lambda: not screen.windows("^Brightness"))
    adjusted = document.visible()
    assert editor.filters(document.source) == ["gimp:brightness-contrast"] and (adjusted != plain).any()

    desktop.select_around(is_red)
    desktop.press("F7")
    first = desktop.preview(lambda preview: is_red(preview).sum() == 4 * (44 * 40 + 30 * 30))
    screen.xdotool("keydown", "o")
    desktop.preview(lambda preview: is_red(preview).sum() == is_red(first).sum() + 4 * 60 * 50)
    screen.xdotool("keyup", "o")
    screen.press(DIALOG, "alt+w")
    desktop.preview(lambda preview: is_tinted(preview).sum() > 4000 > is_tinted(first).sum())
    screen.press(DIALOG, "alt+w")
    desktop.preview(lambda preview: (preview == first).all())
    screen.press(DIALOG, "alt+y")
    second = desktop.preview(lambda preview: 0 < (preview != first).mean() < 0.3)
    screen.press(DIALOG, "alt+y")
    desktop.preview(lambda preview: (preview != second).any())
    screen.press(DIALOG, "alt+Left")
    desktop.preview(lambda preview: (preview == second).all())
    assert document.names() == ["Phöto"]
    screen.press(DIALOG, "alt+o")
    desktop.expect(["Healed 1", "(Phöto)"])
    see_only(desktop, MIDDLE, SMALL)
    kept = document.visible()
    assert contains(second, kept[box(*LARGE)]) and not contains(first, kept[box(*LARGE)])
    assert np.array_equal(kept[130:], adjusted[130:])
    assert np.array_equal(document.read(document.layers()[1]["handle"]), plain[..., :3])

    for key, names, shown in (("ctrl+z", ["Phöto"], adjusted), ("ctrl+y", ["Healed 1", "(Phöto)"], kept)):
        desktop.press(key)
        desktop.expect(names)
        assert np.array_equal(document.visible(), shown)

    see_only(desktop, MIDDLE, SMALL)
    desktop.select_around(is_red)
    desktop.press("F5")
    see_only(desktop, SMALL)
    desktop.expect(["Healed 1", "(Phöto)"])

    desktop.press("ctrl+shift+a", "p")
    screen.drag((corner[0] + 300, corner[1] + 200), (corner[0] + 330, corner[1] + 200))
    eventually(lambda: document.visible()[200, 315, 1] < adjusted[200, 315, 1] - 50)
    desktop.finish()
    painted = document.visible()

    desktop.press("ctrl+s")
    screen.press("^Save Image", "ctrl+a")
    screen.xdotool("type", "--delay", 40, f"{tmp_path}/saved.xcf")
    screen.xdotool("sleep", 1, "key", "Return")
    screen.window("saved\\.xcf")
    document = Document.opened(editor, tmp_path / "saved.xcf")
    desktop.show(document)
    assert np.array_equal(document.visible(), painted)
    see_only(desktop, SMALL)
    desktop.select_around(is_red)
    desktop.press("F4")
    see_only(desktop)
    desktop.expect(["Healed 1", "(Phöto)"])
    assert np.array_equal(document.visible()[:130], painted[:130])
    assert editor.filters(document.layers()[0]["handle"]) == ["gimp:brightness-contrast"]


@only_gimp3
@pytest.mark.parametrize("ending", ["Cancel", "close", "crash"])
def test_a_dialog_that_is_not_accepted_leaves_no_trace(desktop, ending):
    document = opened(desktop, photograph(LARGE), LARGE)
    document.call("gimp-image-clean-all")
    before = document.state(), desktop.editor.images()
    desktop.press("F7")
    desktop.preview(is_filled)
    if ending == "Cancel":
        desktop.screen.press(DIALOG, "alt+c")
    elif ending == "close":
        desktop.screen.press(DIALOG, "alt+F4")
    else:
        desktop.editor.descendants("inpaint-engine.py")[0].kill()
        desktop.screen.press("^GIMP Message", "Escape")  # GIMP's own, that the plug-in crashed
        eventually(lambda: not desktop.screen.windows("^GIMP Message"))
    desktop.finish()
    assert (document.state(), desktop.editor.images()) == before
    assert not document.call("gimp-image-is-dirty")


@only_gimp3
def test_the_dialog_is_obeyed_repeated_and_remembered_and_keeps_what_it_showed(desktop):
    document = opened(desktop, with_object(grainy()), OBJECT)
    desktop.press("F7")
    desktop.screen.press(DIALOG, "alt+g", "3", "Return")
    desktop.expect(["Fill 1", "Phöto"])
    assert document.layers()[0]["width"] == OBJECT[2] + 6
    assert looks(document.visible(), GREEN).all()

    document.select(10, 10, 8, 8)
    desktop.press("ctrl+f")
    desktop.expect(["Fill 2", "Fill 1", "Phöto"])
    assert document.layers()[0]["width"] == 8 + 6

    desktop.press("F7")
    desktop.preview(is_filled)
    document.select(80, 60, 10, 10, ADD)
    desktop.screen.press(DIALOG, "alt+g", "0", "Return")
    desktop.expect(["Fill 3", "Fill 2", "Fill 1", "Phöto"])
    assert (*document.layers()[0]["offsets"], document.layers()[0]["width"]) == (10, 10, 8)


@only_gimp3
@pytest.mark.parametrize("active", ["mask", "text"])
def test_a_mask_or_a_text_layer_is_told_before_the_dialog(desktop, active):
    editor, document = desktop.editor, opened(desktop, photograph(LARGE), LARGE)
    if active == "text":
        editor.activate(document.image, editor.new_text(document.image, "Caption"))
    else:
        editor.call("gimp-layer-add-mask", document.source, editor.call("gimp-layer-create-mask", document.source, 0))
    before = document.state()
    desktop.press("F7")
    desktop.screen.window("^GIMP Message")
    assert not desktop.screen.windows(DIALOG)
    desktop.screen.press("^GIMP Message", "Escape")
    eventually(lambda: not desktop.screen.windows("^GIMP Message"))
    desktop.finish()
    assert document.state() == before


def on_screen(desktop, shape):
    """Wait for the window, and return a function that gives the place on the screen of a pixel of its green picture."""
    x, y, _, _ = desktop.preview_place()
    rows, columns = np.nonzero(is_green(desktop.preview(lambda preview: is_green(preview).sum() > 50_000)))
    zoom = (np.ptp(columns) + 1) / shape[1]
    return lambda column, row: (int(x + columns.min() + zoom * column), int(y + rows.min() + zoom * row))


def test_a_person_goes_by_a_click_and_the_shadow_by_a_stroke(open_editor, object_model, tmp_path):
    desktop, pixels = prepared(open_editor, "3"), street((90, 290))
    pixels[204:214, 100:180] = (10, 30, 15)
    desktop.editor.variables["INPAINT_OBJECT_MODEL"] = object_model
    desktop.editor.shared.append(object_model.parents[1])
    with desktop:
        screen, document = desktop.screen, opened(desktop, pixels)
        desktop.press("shift+F7")
        at = on_screen(desktop, pixels.shape)
        assert desktop.preview_place()[2] > 850 and desktop.preview_place()[3] > 600

        def away(holds):
            screen.xdotool("mousemove", 2, 2)
            return desktop.preview(holds)

        def is_dark(preview):
            return (preview.max(axis=-1) < 40).sum() > 100

        screen.press(DIALOG, "c")
        screen.xdotool("mousemove", *at(90, 100), "click", 1)
        screen.press(DIALOG, "r", *["bracketright"] * 5)
        screen.drag(at(100, 209), at(180, 209))  # It does not wait for the model.
        removed = away(lambda preview: is_red(preview).sum() == 4 * person(290).sum() and not is_dark(preview))
        screen.press(DIALOG, "m")
        screen.drag(at(90, 80), at(90, 120))
        mended = away(
            lambda preview: 0 < (preview != removed).mean() < 0.02 and is_red(preview).sum() == is_red(removed).sum()
        )
        for key, shown in (("ctrl+z", removed), ("ctrl+y", mended)):
            screen.press(DIALOG, key)
            away(lambda preview, shown=shown: (preview == shown).all())
        screen.press(DIALOG, "Escape")
        screen.press("^Inpaint$", "alt+b")
        screen.press(DIALOG, "alt+o")
        desktop.expect(["Healed 1", "(Phöto)"])
        kept = document.visible()
        assert contains(mended, kept[40:220, 50:200]) and document.state()["active"] == document.layers()[0]["handle"]
        for key, names in (("ctrl+z", ["Phöto"]), ("ctrl+y", ["Healed 1", "(Phöto)"])):
            desktop.press(key)
            desktop.expect(names)
        desktop.editor.call("gimp-item-transform-rotate-simple", document.state()["active"], 1, True, 0.0, 0.0)
        desktop.editor.save(document.image, tmp_path / "a.xcf")
        assert np.array_equal(Document.opened(desktop.editor, tmp_path / "a.xcf").visible(), kept[::-1, ::-1])


@only_gimp3
def test_an_old_print_is_cleaned_and_the_picture_pans_only_when_asked(desktop):
    pixels, screen = photograph(), desktop.screen
    pixels[60:63, 80:83] = pixels[180:183, 280:283] = 250
    document = opened(desktop, pixels)
    desktop.press("shift+F7")
    at = on_screen(desktop, pixels.shape)

    def rings(preview, colour):
        return ndimage.label(np.abs(preview.astype(int) - colour).max(axis=-1) < 40, np.ones((3, 3)))[1]

    screen.press(DIALOG, "d")
    desktop.preview(lambda preview: rings(preview, (255, 43, 214)) == 2)
    screen.xdotool("mousemove", *at(281, 181), "click", 1)
    desktop.preview(lambda preview: rings(preview, (255, 43, 214)) == 1)
    screen.press(DIALOG, "alt+l")
    desktop.preview(lambda preview: rings(preview, (250, 250, 250)) == 1)
    screen.xdotool("mousemove", *at(200, 120), "click", 4, "click", 4)
    zoomed = desktop.preview(lambda preview: is_green(preview).mean() > 0.95)
    screen.xdotool("mousemove", *at(150, 100), "sleep", 0.4)
    assert np.array_equal(desktop.preview(np.any), zoomed)
    screen.xdotool("keydown", "space")
    screen.drag(at(200, 120), at(180, 120))
    screen.xdotool("keyup", "space")
    desktop.preview(lambda preview: np.array_equal(preview[:, :-40], zoomed[:, 40:]))
    screen.press(DIALOG, "alt+o")
    desktop.expect(["Healed 1", "(Phöto)"])
    assert document.visible()[61, 81, 0] < 100 and document.visible()[181, 281, 0] == 250


def test_the_quick_mask_is_taken_as_the_selection(desktop):
    document = opened(desktop, photograph(LARGE), LARGE)
    desktop.press("shift+q")
    eventually(lambda: document.state()["channels"])
    desktop.press("F5")
    desktop.expect(["Retouching", "Phöto"])
    assert not is_red(document.visible()).any() and not document.state()["channels"]


@only_gimp3
def test_select_defects_takes_several_kinds_and_uncrop_its_sizes(desktop):
    pixels = np.random.default_rng(0).normal(150, 2, (120, 200, 1)).astype(np.uint8)
    pixels[50:57, 40:47], pixels[80, 160] = 20, 175
    document = opened(desktop, pixels, (100, 10, 20, 20))
    desktop.press("F9")
    desktop.screen.press("^Select Defects", "alt+p", "alt+a", "alt+o")
    eventually(lambda: document.selection()[53, 43])
    desktop.finish()
    assert document.selection()[80, 160] and document.selection()[15, 105]
    desktop.press("F12")
    desktop.screen.press("^Uncrop", "alt+t", "7", "Return")
    eventually(lambda: document.state()["size"] == [300, 177])
    desktop.finish()


@pytest.mark.parametrize(("release", "fill"), [("0.1.0", "Fill for Phöto (auto)"), ("0.2.0", "Fill 1")])
def test_settings_and_fills_that_a_release_saved_still_open(open_editor, release, fill):
    desktop, saved = prepared(open_editor, "3"), RELEASES / release / "gimp"
    shutil.copytree(saved / "plug-in-settings", desktop.editor.profile / "plug-in-settings")
    with desktop:
        document = Document.opened(desktop.editor, saved / "fills.xcf")
        desktop.show(document)
        earlier = document.names()
        assert earlier == [fill, "Phöto"]
        document.select(60, 28, 12, 24)  # It touches the object that an earlier fill hides.
        desktop.screen.press(MAIN, "F7")
        desktop.screen.press(DIALOG, "alt+o")
        desktop.expect([f"Fill {1 + (fill == 'Fill 1')}", *earlier])
        assert looks(document.visible(), GREEN).all()
        pixels = document.read(document.layers()[0]["handle"])
        assert pixels.shape[:2] == (24 + 2 * 5, 12 + 2 * 5), "grow was saved as 5"
        document.call("gimp-image-remove-layer", document.layers()[0]["handle"])
        assert np.array_equal(pixels, document.read(document.inpaint("method=smooth grow=5")))
