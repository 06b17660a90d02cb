import numpy as np
import pytest
from scipy.ndimage import affine_transform, gaussian_filter
from skimage import data

from benchmarks import stacks
from benchmarks.stacks import StackCase, boxed, change, grain, moving_box, squared_error, timed_fill
from inpaint_engine import inpaint, inpaint_with_sources


def filmed(count, down=0.0, across=0.0, turn=0.0, zoom=0.0, noise=1.5):
    """A grey photograph, seen by a camera that moves by this much in each frame."""
    scene, rng = gaussian_filter(data.astronaut().mean(axis=-1), 0.6), np.random.default_rng(0)
    frames = []
    for frame in range(count):
        cos, sin = np.cos(turn * frame), np.sin(turn * frame)
        matrix = np.array([[cos, -sin], [sin, cos]]) * (1 + zoom * frame)
        frames.append(affine_transform(scene, matrix, (250 + down * frame, 90 + across * frame), (96, 144)))
    return (np.array(frames) * 0.7 + 20 + rng.normal(0, noise, (count, 96, 144))).clip(0, 255).astype(np.uint8)


def check_recovered(case):
    filled = timed_fill(case, "video")[0]
    assert squared_error(case, filled) < squared_error(case, timed_fill(case, "planes")[0]) / 5
    assert 0.8 < grain(case, filled) < 1.2
    assert change(case, filled) < 1.2


@pytest.mark.parametrize("camera", [{}, {"down": 1.3, "across": 11.6}, {"turn": 0.01, "zoom": 0.01, "across": 2}])
def test_a_moving_box(camera):
    truth = filmed(10, **camera)
    check_recovered(StackCase("", "video", truth, moving_box(truth.shape, 36, 30, 24, 6)))


def test_a_fixed_logo_under_a_slow_pan():
    truth = filmed(40, across=0.4)
    check_recovered(StackCase("", "video", truth, boxed(truth.shape, *np.s_[:, 30:70, 60:72])))


def test_a_change_of_exposure_leaves_no_seam():
    truth = filmed(10, across=2) + np.arange(0, 50, 5, dtype=np.uint8)[:, None, None]
    case = StackCase("", "video", truth, moving_box(truth.shape, 36, 30, 24, 4))
    assert squared_error(case, timed_fill(case, "video")[0]) < 25


@pytest.mark.parametrize("clip", ["tennis", "bmx-trees"])
def test_real_clips(clip, public_data, monkeypatch):
    monkeypatch.setattr(stacks, "DATA", public_data)
    truth = stacks.read_clip(clip, slice(0, 8))
    against_the_pan = {"tennis": -8, "bmx-trees": 8}[clip]  # A box that moves with the scene hides one part for good.
    check_recovered(StackCase("", "video", truth, moving_box(truth.shape, 10, 70, 40, against_the_pan)))


def test_sources_say_where_the_content_was_seen():
    truth = filmed(8, across=5, noise=0)
    hole = boxed(truth.shape, *np.s_[3:5, 30:50, 60:80])
    moved = inpaint_with_sources(truth, hole, stack="video").sources - np.argwhere(hole)
    assert (moved[:, 0] != 0).all()
    np.testing.assert_array_equal(moved[:, 1:], moved[:, :1] * [0, -5])


def test_what_no_frame_shows_is_invented_once():
    truth = filmed(8)
    hole = boxed(truth.shape, *np.s_[:, 30:60, 50:80])
    assert change(StackCase("", "video", truth, hole), inpaint(truth, hole, stack="video")) < 1


def test_what_is_invented_moves_with_the_scene():
    truth = filmed(8, across=4, noise=0)
    filled = inpaint(truth, moving_box(truth.shape, 30, 80, 30, -4), stack="video").astype(int)
    assert np.abs(filled[7, 30:60, 52:82] - filled[0, 30:60, 80:110]).mean() < 3


@pytest.mark.parametrize("missing", [np.s_[3:4], np.s_[2:4]])
def test_whole_frames_follow_the_motion(missing):
    truth = filmed(7, down=1, across=4)
    case = StackCase("", "video", truth, boxed(truth.shape, missing))
    errors = [squared_error(case, timed_fill(case, "video", method)[0]) for method in ("auto", "smooth")]
    assert errors[0] < errors[1] / 10
