"""What a microscopist does, from the instrument's file to one that is fit for measuring."""

import numpy as np
import pytest
import tifffile

from inpaint_engine import inpaint
from inpaint_engine.files.opening import read_image, read_record
from inpaint_napari.fill_request import Slices
from inpaint_napari.widgets.viewer import fit_view
from tests.files.test_microscopes import STACK, needs_python_3_12, write_czi


@pytest.mark.parametrize("suffix", ["nd2", *(pytest.param(each, marks=needs_python_3_12) for each in ("czi", "made"))])
def test_an_instrument_s_file_becomes_an_ome_tiff(viewer, widget, press, request, tmp_path, suffix):
    if suffix == "made":
        path, original = write_czi(tmp_path / "a.czi", [STACK]), STACK
    else:
        folder = request.getfixturevalue("public_data") / "instruments"
        path = folder / "division.czi" if suffix == "czi" else min(folder.glob("*.nd2"))
        original = pytest.importorskip({"czi": "czifile"}.get(suffix, suffix)).imread(path)
    layers = viewer.open(path, plugin="inpaint-engine")
    widget.settings.add_labels(widget.settings.mask)
    mask = widget.settings.mask.value
    mask.data[(*[0] * (mask.ndim - 2), slice(8, 14), slice(8, 14))] = 1
    widget.settings.background_only.value = widget.saver.with_mask.value = True
    press(widget)
    assert "of the pixels, and it moved" in widget.runner.status.value
    widget.saver.path.value = str(output := tmp_path / "out.ome.tif")
    press(widget, widget.saver.button)
    with tifffile.TiffFile(output) as file:
        saved, axes = file.asarray(), file.series[0].axes
        facts = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    channels = np.moveaxis(saved, axes.index("C"), 0) if "C" in axes else saved[None]
    opened = np.array([layer.data for layer in layers])
    assert np.array_equal(np.sort(opened, axis=None), np.sort(original, axis=None))
    assert np.array_equal(channels[:, mask.data == 0], opened[:, mask.data == 0]) and (channels != opened).any()
    assert (
        facts["PhysicalSizeX"] == pytest.approx(layers[0].scale[-1]) and read_record(output)["method"] == "background"
    )
    assert np.array_equal(read_image(next(tmp_path.glob("*.mask.*"))).pixels > 0, mask.data > 0)


def test_a_mark_is_carried_through_a_range_of_slices(viewer, widget, press, settle, key, texture, hole):
    stack = texture(6, 48, 64)
    viewer.add_image(stack, name="a")
    viewer.add_labels(hole)
    widget.settings.slices.value, widget.settings.first.value, widget.settings.last.value = Slices.RANGE, 1, 3
    press(widget)
    result = viewer.layers["a inpainted"]
    assert (result.data != stack).any(axis=(1, 2)).tolist() == [False, True, True, True, False, False]
    key("Z", control=True)
    settle(widget)
    assert np.array_equal(result.data, stack)


def test_the_sensitivity_and_a_click_change_the_marks_at_once(viewer, widget, press, mouse):
    pixels = np.random.default_rng(0).normal(500, 5, (60, 80)).astype(np.uint16)
    pixels[20, 20], pixels[40, 60] = 900, 517
    viewer.add_image(pixels, name="a")
    press(widget, widget.detector.button)
    marks = viewer.layers["a defects"].data
    assert marks[20, 20] and not marks[40, 60] and viewer.layers["a unsure"].data[40, 60]
    for sensitivity in (1, 0.5):
        widget.detector.sensitivity.value = sensitivity
        assert marks[40, 60] == (sensitivity == 1)
    mouse((20, 20))
    mouse((40, 60))
    assert marks[40, 60] and not marks[20, 20]
    press(widget)
    assert np.array_equal(viewer.layers["a inpainted"].data, inpaint(pixels, marks))


def test_a_geotiff_s_no_data_is_never_copied(viewer, widget, press, texture, hole, tmp_path):
    pixels = texture(48, 64, dtype=np.int16)
    pixels[:, :30] = -9999
    tifffile.imwrite(tmp_path / "a.tif", pixels, extratags=[(42113, "s", 0, "-9999", True)])
    viewer.open(tmp_path / "a.tif", plugin="inpaint-engine")
    viewer.add_labels(hole)
    press(widget)
    assert viewer.layers["a inpainted"].data[hole > 0].min() > 0


def test_a_larger_hidden_image_does_not_shrink_the_one_shown(viewer):
    viewer.add_image(np.zeros((128, 128)), scale=(0.14, 0.14))
    viewer.reset_view()
    zoom, centre = viewer.camera.zoom, viewer.camera.center
    viewer.add_image(np.zeros((512, 512)), scale=(0.1, 0.1), visible=False)
    fit_view(viewer)
    assert viewer.camera.zoom == pytest.approx(zoom, rel=0.02) and viewer.camera.center == pytest.approx(centre)
