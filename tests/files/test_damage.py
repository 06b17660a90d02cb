"""Whatever is wrong with a file, the command gives a readable result or one line."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint_engine import InpaintError, fill_file
from inpaint_engine.files.metadata.jpeg_segments import restart_interval, split_jpeg
from inpaint_engine.files.opening import read_image
from tests.files.documents import document
from tests.files.making import BOX, HOLE, fill, opened, refused, run, saved, scene, smooth_scene

EVERY_PAGE = ("--box", BOX, "--page", "all")


def sample(folder, suffix):
    path, exif = folder / f"a{suffix}", Image.Exif()
    exif.update({271: "A maker", 274: 1})
    if suffix == ".pdf":
        return document(path, scene(3), scene(), over="BT 3 Tr /F 9 Tf 20 22 Td (words) Tj ET")
    if suffix == ".tif":
        tifffile.imwrite(path, scene(3), compression="zlib", rowsperstrip=8, extratags=[(315, "s", 0, "me", True)])
        return path
    return saved(path, smooth_scene(), **({"exif": exif} if suffix in (".jpg", ".png", ".webp") else {}))


@pytest.mark.parametrize("suffix", [".png", ".tif", ".gif", ".bmp", ".ppm", ".webp", ".pdf", ".jpg"])
def test_mutated_files(tmp_path, suffix):
    rng, data = np.random.default_rng(0), fill(sample(tmp_path, suffix), *EVERY_PAGE).read_bytes()
    for _ in range(10 if suffix == ".jpg" else 40):
        mutant = bytearray(data[: rng.integers(len(data))] if rng.random() < 0.1 else data)
        for place in (
            rng.integers(-min(len(mutant), 700), min(len(mutant), 300) or 1, rng.integers(1, 4)) if mutant else ()
        ):
            mutant[place] = rng.choice([0, 1, 255, rng.integers(256)])
        (path := tmp_path / f"mutant{suffix}").write_bytes(mutant)
        output = tmp_path / f"result{rng.choice([suffix, suffix, '.png'])}"
        result = run(path, *EVERY_PAGE, "--method", "smooth", "--size-limit", 0.02, "-o", output, "--overwrite")
        assert sum(not line.startswith("Warning") for line in result.errors) == result.status <= 1, result.errors
        assert result.status or read_image(output).pixels.size


@pytest.mark.parametrize(
    "options", [{"subsampling": 0}, {"subsampling": 2, "optimize": True}, {"mode": "L"}, {"mode": "CMYK"}]
)
@pytest.mark.parametrize("interval", [1, 5])
def test_a_jpeg_keeps_its_restart_markers_its_components_numbers_and_its_other_blocks(tmp_path, options, interval):
    pytest.importorskip("jpeglib")
    picture = Image.fromarray(scene(3)[:, :51]).convert(options.get("mode", "RGB"))
    picture.save(path := tmp_path / "a.jpg", restart_marker_blocks=interval, quality=92, **options)
    output = fill(path)
    with Image.open(path) as old, Image.open(output) as new:
        assert new.layer == old.layer and restart_interval(split_jpeg(output.read_bytes())[0]) == interval
    assert (
        np.array_equal(opened(output)[:, 36:], opened(path)[:, 36:]) and opened(output, "L")[HOLE[:, :51]].max() < 150
    )


def test_a_jpeg_leaves_nothing_in_the_temporary_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "témp 图").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    fill(saved(tmp_path / "a.jpg", smooth_scene()))
    assert not list(folder.iterdir())
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    assert "temporary folder" in fill_file(tmp_path / "a.jpg", box=BOX).warnings[0]


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (b"8BPS", "PSD"),
        (b"v/1\x01", "EXR"),
        (b"\xff\x0a", "JPEG XL"),
        (b"SIMPLE  =", "FITS"),
        (b"\0\0\0 ftypisom", "video"),
    ],
)
def test_a_known_format_that_is_not_read_is_named(tmp_path, head, name):
    (tmp_path / "a.img").write_bytes(head + bytes(99))
    assert name in (line := refused(tmp_path / "a.img", "--box", BOX)) and "export" in line


def test_heic_cannot_be_written_and_progress_must_be_callable(tmp_path):
    path = saved(tmp_path / "a.png", scene())
    assert "HEIC is read, but cannot be written" in refused(path, "--box", BOX, "-o", tmp_path / "b.heic")
    with pytest.raises(InpaintError, match="progress"):
        fill_file(path, box=BOX, progress=3)
