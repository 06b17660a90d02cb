"""Both pages, in a real browser."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

NAME = "<img src=x onerror=alert(1)> &amp; $body \"é'.png"
METHODS = ["smooth", "smooth:tension=1"]
RED, PINK, GREY = (250, 0, 0), (255, 0, 170), (90, 90, 90)


@pytest.fixture
def compare(inpaint_command):
    return lambda *arguments: inpaint_command("compare", *arguments, *(f"--method={m}" for m in METHODS), "-o", "out")


@pytest.fixture
def red_box(inpaint_command):
    """A grey picture with a red box in the middle, and the box's mask."""
    hole = np.pad(np.ones((40, 40), bool), 40)
    Image.fromarray(np.where(hole[..., None], RED, GREY).astype(np.uint8)).save("box.png")
    Image.fromarray(hole).save("hole.png")
    return "box.png", "--real-mask", "hole.png"


def on_screen(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"))


def middle_colour(element):
    pixels = on_screen(element)
    return tuple(pixels[len(pixels) // 2, pixels.shape[1] // 2])


def test_the_report_has_a_table_plots_and_names_as_text(compare, visit):
    Path("cat.png").rename(NAME)
    assert compare(NAME) == 0
    page = visit(Path("out/report.html"))
    with open("out/results.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["image"] for row in rows} == {NAME}
    table = [line.split("\t") for line in page.locator("#summary tbody tr").all_inner_texts()]
    expected = {method: np.mean([float(row["mse"]) for row in rows if row["method"] == method]) for method in METHODS}
    assert {cells[0]: float(cells[1]) for cells in table} == pytest.approx(expected, rel=1e-3)
    assert page.locator("svg circle").count() == 2 * len(METHODS)
    assert page.locator("h3").first.inner_text().startswith(NAME)
    assert page.locator("img").count() == page.locator("figure").count() == len(rows)


def test_a_real_mask_gives_working_sliders_and_no_scores(compare, red_box, visit):
    assert compare(*red_box) == 0
    page = visit(Path("out/report.html"))
    assert page.locator("table, svg").count() == 0
    first, second = page.locator(".picture").all()
    first.click(position={"x": 20, "y": 20})
    assert middle_colour(first) == GREY
    page.locator("#all").fill("100")
    assert middle_colour(first) == middle_colour(second) == PINK
    page.get_by_label("Show the original").check()
    assert middle_colour(first) == RED


def test_inks_are_shown_as_colours(compare, red_box, visit):
    Image.open("box.png").convert("CMYK").save("inks.tif")
    assert compare("inks.tif", *red_box[1:]) == 0
    page = visit(Path("out/report.html"))
    page.locator("#all").fill("0")
    assert middle_colour(page.locator(".picture").first) == GREY


def test_the_study_gives_nothing_away(compare, red_box, visit):
    assert compare(*red_box, "--study") == 0
    source = Path("out/study.html").read_text(encoding="utf-8")
    assert not any(word in source for word in ("smooth", "tension", "box.png"))
    page = visit(Path("out/study.html"))
    page.get_by_role("button", name="Start").click()
    assert (on_screen(page.locator("#where")) == PINK).all(axis=-1).any()
    page.locator("#fill img").last.evaluate("patch => patch.remove()")
    under_the_fill = on_screen(page.locator("#fill"))
    assert (under_the_fill == GREY).all(axis=-1).any() and not (under_the_fill == RED).all(axis=-1).any()


def test_ratings_go_from_the_page_to_the_means(compare, inpaint_command, visit):
    assert compare("cat.png", "--repeats=3", "--study") == 0
    key = json.loads(Path("out/study-key.json").read_text())["fills"]
    orders = []
    for rater, scores in enumerate([(5, 2), (4, 2)]):
        page = visit(Path("out/study.html"))
        page.get_by_role("button", name="Start").click()
        page.get_by_role("button", name="Fair").click()
        page.reload()
        assert page.locator("#count").inner_text() == f"1 of {len(key)} rated"
        page.get_by_role("button", name="Back").click()
        patches = {fill["patch"]: fill["name"] for fill in json.loads(page.locator("#content").text_content())["fills"]}
        orders.append([])
        for _ in key:
            orders[-1].append(patches[page.locator("#fill img").last.get_attribute("src")])
            page.keyboard.press(str(scores[METHODS.index(key[orders[-1][-1]]["method"])]))
        assert page.locator("#finished").is_visible()
        with page.expect_download() as saved:
            page.get_by_role("button", name="Save ratings").click()
        saved.value.save_as(f"out/{rater}.json")
    assert orders[0] != orders[1] and sorted(orders[0]) == sorted(key)
    assert inpaint_command("ratings", "out/0.json", "out/1.json", "-o", "means.csv") == 0
    lines = Path("means.csv").read_text().splitlines()
    assert lines[1:] == ["smooth,4.50,1.00,5.00,2,18", "smooth:tension=1,2.00,2.00,2.00,2,18"]


@pytest.mark.parametrize("name", ["report.html", "study.html"])
def test_the_pages_fit_a_phone(compare, visit, name):
    assert compare("cat.png", "--holes=blobs", "--study") == 0
    page = visit(Path("out", name), width=360)
    if name == "study.html":
        page.get_by_role("button", name="Start").click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
