"""Cleaning dirt removes no word of a scanned PDF, and a mark by hand does."""

from pathlib import Path

import numpy as np

from inpaint_engine import fill_file
from inpaint_engine.core.patch import PixelSet
from inpaint_engine.filejob.correcting import Scan
from inpaint_engine.filejob.review.entries import entries_of
from inpaint_engine.filejob.wipes import wiped_part
from tests.files.documents import dusty_letter, words


def pixels_in(*blocks):
    mask = np.zeros((120, 240), bool)
    for block in blocks:
        mask[block] = True
    return PixelSet(mask.shape, np.flatnonzero(mask))


def test_a_found_mark_is_wiped_only_where_paint_covers_it():
    paint, crease = np.s_[30:50, 30:50], np.s_[44:46, :]
    found = pixels_in(np.s_[35:40, 35:40], np.s_[28:33, 44:47], crease, np.s_[50:52, :])
    assert np.array_equal(wiped_part(pixels_in(paint) | found, found).numbers, pixels_in(paint).numbers)


def test_a_correction_removes_only_the_words_that_were_marked_by_hand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dusty_letter(Path("a.pdf"))
    fill_file("a.pdf", "b.pdf", detect="hot-pixels", box=(67, 45, 29, 20), method="smooth", review="review.html")
    assert set(words("b.pdf")) == {"Dear", "Smith"}
    for area, left in ((np.s_[100:104, 10:14], {"Dear", "Smith"}), (np.s_[45:65, 38:66], {"Smith"})):
        scan = Scan(Path("review.html"), entries_of(Path("review.html"))[0])
        page = scan.page(0)
        page.show(page.after_gesture(lambda session, _, area=area: session.brush_marks(pixels_in(area), True)))
        scan.save()
        assert set(words("b.pdf")) == left


def test_repeating_a_cleaning_from_its_mask_removes_no_word(tmp_path):
    path = dusty_letter(tmp_path / "a.pdf")
    first = fill_file(path, detect="hot-pixels", method="smooth", save_mask=True).output
    assert set(words(fill_file(path, tmp_path / "b.pdf", repeat=first).output)) == {"Dear", "Jane", "Smith"}
