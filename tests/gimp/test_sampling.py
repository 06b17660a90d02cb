"""Where the fill is copied from, and guides, in the real editors."""

import numpy as np
import pytest

from tests.gimp.harness.document import Document
from tests.gimp.harness.pictures import BLUE, GREEN, OBJECT, flat, grainy, looks, with_object


def greener(pixels):
    return pixels[..., 1] > pixels[..., 2]


def test_a_painted_channel_is_the_only_source(editor):
    pixels = grainy(shape=(80, 400))
    pixels[:, 330:] = np.where(np.indices((80, 70, 1))[0] % 2, 0, 255)  # Stripes, far beyond the usual reach
    document = Document(editor, with_object(pixels))
    document.select(335, 0, 65, 80)
    editor.call("gimp-item-set-name", document.call("gimp-selection-save"), "Wähl mich")
    document.select(*OBJECT)
    fill = document.read(document.inpaint('channel="Wähl mich" method=criminisi patch_size=7'))
    assert set(np.unique(fill[..., :3])) == {0, 255}


@pytest.mark.parametrize("options", ["sample_merged=true", ""])
def test_an_empty_layer_is_filled_from_what_is_visible(editor, options):
    document = Document(editor, flat((0, 0, 0, 0)))
    document.add_layer(with_object(grainy()), "Below", position=1)
    document.select(*OBJECT)
    document.inpaint(options)
    assert looks(document.visible(), GREEN).all()
    assert [layer["visible"] for layer in document.layers()] == [True] * 3


@pytest.mark.parametrize("kind", ["path", "layer"])
def test_a_guide_takes_a_stripe_round_a_corner(editor, kind):
    pixels = grainy(shape=(120, 160))
    pixels[54:66, :70] = grainy(BLUE, (12, 70))
    document = Document(editor, with_object(pixels, (70, 35, 50, 50)), canvas=(170, 130), offsets=(10, 10))
    if kind == "path":
        editor.new_path(document.image, "Line", [20.0, 70.0] * 3 + [105.0, 70.0] * 3 + [105.0, 90.0] * 3)
    else:
        strokes = flat((0, 0, 0, 0), shape=(24, 89))
        strokes[:8] = strokes[:, -8:] = (255, 255, 0, 255)
        document.add_layer(strokes, "Line", offsets=(20, 66))
    document.select(80, 45, 50, 50)
    fill = document.read(document.inpaint(f"guide_{kind}=Line"))
    assert not greener(fill[24:27, :25]).any()
    assert not greener(fill[25:40, 24:27]).any()
    assert greener(fill[:10]).all()


@pytest.mark.parametrize("editor", ["2.10"], indirect=True, ids=["gimp2.10"])
def test_the_flat_dialog_of_gimp_2_passes_its_answers_on(editor):
    document = Document(editor, with_object(grainy()))
    document.select(*OBJECT)
    patchmatch, fast, grow, sides, seed = 1, 0, 2, 2, 5
    answers = [patchmatch, grow, sides, None, 1, fast, False, 0, None, seed]
    assert "patch_size cannot be 4" in document.refusal("selection-dialog", *answers, "patch_size=4", 0)
    document.run("selection-dialog", *answers, "patch_size=5", 0)
    fill = document.layers()[0]
    assert (fill["name"], np.count_nonzero(document.read(fill["handle"])[40, :, 3])) == ("Retouching", OBJECT[2] + 4)
    assert looks(document.visible(), GREEN).all()


def test_on_a_layer_that_is_empty_there_what_is_visible_is_sampled(editor):
    document, dab = Document(editor, with_object(grainy())), np.zeros((80, 112, 4), np.uint8)
    dab[5:9, 90:94] = 255
    document.source = document.add_layer(dab, "Paint")
    document.select(*OBJECT)
    document.run("retouch")
    assert document.names() == ["Retouching", "Paint", "Phöto"] and looks(document.visible()[20:], GREEN).all()
