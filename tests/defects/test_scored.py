"""Shades, the kind `dirt`, scores, and photon noise."""

import hashlib

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from skimage import data

from benchmarks import planting
from inpaint_engine import detect_defects, fill_file, fill_files, inpaint
from inpaint_engine.defects.hot_pixels import share_of_peers
from inpaint_engine.defects.options import WEIGHTS, Wanted, too_much_marked
from inpaint_engine.defects.scored import ScoredMarks
from inpaint_engine.defects.search import scored_marks
from inpaint_engine.files.opening import read_record

LIGHT, DARK = [(30, 40), (90, 150), (60, 100)], [(40, 160), (95, 45)]


@pytest.fixture(scope="module")
def sky():
    y, x = np.indices((128, 192))
    picture = 120 + 0.1 * y + np.random.default_rng(0).normal(0, 2, y.shape)
    for places, level in ((LIGHT, 245), (DARK, 15)):
        for row, column in places:
            picture += (level - picture) * ndimage.gaussian_filter(1.0 * (np.hypot(y - row, x - column) < 2.2), 0.5)
    return picture.astype(np.uint8)


@pytest.mark.parametrize(("shade", "found"), [("light", LIGHT), ("dark", DARK), ("both", LIGHT + DARK)])
def test_a_shade_finds_only_its_own_dirt(sky, shade, found):
    marks = detect_defects(sky, kind="dirt", shade=shade)
    assert [place for place in LIGHT + DARK if marks[place]] == found


@pytest.mark.parametrize("kind", ["dirt", "hot-pixels"])
def test_scores_give_what_a_search_at_that_sensitivity_finds(kind):
    rng = np.random.default_rng(0)
    scan = planting.hot_pixels(planting.scratches(data.coffee()[:200, :256], rng)[0], rng, 0.15)[0]
    marks, counts = scored_marks(scan, Wanted.checked(kind, 0.4)), set()
    for sensitivity in (0.1, 0.4, 0.9) if kind == "dirt" else (0.4,):
        expected = np.flatnonzero(detect_defects(scan, kind=kind, sensitivity=sensitivity))
        assert len(expected) and np.array_equal(marks.sure(sensitivity).numbers, expected)
        assert not np.isin(marks.unsure(sensitivity).numbers, expected).any()
        counts.add(len(expected))
    assert len(counts) == (3 if kind == "dirt" else 1)


def test_a_search_that_marks_over_a_tenth_says_so():
    assert too_much_marked(10, 100) is None and "11%" in too_much_marked(11, 100)


@pytest.mark.parametrize(
    ("plain", "doubtful", "warns"), [(0, 0, False), (0, 3, False), (0, 5, True), (4, 5, True), (6, 5, False)]
)
def test_a_search_warns_when_it_was_only_just_sure_of_most_marks(plain, doubtful, warns):
    needed = np.ones((7, 200), np.float32)
    for number, best in enumerate([0.1] * plain + [0.4] * doubtful + [0.6] * 8):
        needed[1:6, 8 * number : 8 * number + 5] = max(best, 0.45)  # A mark's edge is always less sure.
        needed[3, 8 * number + 2] = best
    marks = ScoredMarks(needed.shape, np.flatnonzero(needed < 1), needed[needed < 1])
    assert (marks.doubt(0.5) is not None) == warns


def test_dirt_takes_infrared_from_a_file_beside_the_scan_which_is_no_scan_itself(tmp_path):
    scan, truth = planting.infrared_scan(data.coffee(), np.random.default_rng(0))
    for name, pixels in (("a.tif", scan[..., :3]), ("a_IR.tif", scan[..., 3]), ("b.tif", scan[..., :3])):
        tifffile.imwrite(tmp_path / name, pixels)
    results = fill_files(tmp_path, tmp_path / "out", detect="dirt")
    assert [(each.image.name, each.searched_for) for each in results] == [
        ("a.tif", ("infrared",)),
        ("b.tif", ("dust", "scratches")),
    ]
    assert (tifffile.imread(results[0].output) != scan[..., :3]).any(axis=-1)[truth].mean() > 0.8


def photons(rng, shape, rate):
    counts = rng.poisson(rate * (0.5 + ndimage.gaussian_filter(rng.random(shape[-2:]), 9)), shape)
    return (rng.normal(600, 25, shape) + rng.gamma(3 * counts + 1e-9, 500)).astype(np.uint16)


@pytest.mark.parametrize("rate", [0.02, 0.06, 0.2, 0.6, 2])
def test_photons_are_left_and_a_hot_pixel_among_them_is_found(rate):
    frame = photons(np.random.default_rng(0), (200, 200), rate)
    marks = detect_defects(frame, kind="hot-pixels")
    assert marks.mean() < 0.001 and abs(inpaint(frame, marks).mean() / frame.mean() - 1) < 0.003
    frame[70, 90] = 40_000
    assert detect_defects(frame, kind="hot-pixels")[70, 90]


def test_in_a_stack_a_pixel_no_brighter_than_a_photon_is_found_since_it_stays():
    stack = photons(np.random.default_rng(0), (9, 120, 120), 0.06)
    stack[:, 50, 60] += 1500
    assert not detect_defects(stack[0], kind="hot-pixels")[50, 60]
    assert detect_defects(stack, kind="hot-pixels", channel_axis=None)[:, 50, 60].all()


@pytest.mark.parametrize("rows", [slice(130, 400), slice(290, 400), slice(0, 170)])
@pytest.mark.parametrize("is_turned", [False, True])
def test_a_line_that_is_hot_for_part_of_its_length(rows, is_turned):
    frame = np.random.default_rng(0).poisson(data.cell()[:400, :300] + 100.0).astype(np.uint16)
    frame[rows, 140] += 90
    truth = np.zeros(frame.shape, bool)
    truth[rows, 140] = True
    marks = detect_defects(frame.T, kind="hot-pixels").T if is_turned else detect_defects(frame, kind="hot-pixels")
    assert marks[truth].mean() > 0.97 and marks[~truth].sum() < 12


def test_a_search_that_moves_a_mean_warns(tmp_path):
    frame = np.random.default_rng(0).poisson(100, (64, 64)).astype(np.uint16)
    frame[20, 30] = 9000
    tifffile.imwrite(tmp_path / "a.tif", frame)
    result = fill_file(tmp_path / "a.tif", detect="hot-pixels")
    assert result.change.shifts == pytest.approx([tifffile.imread(result.output).mean() / frame.mean() - 1])
    assert result.change.share == 1 / 64**2 and ["-2.1%" in each for each in result.warnings] == [True]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_scan_is_not_taken_for_a_measurement(tmp_path, dtype):
    scan = np.random.default_rng(0).normal(40, 2, (128, 192))
    scan[ndimage.maximum_filter(np.random.default_rng(1).random(scan.shape) < 0.002, 3)] = 245
    scan = (scan * np.iinfo(dtype).max / 255).astype(dtype)
    tifffile.imwrite(tmp_path / "scan.tif", scan)
    tifffile.imwrite(tmp_path / "cells.tif", scan, imagej=True, resolution=(4, 4), metadata={"unit": "um"})
    scanned, measured = (fill_file(tmp_path / name, detect="dirt") for name in ("scan.tif", "cells.tif"))
    assert scanned.change.shifts[0] < -0.01 and not scanned.warnings
    assert ["If you measure" in each for each in measured.warnings] == [True]


def test_the_record_holds_a_hash_of_the_weights_that_searched(tmp_path, sky):
    tifffile.imwrite(tmp_path / "a.tif", sky)
    by_network, by_rule = (
        read_record(fill_file(tmp_path / "a.tif", output=tmp_path / f"{kind}.tif", detect=kind).output)
        for kind in ("dirt", "hot-pixels")
    )
    assert by_network["weights_sha256"] == hashlib.sha256(WEIGHTS.read_bytes()).hexdigest()
    assert "weights_sha256" not in by_rule


@pytest.mark.parametrize("grow", [0, 1])
@pytest.mark.parametrize("planes", [1, 4])
def test_only_the_channel_with_the_defect_is_written(tmp_path, grow, planes):
    stack = np.random.default_rng(0).uniform(470, 530, (planes, 3, 100, 100)).astype(np.uint16)
    stack[:, 0, 10:70:20, 10:70:20] = stack[:, 1, 10, 10] = stack[:, 1, :, 80] = 4000
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata={"axes": "ZCYX"})
    result = fill_file(tmp_path / "a.tif", detect="hot-pixels", box=[(20, 85, 5, 5)], grow=grow, save_mask=True)
    cleaned = tifffile.imread(result.output).reshape(stack.shape)
    changed = cleaned != stack
    assert cleaned.max() < 700 and changed[:, :, 85:90, 20:25].mean() > 0.8
    assert not (changed & ~ndimage.maximum_filter(stack == 4000, 2 * grow + 1, axes=(2, 3)))[:, :, :80].any()
    again = fill_file(tmp_path / "a.tif", output=tmp_path / "again.tif", repeat=result.output)
    np.testing.assert_array_equal(tifffile.imread(again.output).reshape(stack.shape), cleaned)


@pytest.mark.parametrize("shape", [6, 15, 50, 400])
@pytest.mark.parametrize("share", [5e-4, 2e-3])
def test_hot_pixels_stand_out_of_a_noisy_camera_s_skewed_noise(shape, share):
    rng = np.random.default_rng(0)
    hot = rng.random((300, 300)) < share
    frame = 600 + 88 * ((rng.gamma(shape, 1, hot.shape) - shape) / shape**0.5 + rng.uniform(9.5, 14, hot.shape) * hot)
    found = detect_defects(frame.astype(np.uint16), kind="hot-pixels")
    assert found[hot].mean() >= 0.95 and found[~hot].mean() < 5e-4


def test_peers_are_counted_as_by_an_obvious_loop():
    spikes = np.random.default_rng(0).random((30, 40), np.float32) - np.float32(0.3)
    height, lowest = np.float32([[0.25], [0.3 * 0.25]])
    ((others, alike),) = share_of_peers(spikes, np.array([3]), np.array([20]), height, 5, lowest, 1.3)
    sizes, signs = np.abs(spikes[:9, 15:26]), np.sign(spikes[:9, 15:26])
    same = signs[(sizes * 1.3 > 0.25) & (sizes < 1.3 * 0.25)].sum()
    assert (others, alike) == pytest.approx(((signs[sizes > 0.3 * 0.25].sum() - same) / 99, (same - 1) / 99))
