"""In a measurement no object is invented, and the background keeps its level."""

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from skimage import data

from inpaint_engine import inpaint
from inpaint_engine.pipeline.entry import fill_patch
from tests.methods.kinds import foci

Y, X = np.mgrid[:200, :200]
RADIUS = np.hypot(Y - 100, X - 100)
HOLE = RADIUS < 30
FORMS = {  # How counts are stored, and how they are read back
    "16 bits": (lambda counts: counts, lambda stored: stored),
    "8 bits": (lambda counts: (counts // 4).clip(0, 255).astype(np.uint8), lambda stored: stored * 4.0),
    "dark": (lambda counts: 1 - counts / 4000, lambda stored: (1 - stored) * 4000),
    "green": (lambda counts: np.dstack([0 * counts, counts, 0 * counts]), lambda stored: stored[..., 1]),
    "two stains": (lambda counts: np.dstack([counts.T, counts]), lambda stored: stored[..., 1]),
}


def peaks(counts, area, level=170):
    smooth = ndimage.gaussian_filter(counts.astype(float), 1.5)
    return np.count_nonzero(area & (smooth == ndimage.maximum_filter(smooth, 7)) & (smooth > level))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("objects", "level"), [({}, 170), ({"width": 4, "share": 0.0015}, 190)])
def test_no_object_is_copied_into_a_hole(form, objects, level):
    """The faintest objects reach 190 and 260 when smoothed, on a ground of 100."""
    store, read = FORMS[form]
    images = [store(foci(np.random.default_rng(seed), **objects)) for seed in range(6)]
    copied, invented = (
        sum(peaks(read(inpaint(image, HOLE, method=method)), RADIUS < 24, level) for image in images)
        for method in ("patchmatch", "auto")
    )
    assert copied and not invented


@pytest.mark.parametrize("seed", range(8))
def test_a_cluster_that_the_rim_cuts_sends_no_spot_into_the_hole(seed):
    rng = np.random.default_rng(seed)
    beside = np.abs(RADIUS - 33) < 4
    beside &= np.cos(np.arctan2(Y - 100, X - 100) - rng.uniform(0, 7)) > 0.93
    cluster = ndimage.gaussian_filter(1.0 * (beside & (rng.random(Y.shape) < 0.1)), 1.5) * 8000
    counts = (foci(rng, share=0.003) + rng.poisson(cluster)).astype(np.float32)
    assert not peaks(inpaint(counts, HOLE), RADIUS < 26)


def test_no_hard_edged_particle_is_copied():
    rng = np.random.default_rng(0)
    images = [
        rng.poisson(100 + 300 * (ndimage.distance_transform_edt(rng.random(Y.shape) > 0.002) < 5)) for _ in range(6)
    ]
    copied, invented = (
        sum(np.count_nonzero(inpaint(image, HOLE, method=method)[RADIUS < 18] > 250) for image in images)
        for method in ("patchmatch", "auto")
    )
    assert copied and not invented


def test_no_object_is_copied_into_a_volume():
    volume, hole = foci(np.random.default_rng(0), (24, 100, 100), share=0.0016), RADIUS[50:150, 50:150] < 20
    copied, invented = (
        peaks(inpaint(volume, hole, method=method, stack="volume"), RADIUS[50:150, 50:150] < 16)
        for method in ("patchmatch", "auto")
    )
    assert copied and not invented


def test_a_lattice_of_spots_is_continued():
    lattice = ndimage.gaussian_filter((Y % 10 == 0) & (X % 10 == 0), 1.5, output=float) * 5000 + 100
    counts = np.random.default_rng(0).poisson(lattice).astype(np.uint16)
    assert np.corrcoef(inpaint(counts, HOLE)[HOLE], lattice[HOLE])[0, 1] > 0.9


@pytest.mark.parametrize("picture", [data.astronaut, data.immunohistochemistry, data.grass])
def test_photographs_and_tissue_in_floats_are_not_taken_for_objects(picture):
    pixels = np.atleast_3d(picture()[200:400, 100:300] / 255)
    assert fill_patch(pixels, HOLE).holes[0].route != "no-objects"


@pytest.mark.parametrize("picture", [data.brick, data.camera])
def test_a_soft_grey_photograph_that_passes_for_a_measurement_does_not_suffer(picture):
    pixels = picture()[200:400, 100:300] / 255
    assert np.corrcoef(inpaint(pixels, HOLE)[HOLE], pixels[HOLE])[0, 1] > 0.6


@pytest.mark.parametrize("mean", [0.05, 0.3, 1, 3])
@pytest.mark.parametrize("cell", [0, 20])
def test_the_background_of_few_photons_keeps_its_level_and_noise(mean, cell):
    counts = np.random.default_rng(0).poisson(mean + cell * (np.hypot(Y - 100, X - 148) < 16)).astype(np.uint16)
    filled = inpaint(counts, HOLE, method="background")[HOLE]
    assert 0.75 < filled.mean() / mean < 1.25 and 0.7 < filled.var() / mean < 1.35


def test_the_glow_of_cells_around_a_hole_makes_no_hill_or_pit_in_it():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        places = 100 + 44 * np.exp(1j * (rng.uniform(0, 7) + np.array([0, 1.5, 3.3, 4.6])))[:, None].view(float)
        cells = sum(120 * np.exp(-0.5 * (np.hypot(Y - y, X - x) / 7) ** 2) for y, x in places)
        filled = inpaint(rng.poisson(13 + cells).astype(np.uint16), HOLE, method="background")
        assert abs(filled[RADIUS < 15].mean() - 13) < 2.5


def test_a_photograph_whose_hole_lies_in_its_blurred_part_is_no_measurement():
    pixels = ndimage.gaussian_filter(data.astronaut()[100:400, 100:400] / 255, (12, 12, 0))
    pixels[:, :70] = data.astronaut()[100:400, 100:170] / 255
    pixels += np.random.default_rng(0).normal(0, 0.004, pixels.shape)
    assert fill_patch(pixels, np.pad(HOLE, 50)).holes[0].route != "no-objects"


def test_the_shot_noise_of_real_dim_tissue_is_not_taken_for_foci(public_data):
    counts = tifffile.imread(public_data / "instruments" / "zeiss16.lsm")
    hole = np.pad(np.ones((30, 30), bool), ((100, 382), (100, 382)))
    filled = inpaint(counts, hole)[hole]
    assert 0.8 < filled.mean() / counts[hole].mean() < 1.2 and filled.std() > 0.6 * counts[hole].std()
