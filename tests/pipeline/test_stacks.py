"""What every fill of a volume or a video promises."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from inpaint_engine import InpaintError, PatchMatch, inpaint, inpaint_with_sources
from inpaint_engine.methods import METHODS
from inpaint_engine.methods.stack_dispatch import STACK_METHODS

both = pytest.mark.parametrize("stack", ["volume", "video"])


def texture(shape, seed=0):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    return (128 + 30 * noise / noise.std()).clip(0, 255)


def random_case(seed):
    rng = np.random.default_rng(seed)
    shape = (*[2] * (seed % 5 == 0), int(rng.choice([2, 3, 9])), *rng.choice([1, 3, 12, 45], 2).tolist())
    count = int(rng.choice([1, 2, 3, 4]))
    dtype = np.dtype(rng.choice(["u1", ">u2", "i8", "f4", "f8", "?"]))
    values = rng.integers(0, 200, (*shape, count))
    mask = rng.random(shape) < rng.choice([0.0, 0.02, 0.7])
    mask[(..., *(slice(start := rng.integers(size), start + rng.integers(1, 2 * size)) for size in shape[-3:]))] = True
    mask[..., -1, 0, 0] = False
    options = {
        "channels": {2: "grey-alpha", 4: "rgba"}.get(count, "auto"),
        "method": str(rng.choice(["auto", "patchmatch", "smooth"])),
        "spacing": rng.choice([0.3, 1, 1, 7], 3),
        "channel_axis": -1,
    }
    if seed % 3 == 0:
        options["source"] = ~mask & (rng.random(shape) < 0.5)
        options["source"][..., -1, 0, 0] = True
    if seed % 4 == 0 and options["method"] != "smooth":
        labels = rng.integers(-1, 3, shape)
        usable = options.get("source", ~mask)
        on_offer = [label for label in range(-1, 3) if ((labels == label) & usable).any(axis=(-3, -2, -1)).all()]
        options["guide"] = labels * np.isin(labels, on_offer)
    return (values > 100 if dtype.kind == "b" else values.astype(dtype)), mask, options


@both
@pytest.mark.parametrize("seed", range(30))
def test_any_stack(stack, seed):
    image, mask, options = random_case(seed)
    fill = inpaint_with_sources(image, mask, stack=stack, threads=1, **options)
    assert (fill.image.shape, fill.image.dtype) == (image.shape, image.dtype)
    np.testing.assert_array_equal(fill.image[~mask], image[~mask])
    np.testing.assert_array_equal(fill.mask, mask)
    assert np.isfinite(fill.image).all()

    other = image.copy()
    other[mask] = 1
    assert inpaint(other, mask, stack=stack, threads=3, **options).tobytes() == fill.image.tobytes()

    assert fill.sources.shape == (mask.sum(), mask.ndim)
    copied = fill.sources[:, 0] >= 0
    assert (fill.sources[~copied] == -1).all()
    assert options.get("source", ~mask)[tuple(fill.sources[copied].T)].all()
    np.testing.assert_array_equal(fill.sources[copied, :-3], np.argwhere(mask)[copied, :-3])


@both
def test_a_large_hole_gives_the_same_bytes_on_any_threads_and_reports_progress(stack):
    image, mask = texture((12, 90, 100)).astype(np.uint8), np.zeros((12, 90, 100), bool)
    mask[2:10, 20:72, 20:72] = True
    shares = []
    alone = inpaint(image, mask, stack=stack, threads=1, progress=shares.append)
    assert alone.tobytes() == inpaint(image, mask, stack=stack, threads=4).tobytes()
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)


@both
def test_only_missing_channels_are_written(stack):
    image = texture((6, 30, 30, 2)).astype(np.float32)
    damaged = image.copy()
    damaged[3, 10:20, 10:20, 1] = np.nan
    filled = inpaint(damaged, stack=stack, channel_axis=-1)
    np.testing.assert_array_equal(filled[..., 0], image[..., 0])
    assert np.abs(filled - image)[3, 10:20, 10:20, 1].mean() < 12


@both
def test_a_guide_chooses_the_content(stack):
    image, guide = np.full((8, 40, 60), 50, np.uint8), np.zeros((8, 40, 60), int)
    image[:, ::2, 45:], image[:, 1::2, 45:] = 10, 90
    mask = np.zeros(image.shape, bool)
    mask[3:5, 10:26, 10:26] = True
    guide[:, :, 47:] = guide[3:5, 14:22, 14:22] = 7
    fill = inpaint_with_sources(image, mask, stack=stack, guide=guide)
    assert (guide[tuple(fill.sources[guide[mask] == 7].T)] == 7).all()
    assert fill.image[3:5, 16:20, 16:20].std() > 20 > inpaint(image, mask, stack=stack)[mask].std()
    with pytest.raises(InpaintError, match="label 7 marks nothing"):
        inpaint(image, mask, stack=stack, guide=guide * mask)


@pytest.mark.parametrize(
    ("stack", "spacing", "planes"), [("volume", None, 5), ("volume", (0.2, 0.1, 0.1), 3), ("video", (1, 1, 1), 1)]
)
def test_grow_reaches_other_planes_only_in_a_volume(stack, spacing, planes):
    mask = np.zeros((9, 20, 20), bool)
    mask[4, 10, 10] = True
    grown = inpaint_with_sources(texture(mask.shape), mask, stack=stack, spacing=spacing, grow=2, method="smooth").mask
    assert grown.any(axis=(1, 2)).sum() == planes
    np.testing.assert_array_equal(grown[4], inpaint_with_sources(texture((20, 20)), mask[4], grow=2).mask)


@both
def test_one_plane_is_filled_as_a_plane(stack):
    image, mask = texture((30, 30)), np.eye(30)
    np.testing.assert_array_equal(inpaint(image, mask, stack=stack), inpaint(image, mask))


def test_an_option_that_a_volume_cannot_honour_is_refused():
    with pytest.raises(InpaintError, match="mirror does not apply"):
        inpaint(texture((5, 20, 20)), np.eye(20), stack="volume", method=PatchMatch(mirror=True))


@both
def test_bad_input(stack):
    image, mask = texture((5, 20, 20)), np.eye(20)
    for name, method in METHODS.items():
        if method not in STACK_METHODS:
            with pytest.raises(InpaintError, match=f"{name} cannot fill a {stack}"):
                inpaint(image, mask, stack=stack, method=name)
    for spacing in (2, (1, 1), (1, 0, 1), (1, np.nan, 1), "big", np.ones((3, 3))):
        with pytest.raises(InpaintError, match=r"^spacing cannot be .*give 3 sizes"):
            inpaint(image, mask, stack=stack, spacing=spacing)
    with pytest.raises(InpaintError, match="covers all"):
        inpaint(image, np.ones((20, 20)), stack=stack)
    with pytest.raises(InpaintError, match="source has no pixel"):
        inpaint(image, mask, stack=stack, source=mask)
