"""Searching linear scans of negatives."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from benchmarks.cases import read
from benchmarks.planting import LINEAR_NEGATIVES, as_linear_negative
from inpaint_engine import detect_defects
from inpaint_engine.defects import reach, search


def dusty_positive(height, width):
    """Return a grainy photograph with fine, half-opaque specks, and their centres."""
    rng = np.random.default_rng(0)
    photo = ndimage.gaussian_filter(np.tile(data.chelsea(), (2, 10, 1))[:height, :width] * 1.0, (0.8, 0.8, 0))
    centres = rng.random((height, width)) < 1e-3
    cover = (2.5 * ndimage.gaussian_filter(centres * rng.uniform(0.5, 1.3, centres.shape), 0.8))[..., None]
    return rng.normal(photo + (255 - photo) * cover, 3).clip(0, 255).astype(np.uint8), centres


@pytest.mark.parametrize("curve", LINEAR_NEGATIVES)
def test_a_negative_gets_the_marks_of_its_positive(curve):
    positive, centres = dusty_positive(256, 320)
    expected, found = (detect_defects(scan, kind="dirt") for scan in (positive, as_linear_negative(positive, curve)))
    assert expected[centres].mean() > 0.7 and found[centres].mean() > 0.85 * expected[centres].mean()
    is_clean = ~ndimage.maximum_filter(centres, 9)
    assert found[is_clean].mean() < 0.017  # Two of the cat's whiskers go.


@pytest.mark.parametrize("curve", LINEAR_NEGATIVES)
def test_the_shade_is_that_of_the_scan_as_it_is_stored(curve):
    positive, centres = dusty_positive(128, 192)
    negative = as_linear_negative(positive, curve)
    dark, light = (detect_defects(negative, kind="dirt", shade=shade)[centres].mean() for shade in ("dark", "light"))
    assert dark > 0.7 and light < 0.1


@pytest.mark.parametrize("curve", LINEAR_NEGATIVES)
def test_real_dirt_is_found_on_the_negative_too(public_data, curve):
    positive, restored = (
        read(public_data / "real-film" / f"negative{end}.jpg")[:512, :768] for end in ("", "_restored")
    )
    dirt, scans = (
        np.abs(positive.astype(int) - restored).max(axis=-1) > 14,
        (positive, as_linear_negative(positive, curve)),
    )
    expected, found = (detect_defects(scan, kind="dirt")[dirt].mean() for scan in scans)
    assert expected > 0.5 and found > 0.75 * expected


def test_a_dim_positive_of_16_bits_is_searched_as_one_of_8():
    positive = dusty_positive(192, 256)[0] // 2
    deep = np.random.default_rng(1).uniform(257 * (positive - 0.2), 257 * (positive + 0.2)).clip(0).astype(np.uint16)
    expected = detect_defects(positive, kind="dirt")
    assert (detect_defects(deep, kind="dirt") != expected).sum() < 0.1 * expected.sum()


def test_pieces_and_tiles_get_the_mask_of_the_whole_negative(monkeypatch):
    positive = dusty_positive(70, 4300)[0]
    positive[:, 2500:] //= 4  # Here the negative is too bright to be developed.
    negative, margin = as_linear_negative(positive, "maskless"), reach("dirt")
    negative[:, :2000] = as_linear_negative(positive[:, :2000], "orange")
    whole = detect_defects(negative, kind="dirt")
    piece = detect_defects(negative[:, 2048 - margin : 2274 + margin], kind="dirt")
    assert whole[:, 2048:2274].any()
    np.testing.assert_array_equal(piece[:, margin : margin + 226], whole[:, 2048:2274])
    monkeypatch.setattr(search, "TILE", 200)
    np.testing.assert_array_equal(detect_defects(negative, kind="dirt"), whole)
