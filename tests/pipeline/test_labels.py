import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from inpaint_engine import inpaint
from inpaint_engine.pipeline.labels import looks_like_labels

HOLE = np.hypot(*(np.indices((160, 160)) - 80)) < 24


def regions(count, size=8):
    return ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(count, 160, 160)), (0, size, size)).argmax(0)


def as_set(pixels):
    return set(map(tuple, pixels.reshape(len(pixels), -1).tolist()))


@pytest.mark.parametrize(
    "codes",
    [
        np.uint8([10, 20, 50, 80, 95]),
        np.uint8([0, 128, 255]),
        np.float32([-1, 0.25, 3, 1e6]),
        np.arange(60, dtype=np.uint16) ** 2,
        2**60 + np.int64([0, 1, 2, 1000]),
        np.uint8([[255, 0, 0], [0, 90, 0], [250, 250, 0], [0, 0, 255]]),
    ],
)
@pytest.mark.parametrize("hole", [HOLE, HOLE & ~np.roll(HOLE, 3, axis=0)])
def test_a_map_is_recognised_and_keeps_its_codes(codes, hole):
    truth = codes[regions(len(codes))]
    blanked = truth.copy()
    blanked[hole] = 77
    filled = inpaint(blanked, hole)
    assert as_set(filled[hole]) <= as_set(truth[~hole])
    edge = hole & ~ndimage.binary_erosion(hole)
    assert np.mean(filled[edge] == truth[edge]) > 0.75


@pytest.mark.parametrize("options", [{}, {"method": "smooth"}, {"method": "wexler"}, {"stack": "volume"}])
def test_the_flag_keeps_the_codes_of_any_image(options):
    noise = np.random.default_rng(0).integers(0, 100, (3, 64, 64)) ** 2
    hole = np.broadcast_to(HOLE[::2, ::2][8:72, 8:72], noise.shape) & [[[False]], [[True]], [[False]]]
    filled = inpaint(np.where(hole, -1, noise), hole, channels="labels", channel_axis=None, **options)
    assert np.isin(filled, noise).all()


def test_pictures_are_not_taken_for_maps():
    ramp = np.rint(np.indices((160, 160)).sum(axis=0) / 40).astype(np.uint8)
    dim = np.random.default_rng(0).poisson(2, (160, 160)).astype(np.uint16)
    for picture in (data.camera(), data.astronaut(), data.page(), data.logo(), ramp, ramp * np.uint16(257), dim):
        assert not looks_like_labels(np.atleast_3d(picture), np.ones(picture.shape[:2], bool))
