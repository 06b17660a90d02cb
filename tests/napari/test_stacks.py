import numpy as np
import pytest

from inpaint_engine import inpaint
from inpaint_napari.fill_request import Slices


def test_a_flat_mask_fills_every_plane_or_one_after_another(viewer, widget, press, texture, hole):
    stack = texture(2, 3, 48, 64)
    viewer.add_image(stack, name="a", scale=(1, 4, 1, 1), translate=(0, 10, 0, 0))
    viewer.add_labels(hole)
    press(widget)
    filled, result = inpaint(stack, hole, channel_axis=None), viewer.layers["a inpainted"]
    assert np.array_equal(result.data, filled)
    press(widget, widget.undo_button)
    widget.settings.slices.value = Slices.CURRENT
    expected = stack.copy()
    for index in ((1, 2), (0, 1), (0, 1)):
        viewer.dims.set_point((0, 1), (index[0], 10 + 4 * index[1]))
        press(widget)
        expected[index] = filled[index]
        assert np.array_equal(result.data, expected)


def test_a_mask_painted_on_one_slice(viewer, widget, press, notices, texture, hole):
    stack = texture(3, 48, 64, 3)
    viewer.add_image(stack, name="a")
    mask = viewer.add_labels(np.stack([0 * hole, 0 * hole, hole]))
    viewer.dims.set_point(0, 0)
    press(widget)
    assert np.array_equal(viewer.layers["a inpainted"].data, inpaint(stack, mask.data))
    widget.settings.slices.value = Slices.REPEATED
    press(widget)
    assert "nothing on this slice" in notices[-1].message
    viewer.dims.set_point(0, 2)
    press(widget)
    assert np.array_equal(viewer.layers["a inpainted"].data, inpaint(stack, hole, channel_axis=-1))


@pytest.mark.parametrize("order", [(1, 0, 2), (1, 2, 0)])
@pytest.mark.parametrize("slices", [Slices.ALL, Slices.CURRENT])
def test_planes_lie_along_the_displayed_axes(viewer, widget, press, texture, hole, order, slices):
    stack = texture(48, 3, 64)
    viewer.add_image(stack, name="a")
    viewer.add_labels(np.stack([0 * hole, hole, 0 * hole], axis=1))
    viewer.dims.order = order
    viewer.dims.set_point(1, 1)
    widget.settings.slices.value = slices
    press(widget)
    expected = stack.copy()
    expected[:, 1] = inpaint(stack[:, 1], hole)
    assert np.array_equal(viewer.layers["a inpainted"].data, expected)


def test_split_channels_are_filled_together(viewer, widget, press, texture, hole):
    pixels = texture(3, 48, 64, dtype=np.uint16)
    viewer.add_image(pixels, channel_axis=0, name=["red", "g", "b"])
    viewer.add_labels(hole, name="mask")
    viewer.layers["red"].name = "r"
    press(widget)
    press(widget)
    assert [layer.name for layer in viewer.layers if layer.visible] == [f"{name} inpainted" for name in "rgb"]
    results = [viewer.layers[f"{name} inpainted"].data for name in "rgb"]
    assert np.array_equal(results, inpaint(pixels, hole, channel_axis=0, channels="data"))


def test_other_images_of_the_same_size_are_left_alone(viewer, widget, press, texture, hole):
    viewer.add_image(texture(48, 64), name="a")
    viewer.add_image(texture(48, 64, seed=1), name="b")
    viewer.add_labels(hole, name="mask")
    press(widget)
    assert [layer.name for layer in viewer.layers] == ["a", "b", "b inpainted", "mask"]


def test_a_volume_takes_its_spacing_from_the_layer(viewer, widget, press, texture, hole):
    stack, mask = texture(7, 48, 64), np.zeros((7, 48, 64), np.uint8)
    mask[3:5] = hole
    viewer.add_image(stack, name="a", scale=(3, 0.5, 0.5))
    viewer.add_labels(mask, scale=(3, 0.5, 0.5))
    widget.settings.stack.value = "volume"
    press(widget)
    result = viewer.layers["a inpainted"].data
    assert np.array_equal(result, inpaint(stack, mask, stack="volume", spacing=(3, 0.5, 0.5)))
    assert not np.array_equal(result, inpaint(stack, mask, stack="volume"))


def test_one_frame_of_a_video_is_filled_from_the_others(viewer, widget, press, texture, hole):
    clean = np.stack([texture(2, 48, 64)] * 5)  # Time, then channel
    video = clean.copy()
    video[2, 1][hole > 0] = 255
    viewer.add_image(video, name="a")
    viewer.add_labels(hole)
    viewer.dims.set_point((0, 1), (2, 1))
    widget.settings.stack.value, widget.settings.slices.value = "video", Slices.CURRENT
    assert widget.settings.stack_axis.value == 0
    press(widget)
    assert np.abs(viewer.layers["a inpainted"].data.astype(int) - clean).max() <= 2
