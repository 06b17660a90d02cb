import base64
import io
import re

import numpy as np
import pytest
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
