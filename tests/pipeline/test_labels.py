import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data, measure

from inpaint_engine import inpaint
from inpaint_engine.methods.auto.value_kinds import looks_like_labels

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
    filled = filled_blind(truth, hole)
    assert as_set(filled[hole]) <= as_set(truth[~hole])
    edge = hole & ~ndimage.binary_erosion(hole)
    assert np.mean(filled[edge] == truth[edge]) > 0.75


@pytest.mark.parametrize("options", [{}, {"method": "smooth"}, {"method": "wexler"}, {"stack": "volume"}])
def test_the_flag_keeps_the_codes_of_any_image(options):
    noise = np.random.default_rng(0).integers(0, 100, (3, 64, 64)) ** 2
    hole = np.broadcast_to(HOLE[::2, ::2][8:72, 8:72], noise.shape) & [[[False]], [[True]], [[False]]]
    filled = inpaint(np.where(hole, -1, noise), hole, channels="labels", channel_axis=None, **options)
    assert np.isin(filled, noise).all()


def filled_blind(truth, hole=HOLE):
    blanked = truth.copy()
    blanked[hole] = 77
    return inpaint(blanked, hole)


def pixel_art(colours, zoom):
    small = Image.fromarray(data.chelsea()).resize((160 // zoom,) * 2).quantize(colours).convert("RGB")
    return np.asarray(small).repeat(zoom, 0).repeat(zoom, 1)


@pytest.mark.parametrize(("colours", "zoom"), [(16, 1), (32, 1), (32, 2), (64, 4)])
def test_pixel_art_keeps_its_colours_and_its_shading(colours, zoom):
    truth = pixel_art(colours, zoom)
    filled = filled_blind(truth)
    assert as_set(filled[HOLE]) <= as_set(truth[~HOLE])
    own, true = (np.abs(np.diff(each.astype(int), axis=0))[HOLE[1:]].mean() for each in (filled, truth))
    assert own < 1.3 * true


@pytest.mark.parametrize("step", [np.uint8(3), np.uint8(10), np.uint16(1000)])
def test_even_bands_run_on_with_their_own_values(step):
    y, x = np.indices(HOLE.shape)
    truth = ((x + y // 2) // 12).astype(step.dtype) * step
    filled = filled_blind(truth)
    assert np.isin(filled, truth).all() and np.mean((filled == truth)[HOLE]) > 0.7


def test_a_steep_ramp_gets_the_values_that_only_its_hole_held():
    truth = np.broadcast_to(np.arange(40, dtype=np.uint16)[:, None] * np.uint16([300, 500, 700]), (40, 40, 3))
    hole = np.broadcast_to(np.abs(np.arange(40) - 20) < 3, (40, 40))
    assert np.abs(filled_blind(truth, hole).astype(int) - truth).max() < 30


def test_many_classes_are_copied_in_patches_and_objects_are_not():
    classes = filled_blind((regions(16, size=3) ** 2).astype(np.uint8))
    middle = ndimage.binary_erosion(HOLE, iterations=10)
    areas = measure.label(classes, background=-1)
    assert np.isin(areas[middle], areas[~HOLE]).mean() < 0.7, "the middle holds only wedges from the rim"
    objects = ndimage.label(regions(3, size=3) == 0)[0]
    assert np.isin(filled_blind(objects)[middle], objects[ndimage.binary_dilation(HOLE) & ~HOLE]).all()


def test_pictures_are_not_taken_for_maps():
    ramp = np.rint(np.indices((160, 160)).sum(axis=0) / 40).astype(np.uint8)
    dim = np.random.default_rng(0).poisson(2, (160, 160)).astype(np.uint16)
    for picture in (data.camera(), data.astronaut(), data.page(), data.logo(), ramp, ramp * np.uint16(257), dim):
        assert not looks_like_labels(np.atleast_3d(picture), np.ones(picture.shape[:2], bool))
