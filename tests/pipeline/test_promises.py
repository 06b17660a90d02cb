"""What `inpaint` promises of any image, on seeded random ones."""

import numpy as np
import pytest
from PIL import Image
from skimage import data

from inpaint_engine import InpaintError, PatchMatch, Smooth, inpaint, inpaint_with_sources

METHODS = ["auto", "patchmatch", "smooth"]
DTYPES = ["?", "u1", "i1", "<u2", ">u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", ">f4", "f8", "longdouble"]


def disc(shape, y, x, radius):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return (rows - y) ** 2 + (columns - x) ** 2 <= radius**2


def stripes(shape=(72, 80)):
    return np.broadcast_to(np.arange(shape[1]) // 4 % 2, shape)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_every_dtype_keeps_its_type_and_known_bytes(dtype, method):
    image = (stripes() * 100).astype(dtype)
    image.flags.writeable = False
    mask = disc(image.shape, 30, 40, 5)
    filled = inpaint(image, mask, method=method)
    assert filled.dtype == image.dtype
    assert np.array_equal(filled[~mask], image[~mask])
    if method != "smooth":
        assert np.abs(filled.astype(float) - image).max() <= 2


@pytest.mark.parametrize("seed", range(60))
def test_any_shape_and_mask_gives_a_fill_that_ignores_what_the_mask_hides(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.choice([1, 2, 3, 6, 9, 17, 40, 75, 130], 2))
    image = rng.integers(20, 200, (*shape, rng.integers(1, 7))).astype(rng.choice(["u1", "u2", "f4", "f8"]))
    mask = rng.random(shape) < rng.choice([0, 0.01, 0.1, 0.5, 0.98])
    for _ in range(rng.integers(4)):
        mask |= disc(shape, *rng.integers(0, shape), rng.integers(1, 40))
    mask[tuple(rng.integers(0, shape))] = False
    options = {"method": METHODS[seed % 3], "quality": rng.choice(["fast", "normal", "best"]), "channel_axis": -1}
    fill = inpaint_with_sources(image, mask, **options)
    assert np.array_equal(fill.image, inpaint(np.where(mask[..., None], 255, image), mask, **options))
    assert np.array_equal(fill.image[~mask], image[~mask])
    assert fill.image.min() >= 20 and fill.image.max() < 200
    assert np.array_equal(fill.mask, mask) and fill.sources.shape == (mask.sum(), 2)
    assert not mask[tuple(fill.sources[fill.sources[:, 0] >= 0].T)].any()


@pytest.mark.parametrize("quality", ["fast", "normal", "best"])
def test_the_bytes_follow_the_seed_and_not_the_threads(quality):
    image = data.astronaut()
    mask = disc(image.shape, 250, 250, 95) | disc(image.shape, 20, 400, 3) | disc(image.shape, 480, 30, 20)
    one, three = (inpaint(image, mask, threads=threads, quality=quality) for threads in (1, 3))
    assert np.array_equal(one, three)
    assert not np.array_equal(one, inpaint(image, mask, seed=1, quality=quality))


def test_memory_layout_and_channel_axis_do_not_change_the_fill():
    image = data.coffee()[100:200, 100:220]
    mask = disc(image.shape, 50, 60, 15)
    expected = inpaint(image.copy(), mask)
    assert np.array_equal(inpaint(np.asfortranarray(image), np.asfortranarray(mask)), expected)
    assert np.array_equal(inpaint(image[::-1].copy()[::-1], mask), expected)
    assert np.array_equal(np.moveaxis(inpaint(np.moveaxis(image, -1, 0), mask, channel_axis=0), 0, -1), expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("value", [0.0, 0.1, -3e30, 1e-40, 1.7e308])
def test_a_constant_image_stays_constant(value, method):
    image = np.full((60, 60), value)
    assert np.array_equal(inpaint(image, disc(image.shape, 30, 30, 14), method=method), image)


@pytest.mark.parametrize(
    ("dtype", "gain", "offset"), [("u2", 16, 0), ("f4", 1e-12, 0), ("f4", 1e30, 0), ("f8", 1e-3, 1e9), ("i4", 9, -7e8)]
)
def test_the_scale_of_the_values_does_not_matter(dtype, gain, offset):
    picture = data.brick()[:200, :200]
    masks = [disc(picture.shape, y, x, 14) for y in (50, 100, 150) for x in (50, 100, 150)]
    scaled = (picture * float(gain) + offset).astype(dtype)
    plain = np.mean([np.abs(inpaint(picture, mask).astype(float) - picture)[mask].mean() for mask in masks])
    other = np.mean(
        [np.abs((inpaint(scaled, mask).astype(float) - offset) / gain - picture)[mask].mean() for mask in masks]
    )
    assert other < 1.15 * plain


def test_one_wild_pixel_does_not_flatten_the_fill():
    image = stripes((120, 120)).astype(np.float32)
    image[30, 30] = -3e38
    mask = disc(image.shape, 60, 60, 14)
    assert np.abs(inpaint(image, mask) - image)[mask].max() < 0.05


@pytest.mark.parametrize("box", [np.s_[:20, :20], np.s_[-15:, 20:60], np.s_[30:45, :], np.s_[:3, :], np.s_[-20:, -20:]])
def test_holes_on_edges_and_right_across(box):
    image = (stripes() * 200).astype(np.uint8)
    mask = np.zeros(image.shape, bool)
    mask[box] = True
    assert np.abs(inpaint(image, mask).astype(int) - image)[mask].mean() < 4


@pytest.mark.parametrize("method", METHODS)
def test_one_known_pixel_fills_everything(method):
    image, mask = np.zeros((50, 70, 3), np.uint8), np.ones((50, 70), bool)
    image[9, 60], mask[9, 60] = (10, 20, 30), False
    assert (inpaint(image, mask, method=method) == (10, 20, 30)).all()


@pytest.mark.parametrize("value", [1, 7, -1, 0.25, 256])
def test_any_non_zero_value_is_mask(value):
    image, mask = np.full((20, 20), 9, np.uint8), np.zeros((20, 20), type(value))
    image[5, 5], mask[5, 5] = 200, value
    assert inpaint(image, mask)[5, 5] == 9


def test_an_empty_mask_returns_a_copy():
    image = data.camera()
    filled = inpaint(image, np.zeros(image.shape))
    assert np.array_equal(filled, image) and not np.shares_memory(filled, image)


def test_missing_values_are_holes_and_only_they_are_written():
    image = np.random.default_rng(0).random((40, 40, 3))
    broken = image.copy()
    broken[5, 5, 0], broken[20, 20, 2] = np.nan, np.inf
    for given in (broken, np.ma.array(np.nan_to_num(broken, nan=9, posinf=9), mask=~np.isfinite(broken))):
        filled = inpaint(given)
        assert ((filled >= 0) & (filled <= 1)).all()
        assert np.argwhere(filled != image).tolist() == [[5, 5, 0], [20, 20, 2]]


def test_colour_under_full_transparency_is_never_sampled():
    image = np.dstack([data.coffee()[:80, :80], np.full((80, 80), 255, np.uint8)])
    image[:, :35, 3] = 0
    other = image.copy()
    other[:, :35, :3] = (0, 255, 0)
    mask = disc(image.shape, 40, 40, 15)
    first, second = (inpaint(picture, mask, channels="rgba")[mask] for picture in (image, other))
    assert np.array_equal(first, second)


def test_a_flat_mask_applies_to_every_plane():
    stack = np.random.default_rng(0).integers(0, 255, (2, 3, 30, 34), np.uint8)
    mask = disc((30, 34), 15, 15, 4)
    filled = inpaint(stack, mask)
    assert all(np.array_equal(filled[index], inpaint(stack[index], mask)) for index in np.ndindex(2, 3))


@pytest.mark.parametrize("radius", [3, 15])
def test_patches_come_only_from_the_source_however_far_it_lies(radius):
    image = np.tile(data.gravel()[:100], 2)
    source = np.zeros(image.shape, bool)
    source[20:80, 900:1000] = True
    fill = inpaint_with_sources(image, disc(image.shape, 50, 50, radius), source=source)
    assert fill.sources.min() >= 0 and source[tuple(fill.sources.T)].all()


def test_grow_widens_the_hole_by_a_disc():
    image, mask = np.zeros((40, 40), np.uint8), disc((40, 40), 20, 20, 0)
    assert np.array_equal(inpaint_with_sources(image, mask, grow=5).mask, disc((40, 40), 20, 20, 5.5))


def test_progress_rises_to_one_and_an_exception_in_it_stops_the_work():
    image = data.astronaut()
    mask = disc(image.shape, 250, 250, 100)
    seen = []
    inpaint(image, mask, progress=seen.append)
    assert seen == sorted(seen) and seen[0] >= 0 and seen[-1] == 1

    def give_up(done):
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        inpaint(image, mask, progress=give_up)


GREY, HOLE = np.zeros((20, 30), np.uint8), disc((20, 30), 9, 9, 3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: inpaint(GREY, np.ones_like(GREY)), "nothing is known"),
        (lambda: inpaint(GREY, HOLE.T), r"\(30, 20\).*\(20, 30\)"),
        (lambda: inpaint(GREY), "No mask"),
        (lambda: inpaint("photo.png", HOLE), "give an array"),
        (lambda: inpaint(Image.new("P", (30, 20)), HOLE), "palette"),
        (lambda: inpaint(GREY[0], HOLE[0]), "fewer than two axes"),
        (lambda: inpaint(GREY, HOLE, method="magic"), "choose one of auto"),
        (lambda: inpaint(GREY, HOLE, grow=-1), "from 0 to"),
        (lambda: inpaint(GREY, HOLE, threads=0), "from 1 to"),
        (lambda: inpaint(GREY, HOLE, quality="great"), "fast, normal, best"),
        (lambda: inpaint(GREY, HOLE, channels="rgb"), "needs 3 channels"),
        (lambda: inpaint(GREY, HOLE, channel_axis=2), "one of its axes"),
        (lambda: inpaint(GREY, HOLE, source=HOLE), "no pixel outside the hole"),
        (lambda: inpaint(GREY, HOLE, guide=HOLE), "beyond the hole"),
        (lambda: inpaint(np.zeros((9, 9, 9)), np.eye(9)), "channel_axis=-1"),
        (lambda: PatchMatch(patch_size=4), "odd"),
        (lambda: Smooth(tension=float("nan")), "from 0.0 to 1.0"),
    ],
)
def test_bad_input_gets_one_line_with_the_cure(call, words):
    with pytest.raises(InpaintError, match=words) as caught:
        call()
    assert "\n" not in str(caught.value)


def test_progress_must_be_a_function():
    with pytest.raises(InpaintError, match="progress cannot be True"):
        inpaint(np.zeros((8, 8)), np.eye(8), progress=True)
