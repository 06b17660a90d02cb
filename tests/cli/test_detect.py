from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint_engine import detect_defects
from inpaint_engine.cli import main
from inpaint_engine.files.masks import read_mask


def detect(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["detect", *map(str, arguments)])
    return stop.value.code or 0


@pytest.fixture
def scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels = np.random.default_rng(0).normal(120, 3, (120, 200, 3)).astype(np.uint8)
    pixels[20:24, 30:34], pixels[80:82] = 10, 250
    Image.fromarray(pixels).save("scan.png")
    return pixels


def test_the_mask_joins_the_kinds(scan, capsys):
    assert detect("scan.png", "--kind", "dust", "--kind", "scratches", "-o", "mask.png") == 0
    mask = np.asarray(Image.open("mask.png")) != 0
    np.testing.assert_array_equal(mask, detect_defects(scan, kind="dust") | detect_defects(scan, kind="scratches"))
    assert mask[20:24, 30:34].all() and mask[80:82].all()
    assert f"{mask.sum():,} pixels" in capsys.readouterr().out


def test_finding_nothing_says_what_to_try(scan, capsys):
    assert detect("scan.png", "--kind", "dust", "--max-size", 1, "--sensitivity", 0, "-o", "mask.png") == 0
    assert not np.asarray(Image.open("mask.png")).any()
    assert "--sensitivity" in capsys.readouterr().out


def test_a_stack_gets_a_stack_and_fixed_dirt_may_get_one_plane(tmp_path):
    stack = np.random.default_rng(0).poisson(500, (5, 2, 60, 70)).astype(np.uint16)
    stack[:, :, 10, 20] = stack[3, 1, 40, 50] = 3000
    tifffile.imwrite(tmp_path / "cells.tif", stack, imagej=True, metadata={"axes": "TCYX"})
    assert detect(tmp_path / "cells.tif", "--kind", "hot-pixels", "-o", tmp_path / "hot.tif") == 0
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "hot.tif") != 0, (stack == 3000).any(axis=1))
    assert detect(tmp_path / "cells.tif", "--kind", "fixed", "-o", tmp_path / "fixed.png") == 0
    fixed = np.asarray(Image.open(tmp_path / "fixed.png"))
    assert fixed[10, 20] and not fixed[40, 50]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("scan.png --kind dust -o scan.png --overwrite", "would replace the image"),
        ("scan.png --kind dust -o taken.png", "--overwrite"),
        ("scan.png --kind infrared -o mask.png", "infrared channel"),
        ("scan.png --kind dust --sensitivity 3 -o mask.png", "from 0 to 1"),
        ("scan.png --kind dust -o mask.xyz", "mask.xyz"),
        ("absent.png --kind dust -o mask.png", "absent.png"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(scan, tmp_path, capsys, arguments, words):
    (tmp_path / "taken.png").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert detect(*arguments.split()) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("kind", ["dust", "infrared"])
def test_fill_finds_what_detect_does(scan, kind):
    tifffile.imwrite("scan.tif", np.dstack([scan, np.where(scan[..., 0] == 10, 0, 200).astype(np.uint8)]))
    assert detect("scan.tif", "--kind", kind, "-o", "mask.png") == 0
    with pytest.raises(SystemExit):
        main(["fill", "scan.tif", "--detect", kind, "--method", "smooth", "--save-mask", "-o", "clean.tif"])
    (saved,) = Path().glob("clean*.mask.*")
    assert read_mask("mask.png")[20:24, 30:34].all()
    np.testing.assert_array_equal(read_mask(saved), read_mask("mask.png"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["complex.tif"], "complex64"),
        (["a.zarr"], "no multiscale"),
        (["scan.png", "--size-limit", "nan"], "above zero"),
    ],
)
def test_what_cannot_be_searched_is_refused(scan, capsys, arguments, words):
    tifffile.imwrite("complex.tif", scan[..., 0].astype(np.complex64))
    Path("a.zarr").mkdir()
    Path("a.zarr/zarr.json").write_text("{}")
    assert detect(*arguments, "--kind", "dust", "-o", "mask.png") == 1
    assert words in capsys.readouterr().err and not Path("mask.png").exists()
