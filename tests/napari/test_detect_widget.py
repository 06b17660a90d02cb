import dask.array as da
import numpy as np
import pytest

from inpaint_engine import detect_defects, inpaint
from tests.files.documents import dusty_letter, words


@pytest.fixture
def detector(viewer, notices):
    detector = viewer.window.add_plugin_dock_widget("inpaint-engine", "Detect defects")[1]
    detector.kind.value = "hot-pixels"
    return detector


@pytest.fixture
def stack():
    pixels = np.random.default_rng(0).normal(500, 5, (3, 90, 120)).astype(np.uint16)
    pixels[0, 10, 12] = pixels[1, 49, 50] = pixels[2, 70, 100] = 4000
    return pixels


def masks(viewer):
    return [layer for layer in viewer.layers if "defects" in layer.name]


def test_defects_become_the_mask_to_correct_and_fill(viewer, widget, detector, press, stack):
    image = viewer.add_image(stack, name="a", scale=(2, 0.5, 0.5))
    viewer.add_labels(np.zeros((4, 4), np.uint8))
    detector.sensitivity.value, detector.max_size.value = 0.4, 4
    press(detector)
    labels = viewer.layers["a defects"]
    assert np.array_equal(labels.data, detect_defects(stack, kind="hot-pixels", sensitivity=0.4, max_size=4))
    assert labels.data[stack == 4000].all() and np.array_equal(labels.scale, image.scale)
    labels.data[0] = 0
    press(widget)
    assert np.array_equal(viewer.layers["a inpainted"].data, inpaint(stack, labels.data))


def test_a_second_run_replaces_the_labels_unless_they_were_corrected(viewer, detector, press, stack):
    viewer.add_image(stack, name="a")
    press(detector)
    viewer.dims.set_point(0, 1)
    detector.current_only.value = True
    press(detector)
    labels = viewer.layers["a defects"]
    assert len(masks(viewer)) == 1 and labels.data.any(axis=(1, 2)).tolist() == [False, True, False]
    labels.paint((1, 20, 20), 1)
    press(detector)
    assert len(masks(viewer)) == 2 and labels.data[1, 20, 20]


@pytest.mark.parametrize("kind", ["hot-pixels", "fixed"])
def test_a_lazy_image_is_searched_too(viewer, detector, press, stack, kind):
    stack = np.concatenate([stack, stack[::-1, ::-1], stack[:, :, ::-1]])
    stack[:, 47:53, 47:53] //= 2
    viewer.add_image(da.from_array(stack, (1, 32, 32)), name="a")
    detector.kind.value = kind
    press(detector)
    expected = detect_defects(stack, kind=kind)
    marks = viewer.layers["a defects"].data
    assert expected.any() and np.array_equal(marks, expected[0] if kind == "fixed" else expected)


def test_a_kind_that_does_not_fit_gets_a_notice(viewer, detector, press, notices, stack):
    viewer.add_image(stack[0], name="a")
    detector.kind.value = "infrared"
    press(detector)
    assert "infrared" in notices[0].message and len(viewer.layers) == 1


@pytest.mark.parametrize("grow", [0, 2])
def test_cleaning_a_pdf_removes_no_word_and_painting_does(viewer, widget, press, settle, tmp_path, grow):
    def saved_words():
        press(widget, widget.saver.button)
        return set(words(widget.saver.path.value))

    widget.opener.open(dusty_letter(tmp_path / "a.pdf"))
    settle(widget)
    widget.settings.grow.value, widget.settings.methods.choice.value = grow, "smooth"
    press(widget, widget.detector.button)
    mask = widget.settings.mask.value
    assert mask.data[56, 42:128:5].all()
    press(widget)
    assert saved_words() == {"Dear", "Jane", "Smith"}

    job = widget._results.job_for(widget.settings.to_fill)
    widget.runner.start(widget._add_try(widget.settings.to_fill, widget.settings.methods.method))
    settle(widget)
    assert len(job.session.state.last_fill.tries) == 2 and saved_words() == {"Dear", "Jane", "Smith"}

    mask.data[45:65, 69:94] = 1
    press(widget)
    assert saved_words() == {"Dear", "Smith"}

    widget.settings.add_labels(widget.settings.mask)
    widget.settings.mask.value.data[45:65, 98:130] = 1
    press(widget)
    assert saved_words() == {"Dear"}
