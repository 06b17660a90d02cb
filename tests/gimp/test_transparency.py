"""Fill Transparency and Uncrop, in the real editors."""

import numpy as np

from tests.gimp.harness.document import Document
from tests.gimp.harness.pictures import GREEN, OBJECT, box, flat, grainy, looks, with_alpha, with_object


def test_fill_transparency_leaves_no_transparent_pixel_and_never_samples_hidden_colour(editor):
    pixels = with_object(with_alpha(grainy()))
    pixels[box(*OBJECT)][..., 3] = 0
    pixels[:12, :12] = (255, 0, 0, 0)
    pixels[12, :12, 3] = 100
    document = Document(editor, pixels)
    document.run("transparency")
    shown = document.visible()
    assert (shown[..., 3] == 255).all()
    assert looks(shown, GREEN).all()
    assert np.array_equal(shown[pixels[..., 3] == 255], pixels[pixels[..., 3] == 255])
    assert np.array_equal(document.read(document.source), pixels)


def test_uncrop_fills_the_new_margin_which_can_then_be_retouched(editor):
    pixels = grainy()
    document = Document(editor, pixels)
    document.run("uncrop", 10, 20, 0, 5, 0)
    shown = document.visible()
    assert shown.shape == (85, 142, 4)
    assert (shown[..., 3] == 255).all()
    assert looks(shown, GREEN).all()
    assert np.array_equal(shown[:80, 10:122, :3], pixels)
    assert document.state()["active"] == document.source

    document.select(126, 30, 12, 12)
    fill = document.inpaint("method=smooth")
    assert document.layers()[0]["handle"] == fill
    assert looks(document.read(fill), GREEN).all()


def test_a_healed_copy_grows_to_take_in_an_uncropped_margin_even_in_a_duplicated_image(editor):
    pixels = with_object(flat(GREEN))
    document = Document(editor, pixels)
    document.run("uncrop", 6, 0, 4, 0, 0)
    document.image = document.call("gimp-image-duplicate")
    document.source = document.layers()[-1]["handle"]
    editor.call("gimp-layer-set-opacity", document.source, 50)
    document.select(40, 30, 36, 30)
    healed = document.read(document.inpaint("method=smooth"))
    assert np.array_equal(healed, flat((*GREEN, 1), shape=(84, 118)))
    assert [layer["visible"] for layer in document.layers()] == [True, False, False]
