import dask.array as da
import numpy as np
import pytest
import zarr

from inpaint_engine import inpaint, inpaint_with_sources
from inpaint_napari.fill_request import Slices
from inpaint_napari.pyramids import patched_pyramid


class Counted:
    """An array on disk, which notes the chunks that are read."""

    def __init__(self, array, chunk):
        self._array, self._chunk = array, chunk
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, array.ndim
        self.read = set()

    def __getitem__(self, index):
        self.read.add(tuple(part.start // size for part, size in zip(index, self._chunk, strict=True)))
        return self._array[index]


def same(lazy, expected):
    return np.array_equal(np.asarray(lazy), expected)


def halved(array):
    return np.rint(array.reshape(len(array) // 2, 2, -1, 2).mean(axis=(1, 3))).astype(array.dtype)


def test_only_the_chunks_near_the_mask_are_loaded(viewer, widget, press, texture):
    stack, mask = texture(3, 128, 2048), np.zeros((3, 128, 2048), np.uint8)
    mask[2, 60:66, 120:128] = 1
    stored = Counted(stack, (1, 128, 128))
    viewer.add_image(da.from_array(stored, (1, 128, 128), name=False, meta=stack[:0]), name="a", cache=False)
    viewer.add_labels(mask)
    viewer.dims.set_point(0, 0)
    stored.read.clear()
    widget.settings.grow.value = 2
    press(widget)
    off_screen = {chunk for chunk in stored.read if chunk[0] != 0}
    assert {(2, 0, 0), (2, 0, 1)} <= off_screen <= {(2, 0, column) for column in range(4)}
    result = viewer.layers["a inpainted"].data
    assert isinstance(result, da.Array) and same(result, inpaint(stack, mask, grow=2))


@pytest.mark.parametrize("kind", ["zarr", "memmap", "channels"])
def test_one_slice_of_a_stack_on_disk(viewer, widget, press, texture, hole, tmp_path, kind):
    pixels = texture(48, 2, 64, 3)
    if kind == "channels":
        viewer.add_image(da.from_array(pixels, 20), channel_axis=-1, name=["r", "g", "b"])
    else:
        np.save(tmp_path / "a.npy", pixels)
        stored = zarr.array(pixels, chunks=(25, 1, 33, 1)) if kind == "zarr" else np.load(tmp_path / "a.npy", "r")
        viewer.add_image(stored, name="a", rgb=True)
    viewer.dims.order = (1, 0, 2)
    viewer.add_labels(hole)
    viewer.dims.set_point(1, 1)
    widget.settings.slices.value = Slices.CURRENT
    press(widget)
    expected = pixels.copy()
    expected[:, 1] = inpaint(pixels[:, 1], hole, channels="data" if kind == "channels" else "rgb")
    results = [np.asarray(layer.data) for layer in viewer.layers if layer.name.endswith("inpainted")]
    assert same(np.stack(results, axis=-1) if kind == "channels" else results[0], expected)


def test_a_pyramid_is_filled_healed_and_explained(viewer, widget, press, settle, texture, hole):
    fine = texture(48, 64)
    viewer.add_image([fine, halved(fine), halved(halved(fine))], name="a", multiscale=True)
    viewer.add_labels(hole)
    widget.origins.value = True
    press(widget)
    press(widget)
    fill, result = inpaint_with_sources(fine, hole), viewer.layers["a inpainted"]
    for level, expected in zip(result.data, (fill.image, halved(fill.image), halved(halved(fill.image))), strict=True):
        assert same(level, expected)
    assert same(viewer.layers["a origins"].data[0] > 0, fill.mask)
    widget.brush.switch.value = True
    settle(widget)
    widget.brush.strokes.paint((9, 9), 1)
    healed = inpaint(fill.image, widget.brush.strokes.data)
    settle(widget)
    assert same(result.data[0], healed) and same(result.data[1], halved(healed))
    press(widget, widget.undo_button)
    assert same(result.data[0], fill.image)


def test_a_huge_pyramid_gets_a_coarser_mask_that_lies_on_it(viewer, widget, press, monkeypatch, notices, texture):
    monkeypatch.setattr("inpaint_napari.widgets.layers._LARGEST_PAINTED_PLANE", 1000)
    fine = texture(48, 64)
    place = {"scale": (2, 3), "rotate": 20, "translate": (4, 5), "affine": np.diag([1.0, 2, 1])}
    viewer.add_image([fine, halved(fine)], name="a", multiscale=True, **place)
    widget.settings.mask.parent[1].native.click()
    press(widget)
    assert "is empty" in notices[0].message
    mask = viewer.layers["a mask"].data
    mask[10:14, 15:20] = 1
    press(widget)
    assert same(viewer.layers["a inpainted"].data[0], inpaint(fine, mask.repeat(2, 0).repeat(2, 1)))


@pytest.mark.parametrize("shrink", ["stride", "blur"])
def test_a_defect_leaves_no_trace_in_coarser_levels(shrink):
    from scipy import ndimage

    levels = [np.full((45, 51, 3), 100.0)]
    levels[0][20, 24] = 1e4
    for _ in range(3):
        levels.append((levels[-1] if shrink == "stride" else ndimage.uniform_filter(levels[-1], (3, 3, 1)))[::2, ::2])
    for level in patched_pyramid(levels, np.array([[20, 24]]), np.full((1, 3), 100.0)):
        assert np.allclose(level.compute(), 100)
