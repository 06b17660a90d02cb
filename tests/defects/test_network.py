import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features
from scipy import ndimage
from skimage import data

from inpaint_engine import detect_defects
from inpaint_engine.core.boxes import whole
from inpaint_engine.defects.network.convolutions import ONE
from inpaint_engine.defects.network.features import features_of
from inpaint_engine.defects.network.forward import logits, trained_weights
from inpaint_engine.defects.network.layout import DAMAGE, GRID, HINT, LAYERS, REACH
from inpaint_engine.defects.network.pyramid import logits_from_pyramid


def halved(rgb):
    even = np.pad(rgb, ((0, 0), *((0, size % 2) for size in rgb.shape[1:])), "edge")
    return even.reshape(3, even.shape[1] // 2, 2, -1, 2).mean(axis=(2, 4))


def slow_logits(rgb, levels=1):
    padded = np.pad(rgb, ((0, 0), *((0, -size % GRID) for size in rgb.shape[1:])), "edge")
    weights, found = trained_weights(), {"input": features_of(padded) / ONE}
    if levels > 1:
        coarse = slow_logits(halved(rgb), levels - 1)[DAMAGE]
        coarse = np.pad(coarse, [(0, -size % (GRID // 2)) for size in coarse.shape], "edge")
        found["input"][HINT] = (coarse.clip(-7, 5) + 7) / 4
    for layer in LAYERS:
        reach, (height, width) = layer.side // 2, found[layer.source].shape[1:]
        source, total = np.pad(found[layer.source], ((0, 0), (reach, reach), (reach, reach))), 0
        for y, x in np.ndindex(layer.side, layer.side):
            seen = source[:, y : y + height : layer.stride, x : x + width : layer.stride]
            total = total + np.tensordot(weights[layer.name][..., y, x], seen, 1)
        total = total + weights[layer.name + "_bias"][:, None, None]
        total = (total.repeat(2, 1).repeat(2, 2) if layer.enlarges else total) + found.get(layer.plus, 0)
        found[layer.name] = np.maximum(total, 0) if layer.rectifies else total
    blocks = found["output"].reshape(4, 2, 2, *found["output"].shape[1:])
    return blocks.transpose(0, 3, 1, 4, 2).reshape(4, *padded.shape[1:])[:, : rgb.shape[1], : rgb.shape[2]]


@pytest.mark.parametrize("shape", [(1, 1), (5, 37), (190, 53)])
@pytest.mark.parametrize("levels", [1, 3])
def test_the_kernels_match_an_obvious_forward_pass(shape, levels):
    rgb = np.moveaxis(data.coffee()[: shape[0], : shape[1]], -1, 0) / np.float32(255)
    errors = np.abs(logits_from_pyramid(rgb, 1, whole(shape), levels=levels) / ONE - slow_logits(rgb, levels))
    assert errors.max() < 0.25 and errors.mean() < 0.04  # The kernels round to 16 bits.


@pytest.mark.parametrize("features", ["", "+avx2"], ids=["plain", "avx2"])
def test_a_processor_with_narrower_vectors_gets_the_same_numbers(tmp_path, features):
    if features and not get_host_cpu_features().get("avx2"):
        pytest.skip("this processor has no AVX2")
    code = """
import numpy as np
from inpaint_engine.defects.network.forward import logits
np.save("logits.npy", logits(np.random.default_rng(0).random((3, 40, 50), np.float32), np.s_[0:40, 0:50]))
"""
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features, "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | plain, check=True)
    expected = logits(np.random.default_rng(0).random((3, 40, 50), np.float32), whole((40, 50)))
    assert np.array_equal(np.load(tmp_path / "logits.npy"), expected)


def test_the_features_match_obvious_formulas():
    rgb = np.moveaxis(data.coffee()[100:164, 200:296], -1, 0) / 255

    def blurred(plane):
        return ndimage.convolve(plane, np.outer(*[[1, 1, 2, 1, 2, 1, 1]] * 2) / 81)

    def opacity(nearness, side):
        ground = ndimage.grey_opening(nearness, side, mode="nearest")
        return 4 * (nearness - ground) / (1.1 - ground)

    brightness, blocks = np.average(rgb, 0, (1, 2, 1)), halved(rgb)
    level, white, black = np.average(blocks, 0, (1, 2, 1)), blocks.min(axis=0), 1 - blocks.max(axis=0)
    detail = np.stack([(brightness - blurred(brightness))[y::2, x::2] for y, x in np.ndindex(2, 2)])
    grain, tints = blurred(np.sqrt(np.abs(detail)).mean(axis=0)) ** 2, blocks[::2] - level
    expected = [
        *(2 * level - 1, opacity(white, 9), opacity(black, 9), opacity(white, 3) - opacity(black, 3)),
        *(6 * detail / (np.abs(detail) + 0.25)),
        *(6 * detail / (np.abs(detail) + 16 * grain + 0.006)),
        *(2 * tints / (np.abs(tints) + 0.2)),
        3 * grain / (grain + 0.012) - 1,
    ]
    np.testing.assert_allclose(features_of(rgb.astype(np.float32))[:HINT] / ONE, expected, atol=0.01)


def test_a_piece_on_the_grid_gets_the_very_same_numbers():
    rgb = np.random.default_rng(0).random((3, 290, 300), np.float32)
    box = (slice(112, 144), slice(128, 160))
    expected = logits(rgb, whole(rgb.shape[1:]))[(..., *box)]
    assert np.array_equal(logits(rgb, box), expected)
    piece = rgb[:, 112 - REACH : 144 + REACH, 128 - REACH : 160 + REACH]
    assert np.array_equal(logits(piece, whole(piece.shape[1:]))[:, REACH:-REACH, REACH:-REACH], expected)


@pytest.mark.parametrize("shape", [(150, 333), (257, 64)])
def test_a_transposed_scan_gets_much_the_same_marks(shape):
    rng, scan, specks = np.random.default_rng(0), data.coffee()[: shape[0], : shape[1]], np.zeros(shape, bool)
    for y, x, height, width in rng.integers((0, 0, 1, 1), (*shape, 4, 9), (40, 4)):
        specks[y : y + height, x : x + width] = True
    scan[specks] = 240
    found, turned = detect_defects(scan, kind="dirt"), detect_defects(scan.swapaxes(0, 1), kind="dirt").T
    assert found.sum() > 200 and (found == turned)[specks].mean() > 0.8


def test_training_runs_the_pyramid_as_detection_does():
    torch = pytest.importorskip("torch")
    from training.model import Network

    rgb = np.moveaxis(data.coffee()[:128, :192], -1, 0) / np.float32(255)
    rgb[:, 40:49, 60:70] = 1
    network = Network()
    network.take_up(trained_weights())
    levels = [
        torch.tensor(features_of(each) / np.float32(ONE))[None] for each in (rgb, halved(rgb), halved(halved(rgb)))
    ]
    with torch.no_grad():
        trained = torch.pixel_shuffle(network.from_coarse_to_fine(levels, torch.ones(3, 1, dtype=bool))[0], 2)
    assert np.abs(trained[0].numpy() - logits_from_pyramid(rgb, 1, whole((128, 192))) / ONE).max() < 0.25
