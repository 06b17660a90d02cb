"""Both pages, in a real browser."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.browsers import eventually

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


@pytest.fixture
def study(compare):
    assert compare("cat.png", "--holes=blobs", "--repeats=3", "--study") == 0
    return Path("out/study.html")


def shown_fill(browser):
    patch = browser.value("document.querySelector('#fill img:last-child').src")
    fills = json.loads(browser.value("document.getElementById('content').textContent"))["fills"]
    return next(fill["name"] for fill in fills if fill["patch"] == patch)


def rated(browser):
    return int(browser.value("document.getElementById('count').textContent").split()[0])


def test_no_picture_is_rated_unseen_and_back_has_a_next(study, browser):
    browser.open(study)
    browser.double_click("#start")
    first = shown_fill(browser)
    assert rated(browser) == 0 and browser.value("document.getElementById('next').disabled")
    browser.double_click("#scores [value='4']")
    second = shown_fill(browser)
    assert rated(browser) == 1
    browser.value("document.querySelector('#scores [value=\"2\"]').focus()")
    browser.press("Enter", times=4)
    third = shown_fill(browser)
    browser.press("5", times=3)
    fourth = shown_fill(browser)
    for _ in range(2):
        browser.click("#back")
    assert shown_fill(browser) == second
    for _ in range(2):
        browser.click("#next")
    assert shown_fill(browser) == fourth and browser.value("document.getElementById('next').disabled")
    assert json.loads(browser.download("#save"))["scores"] == {first: 4, second: 2, third: 5}


def test_a_second_tab_keeps_the_first_ones_ratings(study, browser):
    one, other, scores = browser.open(study), browser.open(study), {}
    browser.click("#start")
    browser.switch_to(one)
    browser.click("#start")
    for score in (1, 2, 3):
        scores[shown_fill(browser)] = score
        browser.press(str(score))
    browser.switch_to(other)
    eventually(lambda: rated(browser) == 3)
    scores[shown_fill(browser)] = 5
    browser.press("5")
    browser.open(study)
    assert len(scores) == 3 and json.loads(browser.download("#save"))["scores"] == scores
    browser.switch_to(one)
    assert json.loads(browser.download("#save"))["scores"] == scores


def test_the_report_says_which_way_is_better_and_has_no_old_study_beside_it(study, compare, visit, capsys):
    key = Path("out/study-key.json").read_bytes()
    assert compare("cat.png", "--holes=blobs", "--overwrite") == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["earlier-study-1", "report.html", "results.csv"]
    assert (
        Path("out/earlier-study-1/study-key.json").read_bytes() == key and "earlier-study-1" in capsys.readouterr().out
    )
    headings = dict(text.split("\n") for text in visit(Path("out/report.html")).locator("th.number").all_inner_texts())
    assert {name for name, way in headings.items() if way == "higher is better"} == {"PSNR (dB)", "SSIM"}
    assert {name for name, way in headings.items() if way == "lower is better"} == {"MSE", "nMSE", "Seconds"}
