import base64
import io
import re

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint_engine import InpaintError, fill_files


def pictures(page):
    return [np.asarray(Image.open(io.BytesIO(base64.b64decode(data)))) for data in re.findall('base64,([^"]+)', page)]


def test_the_page_shows_the_most_changed_first_and_names_stay_text(tmp_path):
    (tmp_path / "scans").mkdir()
    for name, side in (("a", 4), ("b&amp; $x", 12)):
        scan = np.full((60, 80, 3), 120, np.uint8)
        scan[20 : 20 + side, 30 : 30 + side] = (0, 255, 0)
        Image.fromarray(scan).save(tmp_path / "scans" / f"{name}.png")
    (tmp_path / "scans" / "c&lt.png").write_text("no picture")
    for _ in ("filled", "resumed"):
        fill_files(tmp_path / "scans", tmp_path / "out", mask_color="lime", review=tmp_path / "r.html", resume=True)
        page = (tmp_path / "r.html").read_text("utf-8")
        assert page.index("c&amp;lt.png") < page.index("3.00%") < page.index("b&amp;amp; $x.png") < page.index("a.png")
        marked, filled = pictures(page)[:2]
        assert marked[25, 35, 1] > 230 and marked[18, 35, 1] < 60 and np.abs(filled - 120.0).max() < 4
    (tmp_path / "mine.html").write_text("mine")
    with pytest.raises(InpaintError, match="exists"):
        fill_files(tmp_path / "scans", tmp_path / "out", mask_color="lime", review=tmp_path / "mine.html")


def ramp(white=255, dtype=np.uint8):
    return (np.linspace(0.4, 0.9, 80)[:, None] * np.full((60, 80, 3), white)).astype(dtype)


def reviewed(folder, image, suffix, **options):
    """The share, the rings and the filled picture on the page."""
    fill_files(folder / image, folder / f"out{suffix}", review=folder / "r.html", resume=True, **options)
    page = (folder / "r.html").read_text("utf-8")
    marked, filled = (each.astype(int) for each in pictures(page))
    return re.search("<b>(.*?)</b>", page)[1], marked[..., 0] - marked[..., 1] > 120, filled


@pytest.mark.parametrize(
    ("white", "dtype", "pages", "suffix"),
    [
        (255, "u1", 1, ".tif"),
        (255, "u1", 3, ".tif"),
        (255, "u1", 1, ".jpg"),
        (1023, "u2", 1, ".tif"),
        (4095, "u2", 2, ".tif"),
        (65535, "u2", 1, ".jpg"),
        (0.01, "f4", 1, ".tif"),
    ],
)
def test_a_resumed_run_shows_what_the_first_did_at_any_depth(tmp_path, white, dtype, pages, suffix):
    scan, mask = np.stack([ramp(white, dtype)] * pages), np.zeros((pages, 60, 80), bool)
    mask[-1, 20:32, 30:42] = True
    scan[mask] = 0
    tifffile.imwrite(tmp_path / "a.tif", scan.squeeze(), photometric="rgb")
    (share, rings, filled), again = (reviewed(tmp_path, "a.tif", suffix, mask=mask.squeeze()) for _ in range(2))
    assert share == again[0] == f"{mask.mean():.2%}"
    assert rings.sum() == 16**2 - 14**2 and rings[18, 35] and np.array_equal(rings, again[1])
    assert filled.min() > 50 and filled.max() > 128 and np.abs(filled - again[2]).max() < 8


def test_a_resumed_run_rings_a_faint_speck_on_a_large_scan(tmp_path):
    scan = np.full((300, 4400), 120, np.uint8)
    scan[200, 4000] = 123
    Image.fromarray(scan).save(tmp_path / "a.png")
    first, again = (reviewed(tmp_path, "a.png", ".png", box=(4000, 200, 1, 1)) for _ in range(2))
    assert first[1][48, 1000] and np.array_equal(first[1], again[1])


def test_a_resumed_run_says_that_it_has_no_mask_to_keep(tmp_path):
    Image.fromarray(ramp()).save(tmp_path / "a.png")
    for name, first in (("with.png", True), ("without.png", False)):
        for save_mask in (first, True):
            (result,) = fill_files(
                tmp_path / "a.png", tmp_path / name, box=(9, 9, 5, 5), save_mask=save_mask, resume=True
            )
        assert result.already_done and ["no saved mask" in each for each in result.warnings] == [True] * (not first)
