"""The review page in a real browser, and folders within folders."""

import io
import os

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint_engine import InpaintError, fill_file, fill_files
from inpaint_engine.cli import main
from inpaint_engine.core.patch import PixelSet
from inpaint_engine.filejob.review.doubts import likely_mistakes
from inpaint_engine.filejob.review.entries import entries_of


def scan(side, shape=(900, 1400)):
    pixels = np.full((*shape, 3), 120, np.uint8)
    pixels[20 : 20 + side, 30 : 30 + side] = (0, 255, 0)
    return pixels


@pytest.fixture
def scans(tmp_path):
    (tmp_path / "scans" / "box 2").mkdir(parents=True)
    Image.fromarray(scan(4)).save(tmp_path / "scans" / "a.png")
    Image.fromarray(scan(12)).save(tmp_path / "scans" / "box 2" / "b&amp; $x.png")
    tifffile.imwrite(
        tmp_path / "scans" / "pages.tif", np.stack([scan(side, (60, 80)) for side in (0, 2, 3)]), photometric="rgb"
    )
    (tmp_path / "scans" / "c&lt.png").write_text("no picture")
    return tmp_path / "scans"


def clean(scans, **options):
    return fill_files(scans, scans / "out", mask_color="lime", review=scans / "r.html", recursive=True, **options)


def test_the_page_leads_with_the_largest_change_shows_every_page_and_zooms(scans, chromium):
    clean(scans)
    page, faults = chromium.new_context(viewport={"width": 1280, "height": 800}, offline=True).new_page(), []
    page.on("pageerror", faults.append)
    page.on("requestfailed", faults.append)
    page.goto((scans / "r.html").as_uri())
    assert page.locator("#strip figcaption").all_inner_texts()[:2] == ["box 2/b&amp; $x.png", "a.png"]
    assert "c&lt.png" in page.inner_text(".failed") and page.locator(".page").count() == 5
    assert "inpaint review" in page.inner_text("code")

    def green_pixels(selector):
        page.wait_for_function("[...document.querySelectorAll('#zoom img[src], #strip img')].every(i => i.complete)")
        pixels = np.asarray(Image.open(io.BytesIO(page.locator(selector).first.screenshot())).convert("RGB")).astype(
            int
        )
        return np.count_nonzero(pixels[..., 1] - pixels[..., 0] > 150)

    assert green_pixels("#strip img") == 144
    page.locator("#strip button").first.click()
    for key, count in (("1", 144), ("3", 0), ("Space", 144)):
        page.keyboard.press(key)
        assert green_pixels("#pane") == count
    page.keyboard.press("Escape")
    page.locator(".page [data-view=after]").first.click(position={"x": 400, "y": 250})
    assert page.evaluate("document.getElementById('pane').scrollTop") > 100 and not faults


def test_one_scan_again_updates_its_entry_and_keeps_the_rest(scans):
    clean(scans)
    assert (scans / "out" / "box 2" / "b&amp; $x.png.mask.png").exists() and (scans / "r.html").stat().st_size < 12_000
    before = entries_of(scans / "r.html")
    assert [each.already_done for each in clean(scans, resume=True)].count(True) == 3
    assert entries_of(scans / "r.html") == before
    fill_file(scans / "a.png", scans / "out" / "a.png", box=(10, 10, 50, 40), review=scans / "r.html", overwrite=True)
    after = {each["output"]: each for each in entries_of(scans / "r.html")}
    assert after.pop("out/a.png")["pages"][0]["filled"] == 2000
    assert list(after.values()) == [each for each in before if each["output"] != "out/a.png"]
    (scans / "mine.html").write_text("mine")
    with pytest.raises(InpaintError, match="exists"):
        fill_files(scans, scans / "out", mask_color="lime", review=scans / "mine.html")


@pytest.mark.parametrize(
    ("white", "dtype", "suffix"), [(255, "u1", ".jpg"), (4095, "u2", ".tif"), (0.01, "f4", ".tif")]
)
def test_a_run_that_had_no_review_gets_one_at_any_depth(tmp_path, white, dtype, suffix):
    pixels = (np.linspace(0.4, 0.9, 80)[:, None] * np.full((60, 80, 3), white)).astype(dtype)
    pixels[20:32, 30:42] = 0
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb")
    for review in (None, tmp_path / "r.html"):
        result = fill_file(
            tmp_path / "a.tif", tmp_path / f"b{suffix}", box=(30, 20, 12, 12), review=review, resume=True
        )
    (entry,) = entries_of(tmp_path / "r.html")
    assert entry["pages"][0]["filled"] == 144 and "no saved mask" in result.warnings[0]
    after = np.asarray(Image.open(tmp_path / "r_files" / entry["key"] / "0-after.jpg"))
    assert after.min() > 50 and after.max() > 128


def test_of_two_equal_changes_the_less_sure_comes_first():
    marks = PixelSet((400, 400), np.array([50 * 400 + 50, 300 * 400 + 300]))
    first, _ = likely_mistakes(marks, np.array([90.0, 80.0]), np.array([0.8, 0.05]), 2)
    assert first.box[0].start < 300 < first.box[0].stop


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")
def test_subfolders_are_mirrored_and_neither_links_nor_the_output_are_walked(scans, tmp_path):
    (scans / "c&lt.png").unlink()
    for name, target in (("up", tmp_path), ("round", scans), ("twin", scans / "box 2")):
        (scans / "box 2" / name).symlink_to(target)
    for _ in range(2):
        results = clean(scans, overwrite=True)
        outputs = [each.output.relative_to(scans).as_posix() for each in results if each.output]
        assert {each.image.name for each in results if "a link" in "".join(each.warnings)} == {"twin", "up"}
        assert outputs == ["out/a.png", "out/pages.tif", "out/box 2/b&amp; $x.png"]
    with pytest.raises(SystemExit) as stop:
        main(["detect", str(scans / "out"), "--recursive", "--kind", "hot-pixels", "-o", str(tmp_path / "masks")])
    results = fill_files(scans / "out", tmp_path / "again", mask=tmp_path / "masks", recursive=True)
    assert not stop.value.code and [each.error for each in results] == [None] * 3
