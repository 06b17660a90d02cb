"""The method `learned`, on a small model with LaMa's inputs."""

import subprocess
import sys

import dask.array as da
import numpy as np
import pytest
from PIL import Image

from inpaint_engine import InpaintError, Learned, inpaint
from inpaint_engine.networks.runtime import Graph
from tests.networks.small_model import write_small_model

ORANGE = (200, 120, 60)


def scene(side=240):
    """Blue grain with an orange stripe, and a hole in the blue."""
    image = np.random.default_rng(0).normal(0, 6, (side, side, 3)) + np.array([60, 90, 160])
    image[: side // 8] += np.subtract(ORANGE, (60, 90, 160))
    return image.round().astype(np.uint8), np.pad(np.ones((side // 3, side // 3), bool), side // 3)


@pytest.fixture
def orange(tmp_path):
    return Learned(model=write_small_model(tmp_path / "orange.onnx", ORANGE))


@pytest.fixture
def inputs(monkeypatch):
    seen, run = [], Graph.run
    monkeypatch.setattr(Graph, "run", lambda graph, **given: seen.append(given) or run(graph, **given))
    return seen


@pytest.mark.parametrize("side", [240, 1200])
def test_the_network_gives_the_colour_and_the_picture_the_grain(orange, inputs, side):
    image, hole = scene(side)
    middle = inpaint(image, hole, method=orange)[side * 2 // 5 : side * 3 // 5, side * 2 // 5 : side * 3 // 5]
    assert np.abs(middle.mean(axis=(0, 1)) - ORANGE).max() < 8 and 4 < middle[..., 1].std() < 8
    (given,) = inputs
    assert given["image"].shape == (1, 3, 512, 512) and given["mask"].shape == (1, 1, 512, 512)
    assert 0.5 < given["image"].max() <= 1 and set(np.unique(given["mask"])) == {0, 1}


def test_the_network_sees_neither_the_hole_nor_what_is_avoided(orange, inputs):
    image, hole = scene()
    avoid = np.roll(hole, 80, 1)
    filled = [
        inpaint(np.where((hole | avoid)[..., None], np.uint8(level), image), hole, method=orange, avoid=avoid)
        for level in (0, 255)
    ]
    assert np.array_equal(inputs[0]["image"], inputs[1]["image"]) and np.array_equal(filled[0][hole], filled[1][hole])
    assert np.array_equal(inputs[0]["mask"][0, 0, :240, :240], hole | avoid)


def test_threads_and_chunks_change_no_byte(tmp_path):
    method, (image, hole) = Learned(model=write_small_model(tmp_path / "mean.onnx", side="free")), scene()
    hole[10:60, 10:60] = True
    expected = inpaint(image, hole, method=method, threads=1)
    assert np.array_equal(inpaint(image, hole, method=method, threads=4), expected)
    assert np.array_equal(inpaint(da.from_array(image, (100, 100, 3)), hole, method=method).compute(), expected)


@pytest.mark.parametrize(("count", "channels", "runs"), [(1, "data", 1), (2, "data", 2), (4, "rgba", 1)])
def test_grey_data_and_alpha_in_16_bits(tmp_path, inputs, count, channels, runs):
    method, (image, hole) = Learned(model=write_small_model(tmp_path / "mean.onnx", side=240)), scene()
    image = np.dstack([image, np.full_like(image[..., 0], 255)])[..., :count] * np.uint16(257)
    filled = inpaint(image, hole, method=method, channel_axis=-1, channels=channels)
    assert len(inputs) == runs and np.abs(filled[hole].mean(axis=0) - image[~hole].mean(axis=0)).max() < 5 * 257


def test_scratches_need_no_model():
    image, hole = scene()[0], np.zeros((240, 240), bool)
    hole[100:104] = True
    assert np.array_equal(
        inpaint(image, hole, method=Learned(model="absent")), inpaint(image, hole, method="patchmatch")
    )


def test_a_model_that_does_not_fit_gets_one_message(tmp_path):
    (tmp_path / "broken.onnx").write_bytes(b"no model")
    write_small_model(tmp_path / "other.onnx", image_name="x")
    write_small_model(tmp_path / "nan.onnx", (np.nan, 0, 0))
    causes = {
        "absent": "There is no model",
        "broken": "cannot be loaded",
        "other": "has the inputs",
        "nan": "no picture",
    }
    for name, cause in causes.items():
        with pytest.raises(InpaintError, match=f"{cause}.*: give .*ONNX file"):
            inpaint(*scene(), method=Learned(model=tmp_path / f"{name}.onnx"))


def test_the_command_takes_a_model(tmp_path, orange):
    image, hole = scene()
    Image.fromarray(image).save(tmp_path / "a.png")
    flags = ["--box", "80,80,80,80", "--method", "learned", "--model", orange.model]
    subprocess.run([sys.executable, "-m", "inpaint_engine", "fill", tmp_path / "a.png", *flags], check=True)
    assert np.array_equal(Image.open(tmp_path / "a-filled.png"), inpaint(image, hole, method=orange))
