import hashlib
import json

import numpy as np
import pytest
import tifffile

from inpaint_engine import __version__
from inpaint_engine.files.opening import read_record
from tests.files.making import BOX, HOLE, SHAPE, fill, opened, refused, run, saved, scene


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp", ".gif", ".bmp", ".ppm"])
def test_every_output_has_a_record(tmp_path, suffix):
    output = fill(saved(tmp_path / f"a{suffix}", scene(3)))
    record = json.loads(run(output, "--show-record").out)
    assert len(record.pop("values_sha256")) == 64
    assert record.pop("asked")["options"] == ["tension"]
    assert (record.pop("filled_runs", None) is not None) == (suffix == ".tif")
    (route,) = record.pop("routes")
    assert (route["route"], route["holes"]) == ("smooth", [{"box": [20, 12, 9, 7]}])
    assert record == {
        "record": "inpaint-engine",
        "record_version": 1,
        "product_version": __version__,
        "method": "smooth",
        "options": {"tension": 1.0},
        "seed": 0,
        "mask_sha256": hashlib.sha256(np.packbits(HOLE, axis=-1).tobytes()).hexdigest(),
        "filled_pixels": 63,
        "quality": "normal",
        "stack": "planes",
        "channels": "auto",
        "grow": 0,
    }
    assert (tmp_path / f"out{suffix}.inpaint.json").exists() == (suffix in (".bmp", ".ppm"))


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp", ".gif", ".bmp"])
def test_a_second_fill_keeps_the_first_record(tmp_path, suffix):
    output = fill(saved(tmp_path / f"a{suffix}", scene(3)))
    first = read_record(output)
    assert fill(output, "--box", "1,1,2,2", "--overwrite") == output
    assert (read_record(output)["filled_pixels"], read_record(output)["earlier"]) == (4, [first])


def test_another_programs_history_is_kept(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", scene(), extratags=[(37395, "s", 0, "sharpened", True)])
    with tifffile.TiffFile(fill(tmp_path / "a.tif")) as file:
        assert file.pages[0].tags[37395].value == "sharpened"
    assert read_record(tmp_path / "out.tif")["filled_pixels"] == 63


@pytest.mark.parametrize("mask_flags", [[], ["--box", BOX]], ids=["the saved mask", "the same marks"])
@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp"])
def test_a_record_repeats_the_fill_byte_for_byte(tmp_path, suffix, mask_flags):
    image, first, again = saved(tmp_path / f"a{suffix}", scene(3)), tmp_path / f"b{suffix}", tmp_path / f"c{suffix}"
    guide = np.zeros(SHAPE, np.uint8)
    guide[14:17] = 1
    layers = ["--source", saved(tmp_path / "s.png", ~HOLE[::-1]), "--guide", saved(tmp_path / "g.png", guide)]
    settings = ["--method", "patchmatch", "--patch-size", 5, "--seed", 9, "--grow", 2, "--quality", "fast"]
    assert run(image, "--box", BOX, *layers, *settings, "--save-mask", "-o", first).status == 0
    assert run(image, "--repeat", first, *layers, *mask_flags, "--threads", 1, "-o", again).errors == []
    assert again.read_bytes() == first.read_bytes()


@pytest.mark.parametrize("missing", [np.nan, -1])
def test_a_repeat_keeps_the_valid_channels_of_a_partly_missing_pixel(tmp_path, missing):
    before = np.stack([scene(2, 1, np.float32, seed) for seed in range(4)]).transpose(0, 3, 1, 2)
    before[1, 0, 3:6, 3:6] = before[2, 1, 14, 22] = missing
    tifffile.imwrite(tmp_path / "a.tif", before, imagej=True, metadata={"axes": "ZCYX", "spacing": 3})
    first = fill(tmp_path / "a.tif", "--box", BOX, "--nodata", missing, "--stack", "volume", "--save-mask")
    after = tifffile.imread(first)
    assert after.min() >= 0 and after.max() < 1 and np.array_equal(after[1, 1, :10], before[1, 1, :10])
    assert run(tmp_path / "a.tif", "--repeat", first, "-o", tmp_path / "again.tif").errors == []
    assert (tmp_path / "again.tif").read_bytes() == first.read_bytes()


def test_a_repeat_with_no_saved_mask_searches_again(tmp_path):
    frame = np.random.default_rng(0).poisson(100, (64, 64)).astype(np.uint16)
    frame[20, 30] = 1000
    image, first, again = saved(tmp_path / "a.png", frame), tmp_path / "first.png", tmp_path / "again.png"
    assert run(image, "--detect", "hot-pixels", "--sensitivity", 0.3, "--grow", 1, "-o", first).errors == []
    assert run(image, "--repeat", first, "-o", again).errors == []
    assert again.read_bytes() == first.read_bytes()
    run(image, "--box", "3,3,4,4", "-o", first, "--overwrite")
    assert "the flags that marked it" in refused(image, "--repeat", first)


def test_pages_of_several_sizes_repeat(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        for page in (scene(), scene(3), scene()[:30]):
            writer.write(page, metadata=None)
    first = fill(tmp_path / "a.tif", "--box", BOX, "--save-mask")
    assert run(tmp_path / "a.tif", "--repeat", first, "-o", tmp_path / "again.tif").errors == []
    assert (tmp_path / "again.tif").read_bytes() == first.read_bytes()


def test_a_repeat_that_would_differ_is_refused(tmp_path):
    image = saved(tmp_path / "a.png", scene(3))
    first = fill(image, "--box", BOX, "--save-mask")
    assert np.array_equal(opened(tmp_path / "out.png.mask.png"), HOLE * 255)
    assert "not the recorded one" in refused(image, "--repeat", first, "--box", "1,1,2,2")
    assert "the original image" in refused(saved(tmp_path / "b.png", scene(3, seed=1)), "--repeat", first)
    assert "takes --seed from the record" in refused(image, "--repeat", first, "--seed", 3)
    assert "leave --source out" in refused(image, "--repeat", first, "--source", image)
    assert "no record" in refused(image, "--repeat", image)
    for change, words in [({"record_version": 2}, "version 2"), ({"options": 3}, "damaged"), ({"seed": -1}, "seed")]:
        (tmp_path / "r.json").write_text(json.dumps(read_record(first) | change))
        assert words in refused(image, "--repeat", tmp_path / "r.json")
    assert not list(tmp_path.glob("*-filled*"))
