"""The engine's promises, for the papers' methods and their main options."""

import tracemalloc

import numpy as np
import pytest
from scipy import ndimage

from inpaint_engine import Bertalmio, Criminisi, Kawai, Singh, Wexler, inpaint, inpaint_with_sources
from inpaint_engine.methods.base import Observer

DEFAULTS = [Criminisi(), Singh(), Wexler(), Kawai(), Bertalmio()]
VARIANTS = [
    Criminisi(patch_size=9, search="bounded", estimate="average"),
    Criminisi(search="exhaustive", stride=4, estimate="gradient", estimate_use="query"),
    Criminisi(search="kmeans", tree_branches=3, tree_depth=3),
    Criminisi(search="kmedoids", stride=2, estimate="gradient"),
    Criminisi(patch_size=3, window=3, stride=5, normal_smoothing=8),
    Singh(shortlist=0, stride=3, confidence_from="target"),
    Kawai(exact=True, patch_size=5, most_rounds=2),
    Wexler(pyramid_levels=12, patch_size=3, last_patch_size=9),
    Bertalmio(multiresolution=False, inwards=False, diffusion="perona-malik", time_step=0.25, steps=100),
]
COPYING = [method for method in DEFAULTS + VARIANTS if method.copies_patches]


def texture(shape, channels=3, seed=0):
    noise = np.random.default_rng(seed).uniform(0, 255, (*shape, channels))
    return ndimage.uniform_filter(noise, (3, 3, 1)).astype(np.uint8)


def block(shape, rows, columns):
    mask = np.zeros(shape, bool)
    mask[slice(*rows), slice(*columns)] = True
    return mask


def awkward_holes():
    random = np.random.default_rng(0)
    for shape in ((1, 2), (1, 30), (30, 2), (4, 4), (9, 9), (12, 37), (36, 36)):
        first, half = block(shape, (0, 1), (0, 1)), [(size // 2, size) for size in shape]
        yield from (first, ~first, block(shape, *half), (random.random(shape) < 0.3) & ~first)
    yield ~block((36, 36), (3, 33), (3, 33))
    yield block((36, 36), (0, 36), (9, 27))


@pytest.mark.parametrize("method", DEFAULTS + VARIANTS)
def test_any_hole_in_any_small_image_is_filled_from_known_pixels(method):
    for index, hole in enumerate(awkward_holes()):
        image = texture(hole.shape, 1 + index % 5, index)
        fill = inpaint_with_sources(image, hole, method=method, channel_axis=-1)
        other = inpaint(np.where(hole[..., None], 255 - image, image), hole, method=method, channel_axis=-1)
        assert np.array_equal(fill.image, other)
        assert np.array_equal(fill.image[~hole], image[~hole])
        copied = fill.sources[:, 0] >= 0
        rows, columns = fill.sources[copied].T
        assert not hole[rows, columns].any()
        if isinstance(method, Criminisi | Singh):
            assert np.array_equal(fill.image[hole][copied], image[rows, columns])


@pytest.mark.parametrize("method", DEFAULTS + VARIANTS)
def test_other_holes_are_never_read_even_when_they_cut_this_one_off(make_region, method):
    shape = (40, 44)
    hole = block(shape, (10, 16), (10, 16)) | block(shape, (25, 33), (20, 30))
    others = (block(shape, (4, 22), (4, 22)) | block(shape, (25, 40), (30, 34))) & ~hole
    regions = [make_region(texture(shape), hole, others) for _ in range(2)]
    regions[1].pixels[others] = 200
    filled, again = (method.fill(region) for region in regions)
    assert np.array_equal(filled.values, again.values)
    assert filled.values.min() > 20
    assert filled.sources is None or regions[0].known[tuple(filled.sources.T)].all()


@pytest.mark.parametrize("method", DEFAULTS)
def test_a_hole_on_the_border_leaves_no_sliver(method):
    shape = (60, 70)
    image = np.where(np.arange(70) < 35, 1000, 50000).astype(np.uint16) * np.ones(shape, np.uint16)
    hole = block(shape, (0, 20), (0, 15)) | block(shape, (45, 60), (52, 70)) | block(shape, (25, 35), (69, 70))
    assert np.array_equal(inpaint(np.where(hole, 7, image), hole, method=method), image)


@pytest.mark.parametrize("method", COPYING)
def test_patches_come_only_from_the_source(method):
    shape = (50, 60)
    hole, source = block(shape, (15, 35), (5, 25)), block(shape, (5, 45), (45, 51))
    sources = inpaint_with_sources(texture(shape), hole, method=method, source=source).sources
    assert (sources >= 0).all()
    assert source[tuple(sources.T)].all()


def test_brightness_leaves_opacity_alone():
    image = np.dstack([texture((50, 50)) * np.linspace(0.4, 1, 50)[:, None], np.full((50, 50), 200)]).astype(np.uint8)
    image[0, 0, 3], image[-1, -1, 3] = 255, 0
    hole = block((50, 50), (18, 32), (18, 32))
    assert (inpaint(image, hole, method="kawai", channels="rgba")[hole][:, 3] == 200).all()


@pytest.mark.parametrize("method", [*DEFAULTS, Criminisi(search="exhaustive"), Criminisi(search="kmeans")])
def test_the_bytes_depend_on_the_seed_only_if_random_and_never_on_the_threads(method):
    image, hole = texture((300, 320)), block((300, 320), (100, 140), (90, 170))
    one, three, reseeded = (
        inpaint(image, hole, method=method, threads=threads, seed=seed) for threads, seed in ((1, 0), (3, 0), (3, 1))
    )
    assert np.array_equal(one, three)
    assert np.array_equal(one, reseeded) != method.is_random


@pytest.mark.parametrize("method", DEFAULTS)
def test_progress_rises_in_small_steps_to_the_end(make_region, method):
    class Listener(Observer):
        def progress(self, done):
            heard.append(done)

    heard = [0.0]
    method.fill(make_region(texture((120, 120)), block((120, 120), (30, 90), (30, 90)), observer=Listener()))
    assert 0 <= np.diff(heard).min() <= np.diff(heard).max() < 0.35
    assert heard[-1] == pytest.approx(1)


@pytest.mark.parametrize("method", DEFAULTS)
def test_memory_follows_the_hole(method):
    image, hole = np.tile(texture((100, 100)), (30, 30, 1)), block((3000, 3000), (1500, 1540), (1500, 1540))
    inpaint(image[1450:1600, 1450:1600], hole[1450:1600, 1450:1600], method=method)
    tracemalloc.start()
    try:
        inpaint(image, hole, method=method)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * image.nbytes  # The result itself is one of these.


@pytest.mark.parametrize("method", DEFAULTS)
@pytest.mark.parametrize("outlier", [3e38, -3e38])
def test_an_extreme_value_beside_the_hole_does_not_spoil_the_fill(method, outlier):
    image, hole = texture((70, 70)).astype(np.float32) / 255, block((70, 70), (25, 45), (25, 45))
    image[24, 30] = image[21, 40] = outlier
    filled = inpaint(image, hole, method=method)[hole]
    assert np.isfinite(filled).all()
    assert np.mean((filled > 0) & (filled < 1)) > 0.5
