"""The flags that say where the hole is and how to fill it."""

import dataclasses
import os
import re
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from inpaint_engine import inpaint, inpaint_with_sources
from inpaint_engine.files.opening import read_image, read_record
from inpaint_engine.methods import METHODS
from inpaint_engine.methods.options import options_of
from tests.files.making import BOX, HOLE, SHAPE, assert_removed, fill, opened, refused, run, saved, scene, smooth_scene


@pytest.fixture
def image(tmp_path):
    return saved(tmp_path / "a.png", scene(3))


@pytest.fixture
def mask(tmp_path):
    return saved(tmp_path / "m.png", HOLE)


def final_mask(path, *flags):
    output = fill(path, *flags, "--save-mask")
    return opened(output.with_name(output.name + ".mask.png")) != 0


def test_the_command_gives_what_the_function_gives(tmp_path, image, mask):
    source, guide = np.zeros(SHAPE, bool), np.zeros(SHAPE, np.uint8)
    source[:, :45], guide[14:17] = True, 3
    flags = ["--source", saved(tmp_path / "s.png", source), "--guide", saved(tmp_path / "g.png", guide)]
    result = run(image, "--mask", mask, *flags, "--quality", "fast", "--seed", 5, "--grow", 1)
    expected = inpaint_with_sources(scene(3), HOLE, source=source, guide=guide, quality="fast", seed=5, grow=1)
    assert np.array_equal(opened(tmp_path / "a-filled.png"), expected.image)
    first, second = result.out.splitlines()
    assert (first, result.errors) == (f"Filled {expected.mask.sum()} pixels: {tmp_path / 'a-filled.png'}", [])
    assert f"{expected.mask.mean():.1%} of" in second and f"{expected.image.mean() / scene(3).mean() - 1:.0%}" in second


def test_an_inverted_mask_gets_a_warning_and_a_flag(tmp_path, image):
    inverted = saved(tmp_path / "m.png", ~HOLE)
    fill(image, "--mask", inverted, warns="--invert-mask")
    assert_removed(scene(3), opened(fill(image, "--mask", inverted, "--invert-mask", "--overwrite")))


@pytest.mark.parametrize("name", ["green", "#00FF00", "0,255,0"])
def test_a_painted_hole(tmp_path, name):
    assert np.array_equal(final_mask(saved(tmp_path / "a.png", painted()), "--mask-color", name), HOLE)


def painted():
    return np.where(HOLE[..., None], np.uint8([0, 255, 0]), smooth_scene())


@pytest.mark.parametrize("how", ["as a JPEG", "with a soft brush"])
def test_paint_that_has_bled_is_removed_whole(tmp_path, how):
    if how == "as a JPEG":
        path = saved(tmp_path / "a.jpg", painted(), quality=85)
    else:
        path = saved(tmp_path / "a.png", ndimage.gaussian_filter(painted(), (0.7, 0.7, 0)))
    found = final_mask(path, "--mask-color", "green")
    assert found[HOLE].all() and not found[~ndimage.binary_dilation(HOLE, iterations=4)].any()
    assert opened(path.with_stem("out"))[..., 1].max() < 95


def test_paint_in_a_copy_marks_the_original(tmp_path, image):
    assert np.array_equal(
        final_mask(image, "--mask", saved(tmp_path / "m.png", painted()), "--mask-color", "green"), HOLE
    )


def test_transparency_is_filled_and_becomes_opaque(tmp_path):
    before = np.dstack([scene(3), np.where(HOLE, 0, 255).astype(np.uint8)])
    after = opened(fill(saved(tmp_path / "a.png", before), "--mask-transparent"))
    assert after[..., 3].min() == 255
    assert_removed(before[..., :3], after[..., :3])


@pytest.mark.parametrize(("value", "flags"), [(-9999, ["--nodata", "-9999"]), (np.nan, ["--grow", "0"])])
def test_missing_values(tmp_path, value, flags):
    before = np.where(HOLE, value, scene(dtype=np.float32))
    tifffile.imwrite(tmp_path / "a.tif", before)
    assert_removed(before, tifffile.imread(fill(tmp_path / "a.tif", *flags)))


def test_no_data_in_colour_needs_every_channel(tmp_path):
    before = scene(3)
    before[0, 0, 0] = 255
    assert np.array_equal(final_mask(saved(tmp_path / "a.png", before), "--nodata", 255), HOLE)


def test_marks_add_up_and_boxes_are_clipped(image, mask):
    expected = HOLE.copy()
    expected[:3, :2] = expected[35:, 50:] = True
    assert np.array_equal(final_mask(image, "--mask", mask, "--box", "-2,-1,4,4", "--box", "50,35,99,99"), expected)


def test_an_empty_mask_gives_a_copy_and_a_warning(tmp_path, image):
    output = fill(image, "--mask", saved(tmp_path / "m.png", HOLE & False), warns="Nothing is marked")
    assert np.array_equal(opened(output), scene(3))


def test_detected_defects_are_filled(tmp_path):
    frame = np.random.default_rng(0).poisson(100, (64, 64)).astype(np.uint16)
    frame[20, 30] = 1000
    assert np.argwhere(final_mask(saved(tmp_path / "a.png", frame), "--detect", "hot-pixels")).tolist() == [[20, 30]]
    assert read_record(tmp_path / "out.png")["detect"]["kinds"] == ["hot-pixels"]


@pytest.mark.parametrize(
    ("flags", "axis", "options"),
    [
        (["--stack", "volume"], 1, {"stack": "volume", "spacing": (2, 0.5, 0.5)}),
        (["--stack", "volume", "--spacing", "1,1,1"], 1, {"stack": "volume"}),
        (["--stack", "volume", "--axes", "ZTYX"], 0, {"stack": "volume", "spacing": (2, 0.5, 0.5)}),
        (["--stack", "video"], 0, {"stack": "video"}),
    ],
)
def test_a_stack_is_filled_along_the_right_axis(tmp_path, flags, axis, options):
    stack = np.stack([scene(seed=seed) for seed in range(15)]).reshape(3, 5, *SHAPE)
    hole = np.zeros(stack.shape, bool)
    hole[1, 2] = HOLE
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, resolution=(2, 2), metadata={"axes": "TZYX", "spacing": 2})
    tifffile.imwrite(tmp_path / "m.tif", hole.reshape(15, *SHAPE).astype(np.uint8))
    result = run(tmp_path / "a.tif", "--mask", tmp_path / "m.tif", "--method", "smooth", *flags)
    assert result.errors == []
    expected = inpaint(*(np.moveaxis(each, axis, 1) for each in (stack, hole)), method="smooth", **options)
    assert np.array_equal(tifffile.imread(tmp_path / "a-filled.tif"), np.moveaxis(expected, 1, axis))


@pytest.mark.parametrize("name", METHODS)
def test_every_option_of_every_method_is_a_flag(monkeypatch, image, name):
    requests, flags, wanted = [], [], {}
    monkeypatch.setattr(
        "inpaint_engine.cli.batch_output.fill_and_print", lambda _, request: requests.append(request) or 0
    )
    for option in options_of(METHODS[name]):
        flag = option.name.replace("_", "-")
        if option.type is bool:
            wanted[option.name] = not option.default
            flags.append(f"--{'no-' * option.default}{flag}")
        else:
            wanted[option.name] = option.choices[-1] if option.choices else option.type(option.high or option.default)
            flags += [f"--{flag}", wanted[option.name]]
    assert run(image, "--box", BOX, "--method", name, *flags).errors == []
    assert dataclasses.asdict(requests[0].method) == wanted


def test_no_method_option_hides_another_flag():
    from inpaint_engine.cli.fill import command

    flags = [flag for parameter in command.params for flag in parameter.opts + parameter.secondary_opts]
    assert len(flags) == len(set(flags))


def test_diagnostic_pictures_and_the_animation_are_saved(tmp_path, image, mask):
    flags = ["--mask", mask, "--method", "criminisi", "--patch-size", 5, "--diagnostics", tmp_path / "how"]
    assert run(image, "-o", tmp_path / "b.png", *flags).errors == []
    assert {"b.png.confidence.png", "b.png.order.png", "b.png.counts.json"} <= {
        p.name for p in (tmp_path / "how").iterdir()
    }
    with Image.open(tmp_path / "how" / "b.png.fill.gif") as animation:
        assert animation.n_frames > 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "Nothing marks a hole"),
        (["--box", "0,0,56,40"], "covers all"),
        (["--box", "1,2,3"], "LEFT,TOP,WIDTH,HEIGHT"),
        (["--box", "60,0,5,5"], "outside 56×40"),
        (["--mask", "nowhere.png"], "nowhere.png does not exist"),
        (["--mask-color", "greenish"], "#RRGGBB"),
        (["--mask-transparent"], "no transparency"),
        (["--box", BOX, "--invert-mask"], "needs --mask"),
        (["--box", BOX, "--method", "magic"], "choose one of auto"),
        (["--box", BOX, "--method", "smooth", "--tension", "2"], "--tension cannot be 2.0"),
        (["--box", BOX, "--tension", "1"], "add --method smooth"),
        (["--box", BOX, "--quality", "superb"], "fast, normal, best"),
        (["--box", BOX, "--stack", "volume"], "one plane"),
        (["--box", BOX, "--axes", "ZYX"], "does not fit"),
        (["--box", BOX, "--size-limit", "1e-6"], "--size-limit"),
        (["--box", BOX, "--scheduler", "tcp://127.0.0.1:1"], "neither TIFF nor OME-Zarr"),
        (["--box", BOX, "-o", "nowhere/b.png"], "does not exist"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, monkeypatch, image, flags, words):
    monkeypatch.chdir(tmp_path)
    assert words in refused(image, *flags)
    assert list(tmp_path.iterdir()) == [image]


def test_a_mask_of_another_size_gives_both_sizes(tmp_path, image):
    line = refused(image, "--mask", saved(tmp_path / "m.png", HOLE[:30]))
    assert "56×30" in line and "56×40" in line


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(image, mask):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [sys.executable, "-m", "inpaint_engine", "fill", image, "--mask", mask, "--method", "smooth"]
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    assert re.search(rb"Filling +\d+% \|", os.read(ours, 4096))
    os.close(ours)
    os.close(theirs)


def imported_by(*arguments):
    script = "import sys\nfrom inpaint_engine.cli import main\ntry: main(sys.argv[1:])\nfinally: print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, "fill", *map(str, arguments)], capture_output=True, check=True)
    return set(done.stdout.decode().split())


def test_heavy_libraries_wait_until_they_are_needed(tmp_path, mask):
    assert not {"numba", "numpy", "PIL"} & imported_by("--help")
    modules = imported_by(saved(tmp_path / "a.jpg", scene(3)), "--mask", mask, "--method", "smooth")
    assert not {"tifffile", "imagecodecs", "skimage", "scipy.ndimage", "dask"} & modules


@pytest.mark.parametrize("flag", ["--mask", "--source", "--guide", "--output", "--diagnostics"])
def test_an_empty_name_is_not_the_current_folder(tmp_path, monkeypatch, image, flag):
    monkeypatch.chdir(tmp_path)
    before = image.read_bytes()
    status, _, errors = run(image, "--box", "2,2,4,4", "--overwrite", flag, "")
    assert status and "the name is empty" in errors[0]
    assert list(tmp_path.iterdir()) == [image] and image.read_bytes() == before


def test_a_second_mark_never_silently_replaces_the_first(image, mask):
    for flag, value in {"--mask": mask, "--mask-color": "red", "--nodata": 0}.items():
        status, _, errors = run(image, flag, value, flag, value)
        assert status and f"{flag} can be given only once" in errors[0]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows limits the whole path instead")
def test_a_name_at_the_file_systems_limit(tmp_path, mask):
    image = saved(tmp_path / f"{'x' * 250}.png", scene(3))
    status, _, errors = run(image, "--mask", mask)
    assert status and "the name is too long" in errors[0]
    assert run(image, "--mask", mask, "-o", tmp_path / f"{'y' * 250}.png")[0] == 0


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("name", ["out.tif", "out.png"])
def test_a_short_stack_that_tifffile_saved_as_colour(tmp_path, count, name):
    stack = np.stack([np.roll(scene(3)[..., 0], shift, axis=1) for shift in range(count)])
    hole = np.zeros(stack.shape, np.uint8)
    hole[1] = HOLE
    for stem, array in {"s": stack, "m": hole}.items():
        tifffile.imwrite(tmp_path / f"{stem}.tif", array, photometric="rgb", planarconfig="separate")
    flags = ["--mask", tmp_path / "m.tif", "--axes", "ZYX", "--stack", "volume", "-o", tmp_path / name]
    assert run(tmp_path / "s.tif", *flags)[0] == 0
    filled = tifffile.imread(tmp_path / name) if name == "out.tif" else read_image(tmp_path / name).pixels
    assert np.array_equal(filled, inpaint(stack, hole, stack="volume"))
