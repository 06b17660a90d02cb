import numpy as np
import pytest
from qtpy.QtWidgets import QMessageBox, QPushButton

from inpaint_engine import Smooth, inpaint, inpaint_with_sources
from inpaint_engine.methods import METHODS, make_method
from inpaint_engine.methods.options import Option, options_of
from inpaint_napari.widgets.forms import field
from tests.networks.small_model import write_small_model


def names(viewer):
    return [layer.name for layer in viewer.layers]


def click(widget, text):
    (button,) = (button for button in widget.native.findChildren(QPushButton) if button.text() == text)
    button.click()


def test_one_image_and_one_mask_need_one_click(viewer, settle, texture, hole):
    pixels = texture(48, 64, 3)
    image = viewer.add_image(pixels.copy(), name="photo")
    viewer.add_labels(hole)
    widget = viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")[1]
    click(widget, "Inpaint")
    settle(widget)
    assert np.array_equal(viewer.layers["photo inpainted"].data, inpaint(pixels, hole))
    assert np.array_equal(image.data, pixels)
    assert not image.visible


def test_the_result_has_the_source_s_place_and_look(viewer, widget, press, texture, hole):
    place = {"scale": (2, 3), "translate": (5, -8), "rotate": 30, "affine": [[1, 0, 4], [0.2, 1, 0], [0, 0, 1]]}
    look = {"colormap": "magma", "contrast_limits": (10, 90), "gamma": 0.6, "blending": "additive", "opacity": 0.8}
    about = {"units": ("um", "um"), "axis_labels": ("y", "x"), "metadata": {"lens": "63x"}}
    image = viewer.add_image(texture(48, 64, dtype=np.uint16), name="cells", **place, **look, **about)
    click(widget, "New mask")
    mask = viewer.layers.selection.active
    assert (mask.mode, mask.data.shape) == ("paint", hole.shape)
    mask.data = hole
    press(widget)
    result = viewer.layers["cells inpainted"]
    assert np.array_equal(result.data, inpaint(image.data, hole)) and result.data.dtype == np.uint16
    for name in ("scale", "translate", "rotate", "shear", "contrast_limits", "contrast_limits_range"):
        assert np.allclose(getattr(result, name), getattr(image, name)), name
    for name in ("units", "axis_labels", "colormap", "gamma", "blending", "opacity", "metadata"):
        assert getattr(result, name) == getattr(image, name), name
    assert np.allclose(result.data_to_world((7, 9)), image.data_to_world((7, 9)))
    assert result.metadata is not image.metadata


@pytest.mark.parametrize(
    ("dtype", "colours"), [(bool, ()), (np.int16, ()), (np.float64, ()), (np.float32, (3,)), (np.uint8, (4,))]
)
def test_dtypes_and_colours(viewer, widget, press, texture, hole, dtype, colours):
    pixels = texture(48, 64, *colours) > 99 if dtype is bool else texture(48, 64, *colours, dtype=dtype)
    viewer.add_image(pixels, name="a", rgb=bool(colours))
    viewer.add_labels(hole)
    press(widget)
    result = viewer.layers["a inpainted"]
    assert (result.data.dtype, result.rgb) == (dtype, bool(colours))
    assert np.array_equal(result.data, inpaint(pixels, hole, channels="rgba" if colours == (4,) else "auto"))


def test_another_try_replaces_the_last_and_undo_brings_that_back(viewer, widget, press, texture, hole):
    image = viewer.add_image(texture(48, 64), name="a")
    mask = viewer.add_labels(hole, name="mask")
    press(widget)
    press(widget, widget.settings.try_again)
    assert names(viewer) == ["a", "a inpainted", "mask"]
    assert np.array_equal(viewer.layers[1].data, inpaint(image.data, hole, seed=1))
    press(widget, widget.undo_button)
    assert np.array_equal(viewer.layers[1].data, inpaint(image.data, hole))
    assert [layer.name for layer in viewer.layers if layer.visible] == ["a inpainted"]
    viewer.layers.selection.active = mask
    assert mask.visible


def test_a_deleted_result_is_made_anew(viewer, widget, press, texture, hole):
    viewer.add_image(texture(48, 64), name="a")
    viewer.add_labels(hole, name="mask")
    press(widget)
    viewer.layers.remove("a inpainted")
    press(widget)
    assert names(viewer) == ["a", "a inpainted", "mask"]


def test_the_selected_label_shapes_and_points_as_masks(viewer, widget, press, texture, hole):
    image = viewer.add_image(texture(48, 64), name="a")
    labels = viewer.add_labels(hole * 2)
    labels.data[2:6, 2:6] = 5
    labels.selected_label = 2
    widget.settings.selected_only.value = True
    speck = np.zeros_like(hole)
    speck[9, 11] = 1
    shapes = viewer.add_shapes([np.array([[20, 30], [27, 39]])], shape_type="rectangle")
    for layer, mask in ((labels, hole), (shapes, hole), (viewer.add_points([[9, 11]], size=1), speck)):
        widget.settings.mask.value = layer
        press(widget)
        assert np.array_equal(viewer.layers["a inpainted"].data, inpaint(image.data, mask))
        viewer.layers.remove("a inpainted")


def test_settings_reach_the_engine(viewer, widget, press, texture, hole):
    image = viewer.add_image(texture(48, 64), name="a")
    mask = viewer.add_labels(hole)
    settings = widget.settings
    click(widget, "New source")
    click(widget, "New guide")
    source, guide = settings.source.value.data, settings.guide.value.data
    source[:, :28], guide[22:25] = 1, 4
    assert settings.mask.value is mask
    settings.grow.value, settings.seed.value, settings.quality.value = 2, 7, "fast"
    press(widget)
    expected = inpaint(image.data, hole, source=source, guide=guide, grow=2, seed=7, quality="fast")
    assert np.array_equal(viewer.layers["a inpainted"].data, expected)
    settings.methods.choice.value = "smooth"
    settings.methods.options["smooth"].tension.value = 0.75
    press(widget)
    expected = inpaint(image.data, hole, method=Smooth(tension=0.75), grow=2)
    assert np.array_equal(viewer.layers["a inpainted"].data, expected)


def test_each_method_s_form_comes_from_its_dataclass(widget):
    methods = widget.settings.methods
    assert methods.pages.native.isHidden()
    for name, method in METHODS.items():
        methods.choice.value = name
        shown = [(box.name, box.tooltip) for box in methods.options[name]]
        assert shown == [(option.name, option.help) for option in options_of(method)]
        assert methods.method == make_method(name)
        assert widget.settings.try_again.enabled == methods.method.is_random


def test_mistakes_get_a_notice_that_says_what_to_do(viewer, widget, press, notices, texture, hole):
    press(widget)
    click(widget, "New mask")
    viewer.add_image(texture(48, 64), name="a")
    press(widget)
    mask = viewer.add_labels(np.zeros_like(hole))
    press(widget)
    mask.data, mask.translate = hole, (500, 0)
    press(widget)
    mask.data, mask.translate = np.ones_like(hole), (0, 0)
    press(widget)
    widget.settings.source.value = mask
    press(widget)
    widget.settings.mask.value = viewer.add_shapes()
    press(widget)
    causes = ["no image", "no image", "no mask", "is empty", "misses 'a'", "covers all", "both the mask", "is empty"]
    for cause, notice in zip(causes, notices, strict=True):
        assert cause in notice.message and ": " in notice.message
    assert "a inpainted" not in viewer.layers and viewer.layers["a"].visible


def test_origins_say_where_each_pixel_came_from(viewer, widget, press, texture, hole):
    hole[10:40, 20:50] = 1
    image = viewer.add_image(np.tile(texture(8, 8), (6, 8)), name="a", scale=(2, 2))
    viewer.add_labels(hole, scale=(2, 2))
    widget.origins.value = True
    press(widget)
    fill = inpaint_with_sources(image.data, hole)
    origins, moves = viewer.layers["a origins"], viewer.layers["a moves"]
    assert np.array_equal(origins.data > 0, fill.mask) and np.array_equal(origins.scale, image.scale)
    rows = origins.features.iloc[origins.data[fill.mask]]
    copied = fill.sources[:, 0] >= 0
    assert np.array_equal(rows["fill"] == "copied", copied)
    sources = np.argwhere(fill.mask) + rows.iloc[:, 1:].to_numpy()
    assert np.array_equal(sources[copied], fill.sources[copied])
    starts, steps = moves.data.astype(int).transpose(1, 2, 0)
    assert not hole[tuple(starts)].any() and hole[tuple(starts + steps)].all()
    widget.settings.methods.choice.value = "smooth"
    press(widget)
    origins = viewer.layers["a origins"]
    assert set(origins.features["fill"][origins.data[fill.mask]]) == {"interpolated"}
    assert "a moves" not in viewer.layers and origins not in widget.settings.mask.choices


def test_choices_survive_renaming_and_a_deleted_source_is_not_swapped_for_another(viewer, widget, texture, hole):
    settings = widget.settings
    images = [viewer.add_image(texture(48, 64)) for _ in range(3)]
    mask, source, _ = (viewer.add_labels(hole) for _ in range(3))
    settings.images.image.value, settings.source.value = images[1], source
    images[1].name, mask.name, source.name = "one", "two", "three"
    viewer.layers.move(0, 3)
    assert (settings.images.image.value, settings.mask.value, settings.source.value) == (images[1], mask, source)
    viewer.layers.remove(source)
    assert settings.source.value is None


def test_an_odd_option_with_a_wide_range_steps_through_odd_numbers(viewer):
    box = field(Option("window", 0, "", low=0, high=99999, odd=True))
    seen = []
    for step in (1, 1, -1, -1):
        box.native.stepBy(step)
        seen.append(box.value)
    assert seen == [3, 5, 3, 0]


def test_a_labels_layer_is_filled_with_its_own_labels(viewer, widget, press, hole):
    cells = np.where(np.arange(64) < 35, 7, 900) * np.ones((48, 1), np.int32)
    widget.settings.labels.value = viewer.add_labels(cells * (hole == 0), name="cells")
    click(widget, "New mask")
    widget.settings.mask.value.data = hole
    press(widget)
    filled = viewer.layers["cells inpainted"]
    assert type(filled) is type(viewer.layers["cells"]) and np.array_equal(filled.data, cells)


def test_one_button_tries_the_learned_fill_and_asks_before_a_download(viewer, widget, press, monkeypatch, tmp_path):
    questions = []
    monkeypatch.setattr("inpaint_engine.networks.hub.Model.local_folder", lambda _: None)
    monkeypatch.setattr(QMessageBox, "question", lambda *asked: questions.append(asked[2]))
    pixels, mask = np.random.default_rng(0).integers(60, 70, (120, 160, 3), np.uint8), np.zeros((120, 160), np.uint8)
    pixels[:15], mask[30:90, 50:110] = (230, 20, 20), 1
    viewer.add_image(pixels, name="a")
    viewer.add_labels(mask)
    press(widget)
    result, methods = viewer.layers["a inpainted"].data, widget.settings.methods
    first = result.copy()
    press(widget, widget.learned_button)
    assert "208 MB" in questions[0] and "not downloaded" in widget.runner.status.value and np.array_equal(result, first)
    methods.choice.value = "learned"
    methods.options["learned"].model.value = str(write_small_model(tmp_path / "red.onnx", (230, 20, 20)))
    methods.choice.value = "auto"
    press(widget, widget.learned_button)
    assert result[60, 80, 0] > 150 and np.array_equal(result[mask == 0], pixels[mask == 0]) and len(questions) == 1
    press(widget, widget.undo_button)
    assert np.array_equal(result, first)
