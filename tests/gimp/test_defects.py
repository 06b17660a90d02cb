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
