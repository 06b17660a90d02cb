import os

import numpy as np
import pytest

from tests.files.making import BOX, HOLE, assert_removed, opened, refused, run, saved, scene

QUICK = ("--method", "smooth")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    for seed, name in enumerate(["a.png", "b.TIF", "c.bmp"]):
        saved(tmp_path / "in" / name, scene(seed=seed))
    (tmp_path / "in" / "notes.txt").write_text("not an image")
    return tmp_path / "in"


def names(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("threads", [1, 2])
def test_a_folder_with_one_mask(tmp_path, folder, threads):
    result = run(
        folder, "--mask", saved(folder / "hole.png", HOLE), "-o", tmp_path / "out", "--threads", threads, *QUICK
    )
    assert (result.status, result.errors, result.out.splitlines()[-1]) == (0, [], "3 images: 3 filled.")
    assert names(tmp_path / "out") == ["a.png", "b.TIF", "c.bmp", "c.bmp.inpaint.json"]
    assert_removed(scene(seed=1), opened(tmp_path / "out" / "b.TIF"))


@pytest.mark.parametrize("beside", [False, True])
def test_masks_are_paired_by_name(tmp_path, folder, beside):
    masks = folder if beside else tmp_path
    saved(masks / "a_mask.png", HOLE)
    saved(masks / ("b.TIF.mask.png" if beside else "b.png"), HOLE[::-1])
    result = run(folder, "--mask", masks, "-o", tmp_path / "out", *QUICK)
    assert result.status == 1
    assert ["no mask for" in line and "c.bmp" in line for line in result.errors] == [True]
    assert_removed(scene(), opened(tmp_path / "out" / "a.png"))
    assert np.array_equal(opened(tmp_path / "out" / "b.TIF")[HOLE], scene()[HOLE])


def test_an_image_whose_name_ends_in_mask_is_filled(tmp_path, folder):
    saved(folder / "face_mask.png", scene())
    saved(tmp_path / "face_mask.png", HOLE)
    run(folder, "--mask", tmp_path, "-o", tmp_path / "out", *QUICK)
    assert names(tmp_path / "out") == ["face_mask.png"]


def test_a_missing_mask_is_reported_once(tmp_path, folder):
    assert "does not exist" in refused(folder, "--mask", tmp_path / "m.png")


def test_a_bad_file_is_reported_and_a_second_run_resumes(tmp_path, folder):
    whole = (folder / "a.png").read_bytes()
    (folder / "a.png").write_bytes(whole[:200])
    flags = [folder, "--box", BOX, "-o", tmp_path / "out", "--save-mask", *QUICK]
    result = run(*flags)
    assert (result.status, result.out.splitlines()[-1]) == (1, "3 images: 2 filled, 1 failed.")
    assert ["a.png is truncated" in line for line in result.errors] == [True]
    (folder / "a.png").write_bytes(whole)
    (tmp_path / "out" / "a.png.mask.png").write_bytes(b"left by a run that was stopped")
    done = (tmp_path / "out" / "b.TIF").stat()
    result = run(*flags, "--resume")
    assert (result.status, result.out.splitlines()[-1]) == (0, "3 images: 1 filled, 2 already done.")
    assert (tmp_path / "out" / "b.TIF").stat().st_ino == done.st_ino
    assert ["other settings" in line for line in run(*flags, "--resume", "--seed", 1).errors] == [True] * 3


def test_the_summary_counts_images_with_nothing_marked_apart(tmp_path):
    (tmp_path / "in").mkdir()
    pixels = np.full((40, 40), 90, np.uint8)
    saved(tmp_path / "in" / "clean.png", pixels)
    pixels[20, 20] = 255
    saved(tmp_path / "in" / "hot.png", pixels)
    result = run(tmp_path / "in", "--detect", "hot-pixels", "-o", tmp_path / "out")
    assert (result.status, result.out.splitlines()[-1]) == (0, "2 images: 1 filled, 1 with nothing marked.")


def test_resuming_does_not_take_a_foreign_file_for_an_output(tmp_path, folder):
    other = saved(tmp_path / "other.png", scene())
    assert "already exists" in refused(folder / "a.png", "--box", BOX, "-o", other, "--resume")


def test_outputs_beside_their_images_are_not_filled_again(folder):
    flags = [folder, "--box", BOX, "--save-mask", "--resume", *QUICK]
    run(*flags)
    before = names(folder)
    assert run(*flags).out == "3 images: 3 already done.\n"
    assert names(folder) == before and "a-filled.png" in before


def test_images_of_one_name_get_outputs_of_their_own(tmp_path, folder):
    (tmp_path / "more").mkdir()
    twin = saved(tmp_path / "more" / "a.png", scene(seed=7))
    assert run(folder / "a.png", twin, twin, "--box", BOX, "-o", tmp_path / "out", *QUICK).status == 0
    assert names(tmp_path / "out") == ["in/a.png", "more/a.png"]
    assert_removed(scene(seed=7), opened(tmp_path / "out" / "more" / "a.png"))


def test_outputs_that_would_collide_are_refused(tmp_path, folder):
    assert "give -o a folder" in refused(folder, "--box", BOX, "-o", tmp_path / "one.png")
    saved(folder / "a.tga", scene())
    assert "Two images" in refused(folder, "--box", BOX, "-o", tmp_path / "out")
    mask = saved(tmp_path / "m.png", HOLE)
    assert "would replace the input" in refused(folder / "a.png", "--mask", mask, "-o", mask, "--overwrite")


def test_nothing_is_overwritten_without_the_flag(folder):
    image = folder / "a.png"
    image.chmod(0o640)
    mode = image.stat().st_mode
    assert "--overwrite" in refused(image, "--box", BOX, "-o", image)
    assert np.array_equal(opened(image), scene())
    assert run(image, "--box", BOX, "-o", image, "--overwrite", *QUICK).status == 0
    assert_removed(scene(), opened(image))
    assert image.stat().st_mode == mode


@pytest.mark.skipif(os.name != "posix", reason="Windows allows no such name")
def test_an_odd_name_stays_on_one_line(tmp_path):
    (tmp_path / "a\n\x1b[2J.png").touch()
    assert r"a\n\x1b[2J.png is empty" in refused(tmp_path, "--box", BOX)
