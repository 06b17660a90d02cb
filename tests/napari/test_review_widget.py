"""Correcting a cleaned batch by mouse and keys, checked in the saved files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest

from inpaint_engine import fill_file, fill_files
from inpaint_engine.filejob.correcting import FILLED, OFFERED
from inpaint_engine.filejob.review.entries import entries_of
from inpaint_engine.files.opening import open_image, read_record
from inpaint_napari.widgets.review import ReviewWidget

RIGHT, WRONG, MISSED = (30, 40), (80, 120), (90, 30)
STORED = Path(__file__).parents[1] / "releases" / "0.3.0"


def opened(path):
    return np.asarray(Image.open(path)).astype(int)


@pytest.fixture
def clean(tmp_path):
    (tmp_path / "scans").mkdir()
    for name, radius in (("a", 5), ("b", 3)):
        pixels = np.random.default_rng(radius).normal(120, 2, (120, 160, 3)).astype(np.uint8)
        for (y, x), colour in ((RIGHT, (0, 255, 0)), (WRONG, (0, 255, 0)), (MISSED, 0)):
            pixels[y - radius : y + radius, x - radius : x + radius] = colour
        Image.fromarray(pixels).save(tmp_path / "scans" / f"{name}.png")
    asked = {"mask_color": "lime", "review": tmp_path / "r.html", "resume": True}
    return lambda: fill_files(tmp_path / "scans", tmp_path / "out", **asked)


@pytest.fixture
def review(viewer, notices, settle, tmp_path):
    def review(page="r.html"):
        viewer.window.remove_dock_widget("all")
        viewer.layers.clear()
        viewer.window.add_dock_widget(widget := ReviewWidget(viewer, tmp_path / page))
        settle(widget)
        return widget

    return review


def test_a_batch_is_corrected_saved_and_taken_up_again(clean, review, mouse, key, settle, tmp_path):
    clean()
    widget = review()
    assert widget.title.value == "1 of 2: scans/a.png" and widget.picture.data[WRONG][1] < 140
    for place in (WRONG, RIGHT):
        mouse(place)
        settle(widget)
        assert widget.picture.data[place][1] == 255
    key("Z", control=True)
    key("P")
    widget.brush_size.value = 18
    mouse(MISSED, (91, 31))
    settle(widget)
    shown = widget.picture.data.copy()
    assert shown[MISSED].min() > 100 and shown[RIGHT][1] < 140
    widget.tool.value = "Restore"
    mouse(RIGHT, (31, 41))
    settle(widget)
    assert widget.picture.data[RIGHT][1] == 255
    key("Z", control=True)
    widget.tool.value = "Mend"
    mouse(MISSED, (91, 31))
    settle(widget)
    unmended, shown = shown, widget.picture.data.copy()
    assert 20 < (shown != unmended).any(axis=-1).sum() < 300 and shown[MISSED].min() > 100
    for button, wanted in ((widget.undo, unmended), (widget.redo, shown)):
        button.native.click()
        settle(widget)
        assert np.array_equal(widget.picture.data, wanted)
    key("N")
    settle(widget)
    assert widget.title.value.startswith("2 of 2") and not widget.finish()

    saved, mask = opened(tmp_path / "out" / "a.png"), opened(tmp_path / "out" / "a.png.mask.png") > 0
    assert np.array_equal(saved, shown) and np.array_equal(saved[~mask], opened(tmp_path / "scans" / "a.png")[~mask])
    assert [mask[place] for place in (RIGHT, WRONG, MISSED)] == [True, False, True]
    assert entries_of(tmp_path / "r.html")[0]["pages"][0]["filled"] == mask.sum()
    assert all(each.already_done for each in clean()) and np.array_equal(opened(tmp_path / "out" / "a.png"), saved)

    widget = review()
    assert widget.title.value.startswith("2 of 2")
    key("B")
    settle(widget)
    assert np.array_equal(widget.picture.data, saved)
    mouse(RIGHT)
    settle(widget)
    assert not widget.finish() and opened(tmp_path / "out" / "a.png")[RIGHT][1] == 255


def listed(widget):
    return [widget.scans.item(row).text() for row in range(widget.scans.count())]


def pages_of(path):
    rasters = open_image(path).rasters
    return [page for each in rasters for page in each.decoded.reshape(-1, *each.spatial_shape[-2:])]


@pytest.fixture
def dusty(tmp_path):
    """Cleans two files with plain and faint dark specks, and a light one. The TIFF has that picture three times."""
    pixels = pages_of(STORED / "review/scans/book.pdf")[1].copy()
    y, x = np.ogrid[:96, :128]
    pixels[(y - 45) ** 2 + (x - 90) ** 2 <= 6] = 255
    (tmp_path / "scans").mkdir()
    Image.fromarray(pixels).save(tmp_path / "scans/a.png")
    tifffile.imwrite(tmp_path / "scans/b.tif", np.stack([pixels] * 3), photometric="minisblack")
    asked = {"detect": "dirt", "method": "smooth", "review": tmp_path / "r.html", "resume": True}
    return lambda **more: fill_files(tmp_path / "scans", tmp_path / "out", **asked, **more)


@pytest.fixture
def pick(settle):
    def pick(widget, name):
        item = widget.scans.findItems(name, Qt.MatchFlag.MatchContains)[0]
        middle = widget.scans.visualItemRect(item).center()
        QTest.mouseClick(widget.scans.viewport(), Qt.MouseButton.LeftButton, pos=middle)
        settle(widget)

    return pick


@pytest.mark.parametrize("grow", [0, 2])
def test_a_scans_own_search_is_the_commands_and_is_kept(dusty, review, pick, press, settle, tmp_path, grow):
    dusty(grow=grow)
    widget = review()
    pick(widget, "b.tif")
    first = widget.marks.data.copy()
    for control, value in ((widget.shade, "light"), (widget.sensitivity, 0.8)):
        control.value = value
        settle(widget)
    assert (
        widget.marks.data[45, 90] == FILLED and not widget.marks.data[20, 30] and widget.picture.data[20, 30, 0] == 20
    )
    for _ in range(2):
        press(widget, widget.undo)
    assert (widget.sensitivity.value, widget.shade.value) == (0.5, "both") and np.array_equal(widget.marks.data, first)
    widget.shade.value = "dark"
    widget.sensitivity.value = 0.7
    widget.sensitivity.value = 0.9
    settle(widget)
    pick(widget, "a.png")
    assert (widget.sensitivity.value, widget.shade.value) == (0.5, "both") and not widget.finish()
    assert "scans/b.tif: own settings, not checked" in listed(widget)
    asked = {"detect": "dirt", "method": "smooth", "shade": "dark", "sensitivity": 0.9, "grow": grow}
    fill_file(tmp_path / "scans/b.tif", tmp_path / "wanted.tif", **asked)
    assert [each.kept_own_settings for each in dusty(grow=grow) if each.already_done] == [False, True]
    assert np.array_equal(pages_of(tmp_path / "out/b.tif"), pages_of(tmp_path / "wanted.tif"))
    assert read_record(tmp_path / "out/b.tif")["detect"] == read_record(tmp_path / "wanted.tif")["detect"]
    widget = review()
    pick(widget, "b.tif")
    assert (widget.sensitivity.value, widget.shade.value) == (0.9, "dark") and not widget.finish()


def test_the_original_is_kept_or_all_unsure_marks_are_filled(dusty, review, pick, press, mouse, settle, tmp_path):
    dusty()
    widget = review()
    pick(widget, "a.png")
    unsure = widget.marks.data == OFFERED
    mouse((20, 30))
    settle(widget)
    press(widget, widget.accept_unsure)
    assert unsure.any() and (widget.marks.data[unsure] == FILLED).all()
    widget.sensitivity.value = 0.9
    settle(widget)
    assert not (widget.marks.data[12:28, 22:38] == FILLED).any()  # The dropped mark stays so, with its rim.
    pick(widget, "b.tif")
    press(widget, widget.keep_original)
    assert np.array_equal(widget.picture.data, widget.page.before) and not widget.finish()
    assert "scans/b.tif: original kept, not checked" in listed(widget)
    assert all(each.already_done for each in dusty())
    assert np.array_equal(pages_of(tmp_path / "out/b.tif"), pages_of(tmp_path / "scans/b.tif"))
    assert opened(tmp_path / "out/a.png.mask.png")[unsure].all() and opened(tmp_path / "out/a.png")[20, 30] == 20
    widget = review()
    assert "b.tif" in widget.title.value and widget.keep_original.value
    press(widget, widget.keep_original)
    assert not widget.finish() and [page[20, 30] > 100 for page in pages_of(tmp_path / "out/b.tif")] == [True] * 3


def test_a_correction_respects_the_recorded_pages(dusty, review, press, settle, tmp_path):
    asked = {"detect": "dirt", "method": "smooth", "page": "2", "review": tmp_path / "r.html"}
    fill_file(tmp_path / "scans/b.tif", tmp_path / "b.tif", **asked)
    widget = review()
    widget.sensitivity.value = 0.9
    settle(widget)
    press(widget, widget.next)
    assert widget.title.value == "1 of 1: scans/b.tif, page 2 of 3" and not widget.finish()
    pairs = zip(pages_of(tmp_path / "b.tif"), pages_of(tmp_path / "scans/b.tif"), strict=True)
    assert [np.array_equal(*pair) for pair in pairs] == [True, False, True]
    assert read_record(tmp_path / "b.tif")["page"] == "2"


def test_the_keys_keep_the_brush_and_lead_to_the_doubtful_marks(clean, review, viewer, key, settle, tmp_path):
    pixels = np.full((300, 400, 3), 120, np.uint8)
    pixels[5::20, 5::20] = pixels[135:155, 245:265] = (0, 255, 0)
    Image.fromarray(pixels).save(tmp_path / "scans/a.png")
    clean()
    widget = review()
    assert 0 < len(widget.rings.data) <= 30 and "a.png" in widget.title.value
    key("D")
    settle(widget)
    assert viewer.camera.zoom == 1 and np.abs(np.subtract(viewer.camera.center[-2:], (145, 255))).max() < 2
    key("D")
    settle(widget)
    assert widget.runner.status.value.startswith("Doubtful mark 2 of")
    for letter in "POMNOMB":
        key(letter)
        settle(widget)
        assert widget.marks.mode == "paint" and widget.brush.value
        assert (widget.marks.opacity > 0) == (widget.rings.opacity > 0) == widget.shows_marks.value
        assert letter != "N" or (len(widget.rings.data) == 2 and "b.png" in widget.title.value)
    assert listed(widget) == ["scans/a.png: checked", "scans/b.png: not checked"] and not widget.finish()


def test_it_reopens_on_the_scan_that_was_left(clean, review, mouse, press, settle):
    clean()
    widget = review()
    mouse(WRONG)
    settle(widget)
    assert not widget.finish()
    widget = review()
    assert widget.title.value.startswith("1 of 2") and listed(widget)[0] == "scans/a.png: corrected, not checked"
    assert widget.picture.data[WRONG][1] == 255
    for button in (widget.next, widget.back):
        press(widget, button)
    assert not widget.finish()
    widget = review()
    assert widget.title.value.startswith("1 of 2") and not widget.finish()


def test_an_output_that_was_edited_since_is_not_overwritten(clean, review, mouse, settle, tmp_path):
    clean()
    widget = review()
    mouse(WRONG)
    settle(widget)
    Image.open(tmp_path / "out/a.png").rotate(180).save(tmp_path / "out/a.png")
    edited = (tmp_path / "out/a.png").read_bytes()
    assert "another program" in widget.finish()[0] and (tmp_path / "out/a.png").read_bytes() == edited


@pytest.mark.parametrize("folder", ["files", "review"])
def test_a_stored_review_has_each_mask_on_its_own_page(review, press, tmp_path, folder):
    shutil.copytree(STORED / folder, tmp_path, dirs_exist_ok=True)
    stored = [json.loads(path.read_bytes()) for path in tmp_path.glob("review_files/*/entry.json")]
    widget, marks = review("review.html"), {}
    while (title := widget.title.value.partition(": ")[2]) not in marks:
        marks[title] = widget.marks.data.copy()
        press(widget, widget.accept_unsure)
        press(widget, widget.undo)
        press(widget, widget.next)
    assert not widget.finish() and all(each.endswith(" checked") and "not" not in each for each in listed(widget))
    was = {each["name"]: [page["filled"] for page in each["pages"]] for each in stored}
    if folder == "files":
        assert {name: [(each == FILLED).sum()] for name, each in marks.items()} == was
        return
    book = [marks[f"scans/book.pdf, page {number} of 5"] for number in (2, 3, 4, 5)]
    assert [(each == FILLED).sum() for each in book] == [0, *was["scans/book.pdf"]]
    assert [(each == OFFERED).any() for each in book] == [False, True, False, False]
    assert [page[20, 30] > 100 for page in pages_of(tmp_path / "clean/book.pdf")[:2]] == [False, True]
    pyramid = [marks[f"scans/pyramid.tif, page {number} of 2"] for number in (1, 2)]
    assert [(each[30, 40], each[50, 90]) for each in pyramid] == [(FILLED, 0), (0, FILLED)]
