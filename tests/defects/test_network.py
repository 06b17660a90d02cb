import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features

from inpaint_engine.boxes import whole
from inpaint_engine.defects.network.forward import logits, trained_weights
from inpaint_engine.defects.network.layout import BLUR, LAYERS, REACH, inputs_of


def slow_logits(rgb):
    weights, found = trained_weights(), {"input": inputs_of(rgb).astype(float)}
    height, width = rgb.shape[1:]
    for layer in LAYERS:
        step = layer.reach
        source = np.pad(found[layer.source], ((0, 0), (step, step), (step, step)))
        taps = np.tile(BLUR, (layer.channels, 1, 1, 1)) if layer.kind == "blur" else weights[layer.name]
        if layer.kind in ("blur", "depthwise"):
            taps = taps * np.eye(layer.channels)[..., None, None]
        total = found.get(layer.plus, 0) + weights.get(layer.name + "_bias", np.zeros(1))[:, None, None]
        for y, x in np.ndindex(taps.shape[2:]):
            total = total + np.tensordot(taps[..., y, x], source[:, y * step :, x * step :][:, :height, :width], 1)
        found[layer.name] = np.maximum(total, 0) if layer.rectifies else total
    return found["output"]


@pytest.mark.parametrize("shape", [(1, 1), (5, 37), (190, 53)])
def test_the_kernels_match_an_obvious_forward_pass(shape):
    rgb = np.random.default_rng(0).random((3, *shape), np.float32)
    errors = np.abs(logits(rgb, whole(shape)) - slow_logits(rgb))  # The kernels round to 16 bits.
    assert errors.max() < 0.15 and errors.mean() < 0.02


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


def test_a_piece_gets_the_very_same_numbers():
    rgb = np.random.default_rng(0).random((3, 250, 260), np.float32)
    box = (slice(111, 130), slice(113, 141))
    expected = logits(rgb, whole(rgb.shape[1:]))[(..., *box)]
    assert np.array_equal(logits(rgb, box), expected)
    piece = rgb[:, 111 - REACH : 130 + REACH, 113 - REACH : 141 + REACH]
    assert np.array_equal(logits(piece, whole(piece.shape[1:]))[:, REACH:-REACH, REACH:-REACH], expected)
