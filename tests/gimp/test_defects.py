"""Select Defects, in the real editors."""

import numpy as np

from tests.gimp.harness.document import Document


def test_hot_pixels_become_the_selection_within_the_old_one(editor):
    pixels = np.random.default_rng(0).normal(9000, 200, (80, 112, 1)).astype(np.uint16)
    for row, column in [(10, 20), (50, 30), (40, 100)]:
        pixels[row, column] = 40000
    document = Document(editor, pixels, canvas=(130, 100), offsets=(7, 3))
    editor.activate(document.image, document.source)
    document.select(0, 0, 80, 100)
    before = document.state()
    document.run("select-defects", "hot-pixels", 0.5, 0)
    assert np.argwhere(document.selection()).tolist() == [[13, 27], [53, 37]]
    assert document.selection().max() == 65535
    assert document.state() == before


def dirty_scan():
    """A speck at the left, and a hot pixel at the right."""
    pixels = np.random.default_rng(0).normal(150, 2, (120, 200, 1)).astype(np.uint8)
    pixels[50:57, 40:47], pixels[80, 160] = 20, 255
    return pixels


def test_a_second_search_adds_to_what_the_first_found(editor):
    document = Document(editor, dirty_scan())
    document.run("select-defects", "hot-pixels", 0.5, 1)
    assert document.selection()[80, 160] and not document.selection()[53, 43]
    document.run("select-defects", "dust", 0.5, 0)
    assert document.selection()[80, 160] and document.selection()[53, 43]


def test_one_search_takes_several_kinds_and_adds_to_a_selection(editor):
    document = Document(editor, dirty_scan())
    document.select(100, 10, 20, 20)
    document.run("select-defects-with-options", "kind=dust,hot-pixels add=true")
    selection = document.selection()
    assert selection[80, 160] and selection[53, 43] and selection[10:30, 100:120].all()
    assert np.count_nonzero(selection) < 700
    assert "kind cannot be 'mud'" in document.refusal("select-defects-with-options", "kind=dust,mud")


def test_the_same_search_at_a_lower_sensitivity_takes_marks_away(editor):
    pixels = np.random.default_rng(0).normal(150, 2, (120, 200, 1)).astype(np.uint8)
    pixels[30, 40], pixels[80, 160] = 250, 164
    document = Document(editor, pixels)
    for sensitivity, has_faint in ((0.9, True), (0.1, False)):
        document.run("select-defects-with-options", f"kind=hot-pixels sensitivity={sensitivity}")
        assert document.selection()[30, 40] and bool(document.selection()[80, 160]) == has_faint
