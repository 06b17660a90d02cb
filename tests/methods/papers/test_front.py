"""The order of an exemplar fill, its features, and its pictures."""

import numpy as np
import pytest
from scipy import ndimage
from skimage.color import rgb2lab

from inpaint_engine import Criminisi
from inpaint_engine.methods.criminisi.exemplars import Exemplars
from inpaint_engine.methods.criminisi.front import LEAST_DATA, Front
from inpaint_engine.methods.criminisi.pictures import MOST_FRAMES
from inpaint_engine.methods.work_slices import Pace
from inpaint_engine.pipeline.api import run
from inpaint_engine.pipeline.arguments import check_job
from inpaint_engine.pipeline.progress import Diagnostics

ROWS, COLUMNS = np.mgrid[:60, :60]
DISC = np.hypot(ROWS - 30, COLUMNS - 30) < 14
NOISE = np.random.default_rng(0).integers(0, 256, (60, 60, 3), np.uint8)


def start(region, size=9, regularity=0.0, **options):
    exemplars = Exemplars(region, size, 1, Pace(region))
    return exemplars, Front(region, exemplars, Criminisi(**options), regularity)


@pytest.mark.parametrize("fraction", [0, 0.37])
def test_colour_is_compared_in_lab(make_region, fraction):
    image = (NOISE - fraction).clip(0, 255)
    exemplars, _ = start(make_region(image, DISC))
    expected = ((rgb2lab(image / 255) - (50, 0, 0)) * 10).clip(-1023, 1023)
    assert np.abs(np.moveaxis(exemplars.features, 0, -1) - expected)[~DISC].max() < 0.51


def slow_priority(front, features, y, x, percentile, regularity):
    patch = np.s_[y - 4 : y + 5, x - 4 : x + 5]
    down, across = np.gradient(np.where(front.present, features, np.nan))
    gradients = np.stack([down[patch].ravel(), across[patch].ravel()], axis=1)
    gradients = gradients[~np.isnan(gradients).any(axis=1)]
    strongest_first = np.argsort(-(gradients**2).sum(axis=1), kind="stable")
    gradient = gradients[strongest_first[int((len(gradients) - 1) * (100 - percentile) / 100)]]
    tent, steps = np.array([1, 2, 3, 2, 1]), np.arange(-2, 3)
    weights = np.outer(tent, tent) * front.present[y - 2 : y + 3, x - 2 : x + 3]
    normal = np.array([weights.sum(axis=1) @ steps, weights.sum(axis=0) @ steps])
    data = abs(gradient[1] * normal[0] - gradient[0] * normal[1]) / np.hypot(*normal) / (4 * 255)
    return ((1 - regularity) * front.confidence[patch].mean() + regularity) * (data + LEAST_DATA)


@pytest.mark.parametrize(("percentile", "regularity"), [(90.0, 0.0), (100.0, 0.0), (50.0, 0.0), (90.0, 0.7)])
def test_priority_is_confidence_times_data_after_every_paste(make_region, percentile, regularity):
    region = make_region(NOISE[..., 0], DISC)
    exemplars, front = start(region, regularity=regularity, isophote_percentile=percentile)
    for _ in range(5):
        front.paste(front.next_target(), np.array([2, 3]), True)
    features = exemplars.features[0][front.box].copy()
    pasted = front.sources[..., 0] >= 0
    features[pasted] = exemplars.features[0][tuple(front.sources[pasted].T)]
    edge = front.waiting & ndimage.binary_dilation(front.present, np.ones((3, 3)))
    expected = [slow_priority(front, features, y, x, percentile, regularity) for y, x in np.argwhere(edge)]
    assert np.allclose(front.priority[edge], expected, rtol=1e-5)
    assert (front.priority[~edge] < 0).all()


@pytest.mark.parametrize("decays", [True, False])
def test_filled_pixels_take_the_confidence_of_the_target_or_of_the_source(make_region, decays):
    _, front = start(make_region(NOISE, DISC))
    target, waiting = front.next_target(), front.waiting.copy()
    front.paste(target, np.array([0, 0]), decays)
    assert np.allclose(front.confidence[waiting & front.present], target.known.mean() if decays else 1)


@pytest.mark.parametrize("size", [9, 15, 21])
def test_the_fill_starts_where_an_edge_meets_the_hole(make_region, size):
    _, front = start(make_region(np.where(ROWS < 30, 40, 200), DISC), size)
    assert abs(front.next_target().corner[0] + size // 2 - 30) <= size // 2 + 1


def test_robust_isophotes_ignore_a_speck(make_region):
    image = np.where(ROWS < 30, 100, 130)
    image[13, 23] = 255
    rows = {
        percentile: start(make_region(image, DISC), 15, isophote_percentile=percentile)[1].next_target().corner[0] + 7
        for percentile in (90.0, 100.0)
    }
    assert rows[100.0] < 20 < rows[90.0]


def test_smoothing_brings_the_normals_closer_to_a_circles(make_region):
    worst = []
    for radius in (1, 3):
        _, front = start(make_region(NOISE, DISC), normal_smoothing=radius)
        normals = front.vectors()[..., :2]
        edge = normals.any(axis=-1)
        outwards = np.stack([ROWS - 30, COLUMNS - 30], axis=-1)[front.box][edge]
        cosines = (normals[edge] * outwards).sum(axis=1) / np.hypot(*outwards.T)
        worst.append(np.degrees(np.arccos(cosines.min())))
    assert worst[1] < min(worst[0], 12)


@pytest.mark.parametrize(("shape", "size"), [((256, 256), 9), ((512, 768), 17), ((800, 1100), 27), ((40, 40), 7)])
def test_guzmans_patch_size(shape, size):
    assert Criminisi(patch_follows_hole=False).automatic_patch_size(shape, 20) == size
    assert Criminisi().automatic_patch_size(shape, 20) == min(size, 9)
    assert Criminisi().automatic_patch_size(shape, 500) == size


@pytest.mark.parametrize("method", ["singh", Criminisi(patch_size=3), Criminisi(search="kmeans", stride=2)])
def test_pictures_show_the_fill_and_do_not_change_it(method):
    job, diagnostics = check_job(NOISE, DISC, method=method), Diagnostics(wants_pictures=True)
    filled = run(job, None, diagnostics)
    assert np.array_equal(filled, run(job))
    frames = diagnostics.pictures.pop("fill")
    (top, left), last = frames[-1]
    assert 10 < len(frames) <= MOST_FRAMES
    assert np.array_equal(last, filled[top : top + last.shape[0], left : left + last.shape[1]])
    assert set(diagnostics.pictures) == {"normals", "isophotes", "distance", "confidence", "order"}
    stills = [picture for [(_, picture)] in diagnostics.pictures.values()]
    assert all(picture.shape == last.shape and picture.dtype == np.uint8 for picture in stills)
    assert len({picture.tobytes() for picture in stills}) == len(stills)
