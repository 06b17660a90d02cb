"""Correcting a cleaned batch by mouse and keys, checked in the saved files."""

import numpy as np
import pytest
from PIL import Image

from inpaint_engine import fill_files
from inpaint_engine.filejob.review.page import entries_of
from inpaint_napari.widgets.review import ReviewWidget

RIGHT, WRONG, MISSED = (30, 40), (80, 120), (90, 30)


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
    def review():
        viewer.window.remove_dock_widget("all")
        viewer.layers.clear()
        viewer.window.add_dock_widget(widget := ReviewWidget(viewer, tmp_path / "r.html"))
        settle(widget)
        return widget

    return review


def test_a_batch_is_corrected_saved_and_taken_up_again(clean, review, mouse, key, settle, tmp_path):
    clean()
    widget = review()
    assert widget.title.value == f"1 of 2: {tmp_path / 'scans' / 'a.png'}" and widget.picture.data[WRONG][1] < 140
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
