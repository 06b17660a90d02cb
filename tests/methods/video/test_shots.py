"""Cuts, fades and flashes."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage import data

from inpaint_engine import inpaint, inpaint_with_sources

HOLE = np.pad(np.ones((24, 44), bool), ((20, 52), (60, 40)))
RAMP = np.minimum(np.arange(12) / 7, 1)[:, None, None]


def shot(picture, count, pan=0):
    return np.array([picture()[100:196, 100 + pan * frame :][:, :144] for frame in range(count)], float)


def filled(clip):
    return inpaint(np.rint(clip).astype(np.uint8), HOLE, stack="video", channel_axis=None).astype(float)


def detail(frame):
    return (frame - gaussian_filter(frame, 2))[HOLE].std()


@pytest.mark.parametrize("pan", [0, 5])
@pytest.mark.parametrize("lengths", [(4, 1, 5), (1, 1, 1)])
def test_nothing_crosses_a_cut(lengths, pan):
    clip = np.concatenate(
        [shot(*each, pan) for each in zip((data.grass, data.brick, data.gravel), lengths, strict=True)]
    )
    fill = inpaint_with_sources(clip.astype(np.uint8), HOLE, stack="video", channel_axis=None)
    shots, is_copied = np.repeat(range(3), lengths), fill.sources[:, 0] >= 0
    assert is_copied.any() and (shots[fill.sources[:, 0]] == shots[np.nonzero(fill.mask)[0]])[is_copied].all()


@pytest.mark.parametrize("blank", [0, 255])
@pytest.mark.parametrize("step", [1, -1])
def test_a_fill_fades_with_its_picture(blank, step):
    clip = blank + (shot(data.grass, 12) - blank) * RAMP[::step]
    result = filled(clip)[::step]
    assert detail(result[-1]) > 0.6 * detail(clip[::step][-1])
    assert np.abs(result - (blank + (result[-1] - blank) * RAMP))[:, HOLE].mean() < 2


def test_a_fill_is_the_same_after_a_flash():
    clip = shot(data.grass, 9)
    clip[4] = 255
    result = filled(clip)
    assert (result[4] == 255).all() and np.abs(result[3] - result[5]).max() <= 1


def test_a_cross_fade_leaves_no_ghost_at_its_ends():
    result = filled(shot(data.grass, 12) * (1 - RAMP) + shot(data.gravel, 12) * RAMP)
    first, last = ((frame - gaussian_filter(frame, 2))[HOLE] for frame in result[[0, -1]])
    assert abs(np.corrcoef(first, last)[0, 1]) < 0.3


def test_a_cartoon_with_transparency_keeps_its_flat_colours():
    clip = np.zeros((8, 96, 144, 4), np.uint8)
    clip[:4, :30], clip[:4, 30:] = (90, 170, 250, 255), (40, 160, 60, 255)
    clip[4:, :36], clip[4:, 36:] = (250, 220, 90, 255), (200, 40, 40, 255)
    clip[:, :, :10] = 0
    for frame in range(8):
        clip[frame, 60:80, 20 + 9 * frame : 40 + 9 * frame] = (0, 0, 0, 255)
    result = inpaint(clip * ~HOLE[..., None], HOLE, stack="video", channel_axis=-1, channels="rgba")
    assert np.abs(result.astype(int) - clip).max() <= 1
