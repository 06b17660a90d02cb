"""Where a fill goes: one retouching layer, the layer itself, or a merged copy. In the real editors."""

import numpy as np
import pytest

from tests.gimp.harness.document import Document
from tests.gimp.harness.pictures import BLUE, GREEN, OBJECT, box, flat, grainy, looks, with_object

OTHER = (85, 55, 12, 12)


@pytest.fixture
def document(editor):
    return Document(editor, with_object(with_object(grainy()), OTHER))


def test_one_retouching_layer_collects_every_fill(document):
    for place in (OBJECT, OTHER):
        document.select(*place)
        layer = document.run("retouch")
    assert document.names() == ["Retouching", "Phöto"]
    assert np.count_nonzero(document.read(layer)[..., 3]) == 24 * 20 + 12 * 12
    assert looks(document.visible(), GREEN).all()
    assert np.array_equal(np.argwhere(document.selection())[[0, -1]], [[55, 85], [66, 96]])
    assert document.state()["active"] == document.source
    assert document.state()["channels"] == []


def test_the_retouching_layer_grows_into_an_uncropped_margin(document):
    document.select(*OBJECT)
    layer = document.run("retouch")
    document.run("uncrop", 20, 0, 0, 0, 0)
    margin = document.layers()[document.names().index("Fill 1")]["handle"]
    document.write(margin, with_object(document.read(margin), (4, 9, 6, 6)))
    document.select(4, 9, 6, 6)
    assert document.run("retouch") == layer
    assert looks(document.visible()[:, :100], GREEN).all()


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_in_place_changes_the_selected_pixels_and_no_others(editor, dtype):
    pixels = flat(GREEN, dtype)
    pixels[::2, 100:] //= 2
    document = Document(editor, with_object(pixels), offsets=(5, 7), canvas=(130, 100))
    document.select(45, 37, 24, 20)
    selection = document.selection()
    assert document.inpaint("output=in-place method=smooth") == document.source
    assert document.names() == ["Phöto"]
    assert np.array_equal(document.read(document.source), pixels)
    assert np.array_equal(document.selection(), selection)


def test_in_place_shows_through_an_earlier_fill(document):
    document.select(*OBJECT)
    earlier = document.inpaint()
    document.write(earlier, with_object(document.read(earlier), (8, 8, 6, 6)))
    document.select(46, 36, 10, 10)
    document.inpaint("output=in-place")
    assert looks(document.visible()[:, :80], GREEN).all()


def test_a_locked_layer_is_not_filled_in_place(editor, document):
    editor.call("gimp-item-set-lock-content", document.source, True)
    document.select(*OBJECT)
    assert '"Phöto" is locked' in document.refusal("selection-with-options", "output=in-place")


def test_merging_leaves_the_user_on_one_layer_that_holds_everything(document):
    assert "no visible fills" in document.refusal("merge-fills")
    for place, procedure in ((OBJECT, "selection"), (OTHER, "retouch")):
        document.select(*place)
        document.run(procedure)
    shown = document.visible()
    merged = document.run("merge-fills")
    assert document.names() == ["Healed 1", "(Retouching)", "(Fill 1)", "(Phöto)"]
    assert document.state()["active"] == merged
    assert np.array_equal(document.read(merged), shown)


@pytest.mark.parametrize("output", ["new-layer", "in-place"])
def test_a_text_layer_gives_a_plain_layer(editor, document, output):
    document.source = editor.new_text(document.image, "I I")
    editor.call("gimp-layer-set-opacity", document.source, 80)
    text = document.read(document.source)
    width = text.shape[1] // 2
    document.select(0, 0, width, text.shape[0])
    healed = document.inpaint(f"method=smooth output={output}")
    assert editor.is_text(document.source) and not editor.is_text(healed)
    assert editor.call("gimp-layer-get-opacity", healed) == pytest.approx(80)
    assert text[:, :width, 3].any() and not document.read(healed)[:, :width, 3].any()
    assert np.array_equal(document.read(healed)[:, width:], text[:, width:])


@pytest.mark.parametrize("editor", ["3"], indirect=True, ids=["gimp3"])
def test_a_live_filter_is_not_applied_twice_to_an_uncropped_margin(editor):
    document = Document(editor, with_object(flat(BLUE)))
    editor.add_filter(document.source, "gegl:invert-gamma")
    document.run("uncrop", 8, 8, 0, 0, 0)
    document.select(48, 30, 24, 20)
    document.inpaint()
    assert looks(document.visible()[box(0, 0, 128, 80)], 1 - np.array(BLUE)).all()
