"""What each kind finds, and what it leaves."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from benchmarks import planting
from benchmarks.cases import read
from inpaint_engine import detect_defects, fill_file, inpaint
from inpaint_engine.defects.scored import UNSURE_SPAN
from training.drawing import SIDE
from training.eyes import with_eyes

LIGHT_MICROSCOPY = ("fluo*", "multi*", "bright*", "rgb*", "hist*")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def disc(shape, y, x, radius):
    rows, columns = np.indices(shape)
    return np.hypot(rows - y, columns - x) <= radius


def curve(shape, bend, width):
    """A line across the middle, bowed by `bend` pixels."""
    along = np.linspace(-1, 1, 30)
    points = np.c_[shape[1] * (0.5 + 0.4 * along), shape[0] / 2 + 20 * along + bend * along**2]
    canvas = Image.new("1", shape[::-1])
    ImageDraw.Draw(canvas).line(points.ravel().tolist(), fill=1, width=width, joint="curve")
    return np.asarray(canvas)


def grainy(rng, shape, level=128):
    grain = ndimage.gaussian_filter(rng.normal(0, 1, shape), 0.8)
    return (level + np.linspace(-20, 20, shape[1]) + 6 * grain / grain.std()).astype(np.uint8)


def assert_finds_only(found, truth, recall=1.0, spare=2):
    assert found[truth].mean() >= recall
    assert not found[~ndimage.maximum_filter(truth, 2 * spare + 1)].any()


def test_hot_dead_and_struck_pixels_are_found(rng):
    image = rng.poisson(400, (120, 120))
    truth = np.zeros(image.shape, bool)
    truth[0, 0] = truth[119, 40] = truth[10, 10:12] = truth[30:33, 30:33] = truth[60:62, 20:32] = True
    truth[np.arange(70, 85), np.arange(80, 95)] = True
    image[truth] += 1000
    image[100, 100], truth[100, 100] = 0, True
    assert_finds_only(detect_defects(image, kind="hot-pixels"), truth, spare=0)


@pytest.mark.parametrize("sigma", [0.9, 1.2, 2.0])
@pytest.mark.parametrize("peak", [100, 1000, 30000])
def test_spots_that_came_through_a_lens_survive(rng, sigma, peak):
    rows, columns = np.indices((160, 160))
    centres = np.mgrid[16:160:25, 16:160:25].reshape(2, -1).T + rng.uniform(0, 1, (36, 2))
    spots = sum(np.exp(-((rows - y) ** 2 + (columns - x) ** 2) / (2 * sigma**2)) for y, x in centres)
    found = detect_defects(rng.poisson(100 + peak * spots), kind="hot-pixels")
    assert found[spots > 0.05].mean() <= 0.001  # Shot noise throws up the odd outlier.


def test_a_hot_pixel_in_one_dim_channel_is_found(rng):
    image = rng.poisson((20, 20000), (50, 50, 2))
    image[20, 20, 0] = 150
    assert np.argwhere(detect_defects(image, kind="hot-pixels", channel_axis=-1)).tolist() == [[20, 20]]


def test_sparse_single_counts_are_not_hot(rng):
    assert not detect_defects(rng.poisson(0.02, (200, 200)), kind="hot-pixels").any()


def test_hot_pixels_in_real_micrographs(public_data, rng):
    paths = [path for pattern in LIGHT_MICROSCOPY for path in (public_data / "microscopy").glob(pattern)]
    assert paths
    for path in paths:
        clean, outcomes = read(path), []
        while len(outcomes) < 2000:  # A small image holds too few to tell 99 % from 98 %.
            image, truth = planting.hot_pixels(clean, rng, 1 / 3)
            found = detect_defects(image, kind="hot-pixels")
            outcomes.extend(found[truth])
            assert found[~truth].mean() <= 0.001, path.name
        assert np.mean(outcomes) >= 0.99, path.name


@pytest.mark.parametrize("name", ["fluo16_speckles_h2ax.tif", "zstack16_psf_bead.tif"])
def test_real_spots_survive(public_data, name):
    image = tifffile.imread(public_data / "microscopy" / name)
    spots = ndimage.median_filter(image, 3, axes=(-2, -1)) > np.percentile(image, 99.9)
    assert spots.any()
    assert not detect_defects(image, kind="hot-pixels")[spots].any()


@pytest.mark.parametrize("level", [20, 240])
def test_dust_and_hairs_are_found_and_grain_is_not(rng, level):
    image = grainy(rng, (240, 240))
    truth = curve(image.shape, 30, 2).copy()
    for place, radius in enumerate((1, 2, 3, 5)):
        truth |= disc(image.shape, 40, 30 + 55 * place, radius)
    truth[200:202, 60:110] = True
    image[truth] = level
    assert_finds_only(detect_defects(image, kind="dust"), truth, recall=0.98, spare=3)


def typed_page_with_a_speck(rng, height):
    page = Image.fromarray(grainy(rng, (9 * height, 22 * height), level=200))
    text = 'Mini jigs, "fit" in; it is: 3.14!\nWhy? I\'ll wait... (i.e. 1-2).\n\nFin.        44'
    ImageDraw.Draw(page).multiline_text((height, height), text, fill=30, font=ImageFont.load_default(height))
    image = np.array(page)
    speck = disc(image.shape, 8 * height, 20 * height, 2)
    image[speck] = 30
    return image, speck


@pytest.mark.parametrize("height", [12, 20, 32, 48, 72])
@pytest.mark.parametrize("kind", ["dust", "scratches"])
def test_text_and_punctuation_survive(rng, kind, height):
    image, speck = typed_page_with_a_speck(rng, height)
    assert not detect_defects(image, kind=kind)[(image < 120) & ~speck].any()


@pytest.mark.parametrize("height", [12, 20, 32, 48, 72])
@pytest.mark.parametrize("kind", ["dust", "scratches"])
def test_the_one_speck_of_a_clean_page_is_at_least_offered_as_dust(rng, kind, height):
    image, speck = typed_page_with_a_speck(rng, height)
    assert detect_defects(image, kind=kind, sensitivity=0.5 + UNSURE_SPAN)[speck].all() == (kind == "dust")


@pytest.mark.parametrize("height", [20, 40])
def test_the_letters_of_a_dusty_negative_survive(rng, height):
    page = Image.new("L", (16 * height, 8 * height), 8)
    text = "Mini jigs, fit in; it is: 3.14!\nWhy? I will wait (i.e. 1-2)."
    ImageDraw.Draw(page).multiline_text((height, height), text, fill=245, font=ImageFont.load_default(height))
    image, letters = np.array(page), np.array(page) > 128
    dust = np.any([disc(image.shape, rng.uniform(5, 7) * height, x * height, 3) for x in range(1, 16)], axis=0)
    image[dust] = 240
    found = detect_defects(image, kind=("dust", "scratches"))
    assert found[dust].mean() > 0.9 and not found[letters].any()


def test_a_ruled_line_is_no_hair(rng):
    image = grainy(rng, (100, 300))
    image[50:52, 20:280] = 10
    assert not detect_defects(image, kind="dust").any()


def lone_line(rng, level, width, turns):
    """Return a picture with an edge, a speck and one smooth line, and that line."""
    image = grainy(rng, (200, 260))
    image[:, 130:] += 25
    truth = curve(image.shape, 12, width)
    image[truth | disc(image.shape, 30, 40, 3)] = level
    return np.rot90(image, turns), np.rot90(truth, turns)


@pytest.mark.parametrize("width", [1, 3, 5])
@pytest.mark.parametrize("turns", [0, 1])
def test_scratches_are_found_and_edges_and_specks_are_not(rng, width, turns):
    image, truth = lone_line(rng, 240, width, turns)
    assert_finds_only(detect_defects(image, kind="scratches"), truth, recall=0.97, spare=4)


@pytest.mark.parametrize("width", [1, 3, 5])
@pytest.mark.parametrize("turns", [0, 1])
def test_a_lone_dark_line_may_be_a_wire_and_needs_the_highest_sensitivity(rng, width, turns):
    image, truth = lone_line(rng, 20, width, turns)
    assert_finds_only(detect_defects(image, kind="scratches"), truth, recall=0, spare=4)
    assert detect_defects(image, kind="scratches", sensitivity=1)[truth].mean() > 0.5


@pytest.mark.parametrize("level", [8, 245])
def test_eyes_are_mostly_spared_on_a_dusty_scan(rng, level):
    faces = np.hstack([with_eyes(np.full((SIDE, SIDE, 3), 110, np.float32), rng) for _ in range(8)])
    scan = np.pad(faces, ((90, 0), (0, 0), (0, 0)), constant_values=120)
    specks = np.any([disc(scan.shape[:2], *rng.uniform(9, (50, 1270)), 2.5) for _ in range(60)], axis=0)
    scan[specks] = level
    found = detect_defects(rng.normal(scan, 1.5).clip(0, 255).astype(np.uint8), kind=("dust", "scratches"))
    assert found[specks].mean() > 0.8
    assert found[95:].mean() < 0.005


@pytest.mark.parametrize("level", [8, 245])
@pytest.mark.parametrize("zoom", [1, 2])
@pytest.mark.parametrize(
    ("photo", "eyes"), [("chelsea", [(115, 172), (135, 317)]), ("astronaut", [(101, 204), (104, 247)])]
)
def test_real_eyes_are_spared_on_a_dusty_scan(rng, photo, eyes, zoom, level):
    scan = getattr(data, photo)()[:300, :400].astype(float)
    near_eyes = np.any([disc(scan.shape[:2], *eye, 30 if photo == "chelsea" else 10) for eye in eyes], axis=0)
    specks = np.any([disc(scan.shape[:2], *rng.uniform(5, (295, 395)), 2) for _ in range(80)], axis=0)
    specks &= ~ndimage.maximum_filter(near_eyes, 11)
    scan[specks] = level
    scan = ndimage.zoom(ndimage.gaussian_filter(scan, (0.5, 0.5, 0)), (zoom, zoom, 1), order=1)
    found = detect_defects(rng.normal(scan, 1.5).clip(0, 255).astype(np.uint8), kind="dirt")[::zoom, ::zoom]
    assert found[specks].mean() > 0.5 and found[near_eyes].mean() < 0.04  # A catchlight may go with white dust.
    assert level > 128 or not found[near_eyes].any()


@pytest.mark.parametrize("level", [15, 240])
@pytest.mark.parametrize("radius", [1.0, 1.6])
def test_sharpened_dust_leaves_no_ghost(rng, level, radius):
    specks = np.any([disc((200, 260), *rng.uniform(10, (190, 250)), rng.uniform(1, 3)) for _ in range(40)], axis=0)
    clean = rng.normal(128, 1, specks.shape)
    soft = ndimage.gaussian_filter(np.where(specks, level, clean), 0.5)
    scan = (soft + 1.2 * (soft - ndimage.gaussian_filter(soft, radius))).clip(0, 255).astype(np.uint8)
    left = ndimage.uniform_filter(inpaint(scan, detect_defects(scan, kind="dirt")) - 128.0, 3)
    assert (np.abs(left) > 8).sum() < 0.2 * specks.sum()  # The halos are larger than the specks.


def test_a_faint_crease_in_an_old_photograph_is_found(public_data):
    found = detect_defects(read(public_data / "scans" / "oldphoto_scratch_b.png"), kind="scratches")
    assert found[110:220, 40:50].any(axis=1).mean() > 0.95


def test_the_face_in_an_old_photograph_is_spared(public_data):
    found = detect_defects(read(public_data / "scans" / "oldphoto_scratch_b.png"), kind="scratches")
    assert found.any() and not found[105:165, 100:165].any()


def test_a_hair_on_a_sharpened_slide_leaves_no_bright_ghost(public_data):
    slide, hair = read(public_data / "real-film" / "slide.jpg"), np.s_[44:98, 194:250, 1]
    sky = ndimage.uniform_filter(inpaint(slide, detect_defects(slide, kind="dirt"))[hair].astype(float), 3)
    assert np.abs(sky - np.median(sky)).max() < 14


def test_fixed_dirt_is_found_and_the_passing_scene_is_not(rng):
    scene = ndimage.gaussian_filter(data.camera(), 1)
    stack = np.stack([scene[20 * time :, 25 * time :][:160, :160] for time in range(12)]) + 50.0
    dirt = disc((160, 160), 40, 50, 3) | disc((160, 160), 110, 100, 8)
    stack[:, dirt] *= 0.4
    stack[:, 20, 130] = 600
    dirt[20, 130] = True
    stack[:4, disc((160, 160), 120, 30, 4)] = 0
    found = detect_defects(rng.poisson(stack), kind="fixed")
    assert (found == found[0]).all()
    assert_finds_only(found[0], dirt, spare=5)


def test_a_cell_that_stays_put_is_not_fixed_dirt(rng):
    cell = ndimage.gaussian_filter(disc((90, 90), 45, 45, 4) * 500.0, 1.5)
    assert not detect_defects(rng.poisson(100 + cell, (8, 90, 90)), kind="fixed").any()


def test_infrared_shadows_are_found_and_the_ghost_of_the_picture_is_not(rng):
    scan, truth = planting.infrared_scan(data.astronaut(), rng)
    assert_finds_only(detect_defects(scan, kind="infrared"), truth, recall=0.98, spare=3)


def test_the_film_holder_is_no_infrared_defect(rng):
    scan = rng.normal(200, 2, (200, 200, 2))
    scan[:, :30] = scan[:25] = 5
    speck = disc((200, 200), 120, 120, 4)
    scan[speck] = 80
    assert_finds_only(detect_defects(scan, kind="infrared", channel_axis=-1), speck)


@pytest.mark.parametrize("kind", ["hot-pixels", "dust", "fixed", "infrared"])
def test_max_size_leaves_wider_marks(rng, kind):
    image = rng.normal(200, 2, (3, 160, 160, 4))
    small, large = np.zeros((2, 160, 160), bool)
    small[30:33, 30:33] = large[100:110, 100:110] = True
    image[:, small | large] = 60
    narrow, wide = (detect_defects(image, kind=kind, max_size=size, channel_axis=-1)[0] for size in (4, 14))
    assert narrow[small].all() and not narrow[large].any()
    assert wide[small | large].all()


def test_max_size_leaves_wider_lines(rng):
    image = grainy(rng, (200, 260))
    line = curve(image.shape, 5, 10)
    image[line] = 240
    assert not detect_defects(image, kind="scratches", max_size=4).any()
    assert detect_defects(image, kind="scratches", max_size=14)[line].mean() > 0.95


@pytest.mark.parametrize("pattern", ["RGGB", "GBRG"])
def test_a_raw_mosaic_s_hot_pixels_are_found_and_get_their_own_colour(rng, pattern):
    y, x = np.indices((256, 256))
    colours = np.array(["RGB".index(letter) for letter in pattern])[y % 2 * 2 + x % 2]
    scene = ndimage.gaussian_filter(data.astronaut()[::2, ::2].astype(float), (2, 2, 0))
    light = 256 + ((800 + 12 * scene) * (0.4, 1, 0.6))[y, x, colours]
    hot = (y % 19 == 7) & (x % 23 == 5)
    raw = (rng.poisson(light) + 1200 * hot).astype(np.uint16)
    found = detect_defects(raw, kind="hot-pixels")
    assert found[hot].mean() > 0.95 and found[~hot].mean() < 0.001
    assert np.mean(np.abs(inpaint(raw, hot) / light - 1)[hot] < 0.15) > 0.98


@pytest.mark.parametrize("name", ["grass", "gravel", "brick", "moon"])
def test_hot_pixels_in_a_texture(rng, name):
    clean = np.rint(ndimage.gaussian_filter(getattr(data, name)() * 16.0, 0.7)).astype(np.uint16)
    image, truth = planting.hot_pixels(clean, rng, 1 / 3)
    found = detect_defects(image, kind="hot-pixels")
    assert found[truth].mean() >= 0.99 and found[~truth].mean() < 0.001


@pytest.mark.parametrize("kind", ["hot-pixels", "scratches"])
def test_lines_of_the_whole_length_are_found(rng, kind):
    image = data.coffee().astype(np.uint16) * 200 + rng.integers(0, 200, (400, 600, 3), np.uint16)
    truth = np.zeros(image.shape[:2], bool)
    image[:, 100, 1] += 2500
    image[250:252] //= 2
    image[:, 420] = 0
    truth[:, 100] = truth[250:252] = truth[:, 420] = True
    assert detect_defects(image, kind=kind)[truth].all()


@pytest.mark.parametrize("margin", [20, 40])
def test_a_rule_that_ends_is_no_device_s_line(rng, margin):
    page = grainy(rng, (300, 300), level=200)
    page[margin:-margin, 150] = page[150, margin:-margin] = 30
    assert detect_defects(page, kind="hot-pixels")[page == 30].mean() < 0.02


def test_dashes_from_edge_to_edge_are_no_scanner_s_streak(rng):
    page = grainy(rng, (200, 300), level=200)
    page[100, np.arange(300) % 10 < 7] = 30
    assert not detect_defects(page, kind="scratches")[100].all()


def test_a_line_of_type_is_no_scanner_s_streak(public_data):
    found = detect_defects(read(public_data / "scans" / "doc_breviar.38.150.jpg"), kind="scratches")
    assert not found.all(axis=0).any() and not found.all(axis=1).any()


@pytest.mark.parametrize("pitch", [17, 31.5, 90])
@pytest.mark.parametrize("ink", [(150, 180, 225), (90, 90, 90)])
@pytest.mark.parametrize("is_squared", [False, True])
def test_a_notebook_s_ruling_and_margin_are_not_marked(rng, pitch, ink, is_squared):
    page = np.full((480, 400, 3), (240.0, 236, 225))
    page[np.arange(20, 480, pitch).astype(int)] = ink
    page[:, np.arange(12, 400 * is_squared, pitch).astype(int)] = ink
    page[:, 60:62] = (220, 110, 120)
    scan = rng.normal(ndimage.gaussian_filter(page, (0.6, 0.6, 0)), 2).clip(0, 255).astype(np.uint8)
    assert not detect_defects(scan, kind="dirt").any()


def test_a_post_that_crosses_the_picture_is_no_scanner_s_streak(rng):
    rows, columns = np.indices((300, 300))
    post = np.exp(-np.square((columns - 149.4 - 1.2 * rows / 300) / 1.1))
    image = (grainy(rng, (300, 300)) - 60 * post).astype(np.uint8)
    assert not detect_defects(image, kind="scratches").all(axis=0).any()


@pytest.mark.parametrize("quality", [None, 95, 92])
def test_hot_sites_are_found_in_a_developed_night_photograph(rng, quality):
    scene = 0.3 * data.rocket()[:300, :400]
    y, x = np.indices(scene.shape[:2])
    colours, sites = y % 2 + x % 2, tuple(rng.integers(8, side - 8, 30) for side in y.shape)
    tent, cross = np.outer([1, 2, 1], [1, 2, 1]) / 4, np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 4

    def developed(mosaic):
        planes = [ndimage.convolve(mosaic * (colours == own), cross if own == 1 else tent) for own in range(3)]
        photo = Image.fromarray(np.dstack(planes).clip(0, 255).astype(np.uint8))
        photo.save(file := io.BytesIO(), "JPEG" if quality else "PNG", quality=quality)
        return np.array(Image.open(file))

    mosaic = rng.normal(scene[y, x, colours], 2)
    clean = developed(mosaic)
    mosaic[sites] = 255
    photo = developed(mosaic)
    found = detect_defects(photo, kind="hot-pixels")
    errors = np.abs(inpaint(photo, found).astype(int) - clean).max(axis=-1)
    assert (ndimage.maximum_filter(errors, 3)[sites] > 40).sum() <= 6 and found.mean() < 0.01


@pytest.mark.parametrize("sigma", [1.2, 2.0])
@pytest.mark.parametrize("peak", [100, 1000, 30000])
def test_foci_in_one_colour_are_no_developed_hot_sites(rng, sigma, peak):
    foci = ndimage.gaussian_filter(1.0 * (rng.random((160, 160)) < 1.5e-3), sigma) * 2 * np.pi * sigma**2
    found = detect_defects(rng.poisson(100 + peak * foci[..., None] * (0, 1, 0)), kind="hot-pixels")
    assert found[foci > 0.05].mean() <= 0.002


def test_a_sensor_s_spots_in_a_real_photograph_are_found_by_default(public_data):
    photo = read(public_data / "large" / "Kleiber_by_Lukas_Baubkus.jpg")[2048:3072, 5120:]
    found = detect_defects(photo, kind="dirt")
    assert found[2340 - 2048, 5862 - 5120] and found[2732 - 2048, 5785 - 5120] and found.mean() < 0.04


@pytest.mark.parametrize("max_size", [45, None])
def test_a_sensor_s_shadows_are_found_in_a_sky(rng, max_size):
    truth, light = np.zeros((200, 400), bool), np.ones((200, 400))
    for x, radius, depth in ((60, 5, 0.1), (180, 11, 0.04), (320, 18, 0.07)):
        truth |= disc(truth.shape, 100, x, radius)
        light -= depth * ndimage.gaussian_filter(disc(truth.shape, 100, x, radius) * 1.0, radius / 5)
    sky = rng.normal(light * np.linspace(30000, 40000, 400), 300).astype(np.uint16)
    assert_finds_only(detect_defects(sky, kind="dust", max_size=max_size), truth, spare=12)


def test_a_faint_shadow_near_the_corner_of_a_sloping_sky_is_found(rng):
    truth = disc((400, 600), 290, 500, 17)
    sky = 160 + 0.1 * np.arange(400)[:, None] + 8 * np.sin(np.arange(600) / 170)
    sky = rng.normal(sky * (1 - 0.04 * ndimage.gaussian_filter(truth * 1.0, 3)), 2).astype(np.uint8)
    assert detect_defects(sky, kind="dust", max_size=50)[truth].all()


def dotted_form(rng):
    page, dots = grainy(rng, (200, 400), level=200), np.zeros((200, 400), bool)
    for y, x in np.ndindex(3, 20):
        dots |= disc(dots.shape, 30 + 60 * y, 20 + 18 * x, 1.8)
    speck = disc(dots.shape, 62, 133, 2.3)
    page[dots | speck] = 25
    return page, speck


def test_dots_in_rows_belong_to_the_page(rng):
    page, speck = dotted_form(rng)
    assert not detect_defects(page, kind="dust")[~ndimage.maximum_filter(speck, 7)].any()


def test_dots_in_rows_are_spared_at_the_sensitivity_that_finds_a_speck_like_them(rng):
    page, speck = dotted_form(rng)
    assert_finds_only(detect_defects(page, kind="dust", sensitivity=0.9), speck, spare=3)


def film(rng, dimming):
    picture = rng.normal(8000 + 200.0 * data.astronaut()[:240, :300], 150)
    specks = np.any([disc((240, 300), y, x, 3.5) for y, x in ((30, 30), (120, 220), (200, 100), (60, 280))], axis=0)
    infrared = rng.normal((48000 + 0.05 * picture[..., 0]) * (1 - dimming * specks), 150)
    return np.where(specks[..., None], 0.2 * picture, picture).astype(np.uint16), infrared.astype(np.uint16), specks


@pytest.mark.parametrize(("dimming", "offset"), [(0.07, (0, 0)), (0.5, (-2, 4))])
def test_weak_or_misplaced_infrared_still_marks_the_dirt(rng, dimming, offset):
    picture, infrared, specks = film(rng, dimming)
    found = detect_defects(np.dstack([picture, np.roll(infrared, offset, (0, 1))]), kind="infrared")
    assert found[specks].mean() > 0.97 and found[~ndimage.maximum_filter(specks, 15)].mean() < 0.002


@pytest.mark.parametrize("is_grey", [False, True])
@pytest.mark.parametrize("has_thumbnail", [False, True])
def test_infrared_on_a_page_of_its_own(rng, tmp_path, is_grey, has_thumbnail):
    picture, infrared, specks = film(rng, 0.6)
    picture = picture[..., 0] if is_grey else picture
    with tifffile.TiffWriter(tmp_path / "scan.tif") as file:
        file.write(picture, metadata=None)
        if has_thumbnail:
            file.write((picture[::4, ::4] >> 8).astype(np.uint8), subfiletype=1, metadata=None)
        file.write(infrared, metadata=None)
    output = fill_file(tmp_path / "scan.tif", detect="infrared").output
    changed = np.atleast_3d(tifffile.imread(output, key=0) != picture).any(axis=-1)
    assert_finds_only(changed, specks, recall=0.98, spare=3)
    assert np.array_equal(tifffile.imread(output, key=-1), infrared)


def test_max_size_finds_wide_soft_dust(rng):
    speck = disc((400, 400), 200, 200, 20)
    image = grainy(rng, speck.shape) + 110 * ndimage.gaussian_filter(speck * 1.0, 4)
    assert detect_defects(image.clip(0, 255).astype(np.uint8), kind="dust", max_size=90)[speck].mean() > 0.95


def enlarged_dusty_scan(rng, zoom):
    """Return a glossy photograph with white dust, as a scan with more pixels than detail, and the small mask."""
    photo = data.coffee()[:200, :300].astype(float)
    specks = np.any([disc((200, 300), *rng.uniform(10, (190, 290)), rng.uniform(1.5, 3)) for _ in range(25)], axis=0)
    photo[specks] = 245
    scan = ndimage.zoom(ndimage.gaussian_filter(photo, (0.5, 0.5, 0)), (zoom, zoom, 1), grid_mode=True, mode="reflect")
    return rng.normal(scan, 1.5).clip(0, 255).astype(np.uint8), specks


@pytest.mark.parametrize("zoom", [1, 2, 4])
def test_dust_is_found_in_a_finer_scan_with_no_size_given(rng, zoom):
    scan, specks = enlarged_dusty_scan(rng, zoom)
    found = detect_defects(scan, kind="dust")[zoom // 2 :: zoom, zoom // 2 :: zoom]
    assert found[specks].mean() > 0.75
    assert found[~ndimage.maximum_filter(specks, 9)].mean() < 0.01  # The saucer's glints pass for dust.


def test_dust_that_is_blurred_over_six_pixels_may_be_a_glint_and_is_in_part_only_offered(rng):
    scan, specks = enlarged_dusty_scan(rng, 6)
    found, offered = (
        detect_defects(scan, kind="dust", sensitivity=0.5 + more)[3::6, 3::6] for more in (0, UNSURE_SPAN)
    )
    assert found[specks].mean() > 0.4 and offered[specks].mean() > 0.75
    assert found[~ndimage.maximum_filter(specks, 9)].mean() < 0.01
