"""`fill_file` and `fill_files`, and resuming."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from inpaint_engine import InpaintError, PatchMatch, fill_file, fill_files, inpaint
from inpaint_engine.files import atomic
from tests.files.making import HOLE, opened, saved, scene

RELEASED = Path(__file__).parents[1] / "releases" / "0.1.0" / "files"


@pytest.fixture
def image(tmp_path):
    return saved(tmp_path / "a.png", scene(3))


def test_it_says_what_it_wrote(image, tmp_path):
    shares = []
    result = fill_file(image, mask=HOLE, method="patchmatch", patch_size=5, save_mask=True, progress=shares.append)
    assert result.written == (tmp_path / "a-filled.png", tmp_path / "a-filled.png.mask.png")
    assert (result.filled_pixels, result.warnings) == (HOLE.sum(), ())
    assert np.array_equal(opened(result.output), inpaint(scene(3), HOLE, method=PatchMatch(patch_size=5)))
    assert shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [({"bocks": 1}, "no option 'bocks'"), ({"box": 3}, "--box cannot be"), ({"mask": 3}, "--mask cannot be")],
)
def test_bad_options_are_named(image, options, words):
    with pytest.raises(InpaintError, match=words):
        fill_file(image, **options)


def test_a_batch_reports_each_file_and_what_it_passed_over(image, tmp_path):
    (tmp_path / "b.png").write_text("broken")
    (tmp_path / "c.cr3").write_text("raw")
    (tmp_path / "notes.txt").write_text("no picture")
    good, bad, other = fill_files(tmp_path, tmp_path / "out", box=(-9, -9, 5, 5))
    assert (good.error, good.output) == (None, tmp_path / "out" / "a.png")
    assert np.argwhere((opened(good.output) != scene(3)).any(axis=-1)).min(axis=0).tolist() == [31, 47]
    assert "not an image" in bad.error and not bad.written
    assert other.image.name == "c.cr3" and "passed over" in other.warnings[0]


def test_an_exception_in_progress_stops_a_batch(image, tmp_path):
    for number in range(20):
        shutil.copy(image, tmp_path / f"{number}.png")

    def stop(done):
        if done > 0.2:
            raise LookupError

    with pytest.raises(LookupError):
        fill_files(tmp_path, tmp_path / "out", mask=HOLE, progress=stop)
    assert 0 < len(os.listdir(tmp_path / "out")) < 20
    assert all(opened(path).max() < 110 for path in (tmp_path / "out").iterdir())


def test_a_large_folder_is_not_listed_at_every_write(tmp_path, monkeypatch):
    listings, real = [], os.listdir
    monkeypatch.setattr(os, "listdir", lambda folder: listings.append(folder) or real(folder))
    for number in range(600):
        with atomic.atomic_write(tmp_path / str(number)) as temporary:
            temporary.touch()
    assert len(listings) < 250


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"mask": np.roll(HOLE, 2)}, "another mask"),
        ({"box": (1, 1, 2, 2)}, "other marks"),
        ({"source": ~HOLE}, "another source"),
        ({"detect": "hot-pixels"}, "other settings"),
        ({"mirror": True}, "other settings"),
        ({}, "another image"),
    ],
)
def test_resuming_notices_what_was_asked_differently(image, change, words):
    fill_file(image, mask=HOLE)
    assert fill_file(image, mask=HOLE, resume=True).already_done
    if not change:
        saved(image, scene(3, seed=1))
    with pytest.raises(InpaintError, match=words):
        fill_file(image, **{"mask": HOLE, **change}, resume=True)
    assert fill_file(image, **{"mask": HOLE, **change}, resume=True, overwrite=True).written


def test_an_output_of_the_first_release_is_resumed_and_repeated_with_a_word(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "files")
    photo, output = folder / "photo.png", folder / "clean.png"
    assert fill_file(photo, output, mask=folder / "mask.png", resume=True).already_done
    saved(photo, opened(photo) // 2)
    (warning,) = fill_file(photo, folder / "again.png", repeat=output).warnings
    assert "differ" in warning and "0.1.0" in warning
