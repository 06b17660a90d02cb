"""The new layer, in the real editors."""

import struct

import numpy as np
import pytest
from PIL import ImageCms

from tests.gimp.harness.document import ADD, Document
from tests.gimp.harness.pictures import (
    BLUE,
    GREEN,
    OBJECT,
    box,
    flat,
    full,
    grainy,
    looks,
    with_alpha,
    with_object,
)


def test_the_fill_is_a_layer_right_above_the_source_in_its_group(editor):
    pixels = with_object(grainy())
    document = Document(editor, pixels, grouped=True)
    document.add_layer(flat((0, 0, 0, 0)), "Above")
    editor.activate(document.image, document.source)
    document.select(*OBJECT)
    selection = document.selection()

    returned = document.inpaint()

    _, fill, _ = layers = document.layers()
    assert [layer["name"] for layer in layers] == ["Above", "Fill 1", "Phöto"]
    assert fill["handle"] == returned
    assert (*fill["offsets"], fill["width"], fill["height"]) == OBJECT
    assert looks(document.visible(), GREEN).all()
    assert document.read(returned)[..., 1].std() > 2, "the grain is gone"
    assert np.array_equal(document.read(document.source), pixels)
    assert np.array_equal(document.selection(), selection)
    assert document.state()["active"] == document.source


def test_the_fill_blends_by_the_feathering(editor):
    document = Document(editor, with_object(grainy()))
    document.select(30, 20, 44, 40)
    document.call("gimp-selection-feather", 8)
    selection = document.selection()
    document.inpaint()
    fill = document.layers()[0]
    alpha = np.zeros_like(selection)
    alpha[box(*fill["offsets"], fill["width"], fill["height"])] = document.read(fill["handle"])[..., 3]
    assert len(np.unique(selection)) > 20
    assert np.array_equal(alpha, selection)


@pytest.fixture
def wide_profile(tmp_path):
    """sRGB with its red and green primaries swapped, so that any conversion shows."""
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    red, green = profile.index(b"rXYZ"), profile.index(b"gXYZ")
    struct.pack_into("4s", profile, red, b"gXYZ")
    struct.pack_into("4s", profile, green, b"rXYZ")
    (tmp_path / "swapped.icc").write_bytes(profile)
    return tmp_path / "swapped.icc"


@pytest.mark.parametrize(
    ("dtype", "linear", "colour", "has_profile"),
    [
        ("uint8", False, GREEN, True),
        ("uint16", False, (*GREEN, 1), True),
        ("uint16", True, (0.31234,), False),
        ("uint32", True, GREEN, False),
        ("float16", False, (0.31234, 1), False),
        ("float32", True, (2.5, 0.31234, -0.01), True),
    ],
)
def test_colour_and_depth_are_kept(editor, wide_profile, dtype, linear, colour, has_profile):
    pixels = flat(colour, dtype)
    document = Document(editor, with_object(pixels), linear=linear, profile=wide_profile if has_profile else None)
    document.select(*OBJECT)
    fill = document.read(document.inpaint())
    count = 3 if len(colour) > 2 else 1
    assert np.array_equal(fill[..., :count], pixels[box(*OBJECT)][..., :count])
    assert (fill[..., -1] == full(dtype)).all()


def test_an_offset_layer_that_overhangs_the_canvas_with_a_selection_partly_outside_it(editor):
    pixels = with_object(grainy(), (0, 0, 30, 40))  # Its top lies beyond the canvas, where nobody can select.
    document = Document(editor, pixels, canvas=(100, 100), offsets=(20, -10))
    document.select(5, 0, 45, 30)
    document.inpaint()
    fill = document.layers()[0]
    assert (*fill["offsets"], fill["width"], fill["height"]) == (20, 0, 30, 30)
    assert looks(document.visible()[:70, 20:], GREEN).all()


def test_things_removed_in_a_row_never_come_back(editor):
    second = (64, 30, 20, 20)  # It touches the first, so the first would be its rim.
    document = Document(editor, with_object(with_object(flat(GREEN)), second))
    document.select(*OBJECT)
    document.select(*second, ADD)
    first_fill = document.inpaint("method=smooth")
    document.select(60, 30, 24, 20)
    second_fill = document.inpaint("method=smooth")
    assert looks(document.read(second_fill), GREEN).all()
    assert looks(document.visible(), GREEN).all()
    assert [layer["handle"] for layer in document.layers()] == [second_fill, first_fill, document.source]


def test_a_fill_that_is_not_opaque_makes_a_healed_copy_with_the_earlier_fills_in_it(editor):
    alpha = np.where(np.arange(112) < 36, 255, 128)
    pixels = with_object(with_object(with_alpha(flat(GREEN), alpha), (8, 8, 10, 10)), (70, 30, 24, 20))
    pixels[70:] = (255, 0, 255, 0)
    document = Document(editor, pixels)
    editor.call("gimp-item-set-lock-content", document.source, True)
    document.select(8, 8, 10, 10)
    document.inpaint()
    document.select(70, 30, 24, 20)
    healed = document.read(document.inpaint("method=smooth"))

    assert document.names() == ["Healed 1", "(Fill 1)", "(Phöto)"]
    assert np.array_equal(healed[:70], with_alpha(flat(GREEN), alpha)[:70])
    assert np.array_equal(healed[70:], pixels[70:])
    assert np.array_equal(document.read(document.source), pixels)
    assert document.state()["active"] == document.layers()[0]["handle"]

    document.select(60, 25, 12, 30)  # Beside where the object was, in the hidden source
    assert looks(document.read(document.inpaint())[:70], GREEN).all()
    assert [layer["visible"] for layer in document.layers()] == [True, False, False, False]


def test_a_layer_with_a_mask_and_an_opacity_keeps_both(editor):
    document = Document(editor, with_object(flat(GREEN)))
    mask = editor.call("gimp-layer-create-mask", document.source, 0)
    editor.call("gimp-layer-add-mask", document.source, mask)
    document.write(mask, np.tile(np.linspace(100, 255, 112).astype(np.uint8)[:, None], (80, 1, 1)))
    editor.call("gimp-layer-set-opacity", document.source, 80)
    alpha = document.visible()[..., 3]
    document.select(*OBJECT)
    document.inpaint()
    assert np.array_equal(document.visible()[..., 3], alpha)
    assert looks(document.visible(), GREEN).all()


def test_a_layer_with_a_live_filter_keeps_it(editor):
    if editor.version == "2.10":
        pytest.skip("only GIMP 3 has non-destructive filters")
    document = Document(editor, with_object(flat(BLUE)))
    editor.add_filter(document.source, "gegl:invert-gamma")
    document.select(*OBJECT)
    document.inpaint()
    assert looks(document.visible(), 1 - np.array(BLUE)).all()


def test_joining_the_edges_makes_a_tile_seamless(editor):
    columns = np.arange(160)
    ramp = np.broadcast_to(np.uint8(40 + columns)[:, None], (60, 160, 3)).copy()
    document = Document(editor, ramp)
    document.select(0, 0, 40, 60)
    document.inpaint("wrap=x")
    shown = document.visible()[..., :3].astype(int)
    assert np.abs(shown[:, 0] - shown[:, -1]).max() < 12 and np.array_equal(shown[:, 40:], ramp[:, 40:])
