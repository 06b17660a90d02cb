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
from tests.networks.small_model import write_small_model
from tests.objects.figures import ellipse, is_red, person, shaded, street

RELEASES = Path(__file__).parents[1] / "releases"
LARGE, MIDDLE, SMALL = (50, 60, 60, 50), (250, 60, 44, 40), (160, 170, 30, 30)
TOOLS = ("remove", "click", "dirt", "mend", "copy", "line", "restore", "protect")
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
            screen.press(f"^{title}$", "Escape", "sleep", "1", "key", "alt+d")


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
    screen.press(DIALOG, "s")
    desktop.preview(lambda preview: is_tinted(preview).sum() > 4000 > is_tinted(first).sum())
    screen.press(DIALOG, "s")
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
    desktop.screen.press(DIALOG, "alt+n", "alt+g", "3", "Return")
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
    desktop.screen.press(DIALOG, "alt+n", "alt+g", "0", "Return")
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
    """Show the window's green picture at 200 %, and return a function from its pixels to places on the screen."""
    x, y, _, _ = desktop.preview_place()
    desktop.preview(lambda preview: is_green(preview).sum() > 50_000)
    desktop.screen.press(DIALOG, "ctrl+1", "ctrl+plus", "ctrl+plus")
    green = is_green(
        desktop.preview(
            lambda preview: is_green(preview).any(axis=0).sum() in range(2 * shape[1] - 4, 2 * shape[1] + 1)
        )
    )
    left, top = x + green.any(axis=0).argmax(), y + green.any(axis=1).argmax()
    return lambda column, row: (int(left + 2 * column), int(top + 2 * row))


class Remove:
    """The window Remove, open on a green picture. Places are the picture's columns and rows."""

    def __init__(self, desktop, pixels=None, selected=None, size=20):
        self.desktop, self.screen = desktop, desktop.screen
        self.document = desktop.document if pixels is None else opened(desktop, pixels, selected)
        desktop.press("shift+F7")
        self.at = on_screen(desktop, (240, 360))
        self.set_size(size)

    def press(self, *keys):
        self.screen.press(DIALOG, *keys)

    def set_size(self, size):
        self.press("alt+z", *str(size), "Return")

    def use(self, tool):
        """Click a tool's icon, and see that it alone is lit."""
        x, y, _, height = self.screen.place(DIALOG)
        middle = 35 + 63 * TOOLS.index(tool)
        self.screen.click(DIALOG, 35, middle)

        def is_lit():
            rows = np.flatnonzero(is_colour(self.screen.picture((x + 8, y, 1, height)), (47, 111, 186)))
            return len(rows) and middle - 35 < rows.min() < middle < rows.max() < middle + 35

        eventually(is_lit)

    def drag(self, *places, holding=None):
        """Drag through the places, or click the only one."""
        if holding:
            self.screen.xdotool("keydown", holding)
        if len(places) > 1:
            self.screen.drag(*(self.at(*place) for place in places))
        else:
            self.screen.xdotool("mousemove", *self.at(*places[0]), "sleep", 0.1, "click", 1)
        if holding:
            self.screen.xdotool("keyup", holding)

    def sees(self, holds):
        """Wait until `holds` is true of the picture on the screen, with one value for each pixel, and return that."""
        self.screen.xdotool("mousemove", 2, 2)

        def look():
            picture = self.screen.picture((*self.at(0, 0), 720, 480))[::2, ::2]
            return [picture] if holds(picture) else None

        return self.desktop.steady(lambda: eventually(look)[0])

    def keep(self, names=("Healed 1", "(Phöto)")):
        self.press("alt+o")
        self.desktop.expect(list(names))
        return self.document.visible()[..., :3]


def is_colour(pixels, colour):
    return np.abs(pixels.astype(int) - colour).max(axis=-1) < 30


def is_pink(pixels):
    return pixels[..., 2].astype(int) > pixels[..., 1].astype(int) + 15


def test_a_person_goes_by_a_click_with_the_shadow_and_another_is_protected(open_editor, object_model, tmp_path):
    desktop, pixels = prepared(open_editor, "3"), shaded(street(()), ellipse(202, 140, 8, 55), 3, 0.3)[0]
    pixels[person(90) | person(290)], pixels[20:30, 150:230] = (215, 30, 30), (10, 30, 15)
    desktop.editor.variables["INPAINT_OBJECT_MODEL"] = object_model
    desktop.editor.shared.append(object_model.parents[1])
    with desktop:
        screen, document = desktop.screen, opened(desktop, pixels)
        desktop.press("shift+F7")
        at = on_screen(desktop, pixels.shape)
        assert desktop.preview_place()[2] > 850 and desktop.preview_place()[3] > 580

        def away(holds):
            screen.xdotool("mousemove", 2, 2)
            return desktop.preview(holds)

        def is_dark(preview):
            return (preview.max(axis=-1) < 40).sum() > 100

        screen.press(DIALOG, "c", "r", *["bracketright"] * 5)
        screen.drag(at(150, 25), at(230, 25))  # It does not wait for the model.
        screen.press(DIALOG, "c")
        screen.xdotool("mousemove", *at(90, 100), "click", 1)
        away(lambda preview: is_red(preview).sum() == 4 * person(290).sum() and not is_dark(preview))
        away(lambda preview: is_colour(preview, (255, 230, 0)).sum() > 200)
        screen.xdotool("mousemove", *at(150, 202), "click", 1)
        away(lambda preview: is_colour(preview, (255, 230, 0)).sum() == 0)
        screen.press(DIALOG, "m")
        removed = away(lambda preview: not is_pink(preview).any())
        screen.drag(at(90, 80), at(90, 120))
        mended = away(
            lambda preview: 0 < (preview != removed).mean() < 0.02 and is_red(preview).sum() == is_red(removed).sum()
        )
        for key, shown in (("ctrl+z", removed), ("ctrl+y", mended)):
            screen.press(DIALOG, key)
            away(lambda preview, shown=shown: (preview == shown).all())
        screen.press(DIALOG, "p")
        screen.xdotool("mousemove", *at(290, 100), "click", 1)
        away(lambda preview: is_red(preview).sum() < 0.1 * is_red(mended).sum())  # It is tinted blue.
        screen.press(DIALOG, "r")
        screen.drag(at(250, 110), at(330, 110))
        away(lambda preview: is_red(preview).sum() > 0.9 * is_red(mended).sum())
        screen.xdotool("keydown", "h")
        mended = away(lambda preview: not is_pink(preview).any())
        screen.xdotool("keyup", "h")
        screen.press(DIALOG, "Escape")
        screen.press("^Inpaint$", "alt+b")
        screen.press(DIALOG, "alt+o")
        desktop.expect(["Healed 1", "(Phöto)"])
        kept = document.visible()
        assert is_red(kept)[person(290)].mean() > 0.97 and kept[198:208, 130:180, 1].min() > 115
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
    screen.xdotool("mousemove", *at(200, 120), "click", 4, "click", 4, "mousemove", 2, 2)
    zoomed = desktop.preview(lambda preview: is_green(preview).mean() > 0.9)
    screen.xdotool("mousemove", *at(150, 100), "sleep", 0.4, "mousemove", 2, 2)
    assert np.array_equal(desktop.preview(np.any), zoomed)
    screen.xdotool("keydown", "space")
    screen.drag(at(200, 120), at(180, 120))
    screen.xdotool("keyup", "space", "mousemove", 2, 2)
    desktop.preview(lambda preview: np.array_equal(preview[:, :-40], zoomed[:, 40:]))
    screen.press(DIALOG, "alt+o")
    desktop.expect(["Healed 1", "(Phöto)"])
    assert document.visible()[61, 81, 0] < 100 and document.visible()[181, 281, 0] == 250


@only_gimp3
def test_marks_gather_until_enter_and_keep_off_what_is_protected_or_outside_the_selection(desktop):
    pixels = photograph(LARGE, MIDDLE, SMALL)
    window = Remove(desktop, pixels, selected=(20, 20, 250, 200), size=80)
    window.sees(lambda seen: 0.3 < is_colour(seen[20:220, 270], 255).mean() < 0.7)  # The selection's dashes
    window.press("alt+k", "alt+i")
    for place in ((80, 85), (272, 80), (175, 185)):
        window.drag(place, np.add(place, (5, 0)))
    window.sees(lambda seen: is_pink(seen[185, 175]) and is_pink(seen[80, 260]) and not is_pink(seen[80, 280]))
    window.set_size(110)
    window.drag((175, 185), (180, 185), holding="alt")
    window.sees(lambda seen: is_pink(seen[85, 80]) and np.array_equal(seen[170:200, 160:190], pixels[170:200, 160:190]))
    window.use("protect")
    window.set_size(20)
    window.drag((55, 50), (55, 120))
    window.sees(lambda seen: seen[85, 55, 2] > 90 > seen[85, 55, 1] and seen[85, 55, 0] < 200)
    window.screen.xdotool("keydown", "h")
    window.sees(lambda seen: np.array_equal(seen, pixels))
    window.screen.xdotool("keyup", "h")
    window.press("Return")
    window.sees(lambda seen: is_green(seen[62:108, 70:108]).all())
    kept = window.keep()
    assert np.array_equal(kept[50:120, 47:63], pixels[50:120, 47:63]) and np.array_equal(kept[:, 270:], pixels[:, 270:])
    assert not is_red(kept[:130, 68:200]).any() and is_red(kept[box(*SMALL)]).all()
    assert (kept != pixels)[:, 240:270].any()


@only_gimp3
def test_a_stroke_copies_from_an_alt_click_and_a_drawn_line_is_carried_on(desktop):
    pixels = photograph(MIDDLE)
    pixels[:130, :180] = np.add(pixels[:130, :180], 30)
    pixels[76:84, 76:84] = (30, 30, 230)
    pixels[186:192, 20:150] = (240, 240, 40)
    window = Remove(desktop, pixels, size=76)
    window.use("copy")
    window.drag((80, 80), holding="alt")
    window.sees(lambda seen: is_colour(seen[80, 80], 255) or is_colour(seen[80, 80], 0))  # The source's cross
    window.screen.xdotool("mousemove", *window.at(272, 80))
    eventually(lambda: window.screen.picture((*window.at(274, 82), 1, 1))[0, 0, 2] > 200)  # The brush shows its source.
    window.drag((272, 80))
    seen = window.sees(lambda seen: not is_red(seen).any() and is_green(seen[65, 260]))
    assert np.abs(seen[55:105, 260:285].astype(int) + 30 - pixels[55:105, 68:93]).max() <= 8

    window.use("remove")
    window.drag((190, 189), (200, 189))
    window.sees(lambda seen: (seen[170:185, 180:200] != pixels[170:185, 180:200]).any() and is_green(seen[189, 200]))
    window.use("line")
    window.drag((40, 189), (225, 189))
    window.sees(lambda seen: is_colour(seen[189, 165:220], (240, 240, 40)).mean() > 0.9)
    assert is_colour(window.keep()[189, 165:220], (240, 240, 40)).mean() > 0.9


@only_gimp3
def test_a_saved_job_is_mended_and_restored_and_its_first_result_stays(desktop, tmp_path):
    pixels = photograph(LARGE, MIDDLE)
    window = Remove(desktop, pixels, size=96)
    for place in ((80, 85), (272, 80)):
        window.drag(place)
    window.sees(lambda seen: is_green(seen).all())
    first = window.keep()
    desktop.editor.save(window.document.image, tmp_path / "job.xcf")
    desktop.show(Document.opened(desktop.editor, tmp_path / "job.xcf"))
    desktop.press("shift+F7")
    window.document, window.at = desktop.document, on_screen(desktop, pixels.shape)
    window.screen.xdotool("keydown", "o")
    window.sees(lambda seen: np.array_equal(seen, pixels))
    window.screen.xdotool("keyup", "o")
    window.use("restore")
    window.drag((272, 80))  # The brush has kept its size.
    window.use("mend")
    window.drag((80, 85))
    seen = window.sees(lambda seen: is_green(seen[:, :200]).all() and (seen != first)[box(*LARGE)].mean() > 0.5)
    assert np.array_equal(seen[box(*MIDDLE)], pixels[box(*MIDDLE)])
    assert np.array_equal(window.keep(["Healed 2", "(Healed 1)", "(Phöto)"]), seen)
    assert np.array_equal(window.document.read(window.document.layers()[1]["handle"])[..., :3], first)


@only_gimp3
def test_a_drag_drops_the_marks_that_it_crosses(desktop):
    pixels = photograph()
    for column in (50, 110, 170, 290):
        pixels[119:122, column - 1 : column + 2] = 250
    window = Remove(desktop, pixels)

    def are_ringed(seen, colour):
        return [is_colour(seen[110:130, column - 10 : column + 10], colour).any() for column in (50, 110, 170, 290)]

    window.use("dirt")
    window.sees(lambda seen: all(are_ringed(seen, (235, 55, 200))))
    window.drag((90, 120), (190, 120))
    window.sees(lambda seen: are_ringed(seen, (235, 222, 8)) == [False, True, True, False])
    window.press("Return")
    window.sees(lambda seen: is_green(seen[120, 290]))
    assert (window.keep()[120, [50, 110, 170, 290], 0] == 250).tolist() == [False, True, True, False]


@only_gimp3
def test_escape_and_undo_stop_a_stroke_or_a_fill_and_lose_nothing(desktop):
    window, screen = Remove(desktop, photograph(LARGE, MIDDLE), size=96), desktop.screen
    window.drag((80, 85))
    filled = window.sees(lambda seen: is_green(seen[:, :200]).all())
    screen.xdotool("mousemove", *window.at(250, 80), "mousedown", 1, "mousemove", *window.at(270, 80), "sleep", 0.2)
    screen.xdotool("key", "Escape", "sleep", 0.2, "mouseup", 1)
    window.sees(lambda seen: np.array_equal(seen, filled))
    (worker,) = desktop.editor.workers()
    for key in ("Escape", "ctrl+z"):
        worker.suspend()  # So the fill cannot end before the key does.
        try:
            window.drag((272, 80))
            window.sees(lambda seen: is_pink(seen[80, 272]))
            window.press(key)
            window.sees(lambda seen: np.array_equal(seen, filled))
        finally:
            worker.resume()
    window.press("Escape")
    screen.press("^Inpaint$", "alt+b")
    assert np.array_equal(window.keep(), filled)


@only_gimp3
def test_the_view_follows_keys_and_wheel_and_the_settings_and_ok_stay_put(desktop):
    window, screen = Remove(desktop, photograph(LARGE, SMALL), size=96), desktop.screen
    x, y, width, height = screen.place(DIALOG)
    buttons = x + width - 200, y + height - 55, 200, 50
    at_first = desktop.steady(lambda: screen.picture(buttons))
    window.drag((80, 85))
    filled = window.sees(lambda seen: is_green(seen[:130]).all())
    assert np.array_equal(screen.picture(buttons), at_first)

    def square(holds):
        screen.xdotool("mousemove", 2, 2)
        return np.array(eventually(lambda: [each for each in desktop.patches(is_red) if holds(*np.array(each))])[0])

    start, _ = square(lambda start, end: end[0] - start[0] == 60)
    window.press("Down", "Down", "Right")
    square(lambda now, _: (now == start - (60, 120)).all())
    screen.xdotool("mousemove", *window.at(20, 20), "click", 6)
    start, _ = square(lambda now, _: (now == start - (20, 120)).all())
    screen.xdotool("mousemove", *start, "click", "--repeat", 4, 4)
    square(lambda now, end: end[0] - now[0] == 240 and np.abs(now - start).max() <= 3)
    window.press("ctrl+minus", "ctrl+minus")
    square(lambda start, end: end[0] - start[0] == 120)
    window.press("ctrl+0")
    square(lambda start, end: 70 < end[0] - start[0] < 80)  # A small picture is enlarged to fit.
    window.press("alt+n")
    screen.xdotool(
        "sleep", 0.5, "mousemove", x + width - 100, y + 85, "click", "--repeat", 2, 5, "key", "Down", "sleep", 1
    )
    assert np.array_equal(screen.picture(buttons), at_first)
    assert np.array_equal(window.keep(), filled)


@only_gimp3
def test_one_button_tries_the_learned_fill_and_asks_before_a_download(desktop, tmp_path):
    pixels = photograph(LARGE)
    pixels[:15, :200] = (20, 20, 230)
    window = Remove(desktop, pixels, size=96)
    window.drag((80, 85))
    first = window.sees(lambda seen: is_green(seen[15:]).all())
    window.press("alt+a")
    window.screen.press("^Inpaint$", "alt+b")
    assert np.array_equal(window.keep(), first) and not list(desktop.editor.folder.rglob("*.onnx*"))

    (stored,) = (desktop.editor.profile / "plug-in-settings").glob("*inpaint-remove.last")
    model = write_small_model(tmp_path / "blue.onnx", (20, 20, 230))
    stored.write_text(stored.read_text() + f'\n(learned-model "{model}")\n')
    window = Remove(desktop, pixels, size=96)
    window.drag((80, 85))
    window.sees(lambda seen: np.array_equal(seen, first))
    window.press("alt+a")
    window.sees(lambda seen: seen[85, 80, 2] > 150 and is_green(seen[15:, 140:]).all())
    window.press("alt+Left")
    window.sees(lambda seen: np.array_equal(seen, first))
    window.press("alt+Right")
    assert window.keep()[85, 80, 2] > 150
    stored.unlink()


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
