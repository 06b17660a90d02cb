"""What the review page says of a batch that is stopped, redone, changed and moved."""

import io
import json
import os
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint_engine import fill_file, fill_files
from inpaint_engine.cli import main
from inpaint_engine.filejob.correcting import Scan
from inpaint_engine.filejob.review import pictures
from inpaint_engine.filejob.review.entries import entries_of
from inpaint_engine.filejob.review.names import scan_called
from tests.browsers import eventually

STORED = Path(__file__).parents[1] / "releases" / "0.3.0"
PAGE, SLIDE = Path("review.html"), Path("clean/film/slide.png")
BATCH = "fill scans/ --recursive --detect hot-pixels --method smooth --review review.html -o clean/"
REDO = (
    "fill scans/film/slide.png --detect hot-pixels --method smooth --sensitivity 0.8 --review review.html --overwrite"
)


def picture(*spots, shape=(90, 120)):
    pixels = np.random.default_rng(0).normal(100, 2, shape).astype(np.uint8)
    for y, x, level in spots:
        pixels[y, x] = level
    return pixels


@pytest.fixture
def inpaint(tmp_path, monkeypatch, capsys):
    """Runs a command line beside two scans, and returns its status and all that it printed."""
    (tmp_path / "work/scans/film").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "work")
    Image.fromarray(picture((20, 30, 255))).save("scans/a.png")
    Image.fromarray(picture((70, 15, 250), (40, 90, 118), (60, 60, 114))).save("scans/film/slide.png")

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        return stop.value.code or 0, "".join(capsys.readouterr())

    return run


@pytest.fixture
def visit(chromium):
    """Opens a review. A script error, or a picture that is missing, fails the test."""
    faults = []

    def visit(path=PAGE, width=1280):
        page = chromium.new_context(viewport={"width": width, "height": 800}, offline=True).new_page()
        page.on("pageerror", faults.append)
        page.on("requestfailed", lambda sent: "ABORTED" in sent.failure or faults.append(sent.url))
        page.goto(path.resolve().as_uri())
        return page

    yield visit
    assert not faults


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def on_screen(element):
    eventually(
        lambda: element.evaluate("one => [one, ...one.querySelectorAll('img')].every(i => i.complete !== false)")
    )
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB")).astype(int)


@pytest.mark.parametrize("output", ["-o clean/", "-o clean", "-o clean/film/", "-o clean/film/slide.png", ""])
def test_a_scan_that_is_redone_is_updated_and_kept(inpaint, output):
    inpaint(BATCH)
    files, first = set(Path("clean").rglob("*")) | set(Path("scans").rglob("*")), SLIDE.read_bytes()
    assert inpaint(f"{REDO} {output}")[0] == 0
    assert set(Path("clean").rglob("*")) | set(Path("scans").rglob("*")) == files and SLIDE.read_bytes() != first
    redone = SLIDE.read_bytes()
    for line in (
        f"{BATCH} --resume",
        f"{BATCH} --resume --overwrite",
        BATCH.replace("--review review.html", "--resume"),
    ):
        status, said = inpaint(line)
        assert status == 0 and "Kept with its own settings" in said and SLIDE.read_bytes() == redone
    assert {each["name"]: each["sensitivity"] for each in entries_of(PAGE)} == {
        "scans/a.png": 0.5,
        "scans/film/slide.png": 0.8,
    }


def test_only_a_choice_for_one_scan_of_the_same_original_is_kept(inpaint):
    inpaint(BATCH)
    inpaint(f"{BATCH} --sensitivity 0.7 --overwrite")
    assert inpaint(f"{BATCH} --resume")[1].count("with other settings") == 2
    inpaint(f"{REDO} -o elsewhere/")
    assert Path("elsewhere/slide.png").exists()
    inpaint(f"{REDO} -o clean/")
    Image.fromarray(picture((5, 5, 255))).save("scans/film/slide.png")
    assert inpaint(f"{BATCH} --sensitivity 0.7 --resume --overwrite")[0] == 0
    assert np.asarray(Image.open(SLIDE))[5, 5] < 120 < np.asarray(Image.open("scans/film/slide.png"))[5, 5]
    assert np.asarray(Image.open(f"{SLIDE}.mask.png"))[5, 5]


def test_good_scans_are_never_shown_as_failures(inpaint, visit):
    inpaint(BATCH.replace("--review review.html", ""))
    for line in (BATCH, f"{BATCH} --resume --sensitivity 0.9"):
        assert inpaint(line)[0] == 1
        page = visit()
        assert len(texts(page, "section h3")) == 2 and not texts(page, ".problem")


def test_pages_have_their_true_numbers_and_the_warnings_are_shown(inpaint, visit):
    shutil.copy(STORED / "review/scans/book.pdf", "scans")
    Path("scans/notes.doc").write_text("mine")
    said = inpaint(BATCH)[1]
    page = visit()
    assert texts(page, "h4") == [f"Page {number} of 5" for number in (2, 3, 4, 5)]
    warnings = [line.split(": ", 2)[2] for line in said.splitlines() if line.startswith("Warning")]
    assert any("Page 1: " in each for each in warnings) and any("passed over" in each for each in warnings)
    assert all(each in page.text_content("body") for each in warnings)
    fill_file("scans/book.pdf", "clean/book.pdf", box=(5, 5, 4, 4), page="3,5", review=PAGE, overwrite=True)
    page = visit()
    assert texts(page, "h4") == ["Page 3 of 5", "Page 5 of 5"] and "only --page 3,5" in page.text_content("body")
    assert "scans/book.pdf, page 5 of 5" in texts(page, "figcaption")


@pytest.mark.parametrize("how", ["filled", "edited", "damaged"])
def test_an_output_that_has_changed_is_shown_as_it_is(inpaint, visit, how):
    fill_file("scans/a.png", "a.tif", box=(28, 18, 5, 5), review=PAGE, method="smooth")
    if how == "filled":
        fill_file("scans/a.png", "a.tif", box=(5, 5, 2, 2), overwrite=True, method="smooth")
    elif how == "edited":  # The record stays in it.
        with tifffile.TiffFile("a.tif") as file:
            pixels, description = file.asarray(), Path("a.tif.inpaint.json")
        description.write_text(inpaint("fill a.tif --show-record")[1])
        pixels[20, 30] = 255
        tifffile.imwrite("a.tif", pixels)
    else:
        Path("a.tif").write_text("no picture")
    inpaint(f"{REDO} -o clean/")
    page = visit()
    if how == "damaged":
        assert texts(page, ".changed li") == ["a.tif"] and len(texts(page, "section")) == 1
        return
    section = page.locator("section", has_text="scans/a.png")
    assert on_screen(section.locator("[data-view=after] img")).max() > 200
    assert ("was edited after the fill" in section.text_content()) == (how == "edited")


def test_a_renamed_output_folder_is_named_and_then_followed(inpaint, visit):
    inpaint(BATCH)
    inpaint(f"{REDO} -o clean/")
    os.rename("clean", "done")
    status, said = inpaint("review review.html")
    assert status == 1 and "renamed its folder" in said
    assert sorted(texts(visit(), ".gone li")) == ["clean/a.png", "clean/film/slide.png"]
    assert inpaint(f"{REDO} -o done/")[0] == 0 and not Path("done/slide.png").exists()
    page = visit()
    assert len(texts(page, "section")) == 2 and not texts(page, ".problem")
    assert len(list(Path("review_files").glob("*/entry.json"))) == 2


def test_a_stopped_run_leaves_a_page_that_says_so(inpaint, visit):
    def stop(_):
        if Path("clean/a.png").exists():
            raise KeyboardInterrupt

    asked = {"detect": "hot-pixels", "method": "smooth", "recursive": True, "review": PAGE, "threads": 1}
    with pytest.raises(KeyboardInterrupt):
        fill_files("scans", "clean", progress=lambda done: done >= 0.5 and stop(done), **asked)
    page = visit()
    assert texts(page, "section h3") == ["scans/a.png"] and texts(page, ".waiting li") == ["scans/film/slide.png"]
    inpaint(f"{BATCH} --resume")
    assert not texts(visit(), ".problem")


def test_a_copy_holds_no_absolute_path_and_its_commands_correct_the_copy(inpaint, visit, tmp_path, monkeypatch):
    Path("scans/bad.png").write_text("no picture")
    if sys.platform == "linux":
        shutil.copy("scans/a.png", os.fsdecode(b"scans/caf\xe9 's.png"))
    here = Path.cwd()
    fill_files(here / "scans", here / "clean", detect="hot-pixels", method="smooth", recursive=True, review=here / PAGE)
    for path in (PAGE, *Path("review_files").rglob("*.json")):
        assert tmp_path.name not in path.read_text(encoding="utf-8")
    monkeypatch.chdir(shutil.copytree(here, tmp_path / "copy", copy_function=shutil.copy))
    original = {path: path.read_bytes() for path in here.rglob("*") if path.is_file()}
    page, entries = visit(), [each for each in entries_of(PAGE) if each["state"] == "shown"]
    assert texts(page, ".failed li")[0].startswith("scans/bad.png") and len(entries) == len(texts(page, "section"))
    for place, command in enumerate(texts(page, "section code")):
        *start, name = shlex.split(command)
        assert start == ["inpaint", "review", "review.html", "--scan"] and scan_called(name, PAGE, entries) == place
        scan = Scan(PAGE, entries[place])
        (shown := scan.page(0)).show(shown.after_choice("keep the original", lambda _: None))
        scan.save()
    assert np.array_equal(Image.open(SLIDE), Image.open("scans/film/slide.png"))
    assert all(path.read_bytes() == data for path, data in original.items())


def test_a_reduced_scan_is_not_called_100_percent(inpaint, visit, monkeypatch):
    monkeypatch.setattr(pictures, "_MOST_PIXELS", 5000)
    inpaint(BATCH)
    page = visit()
    page.locator("#strip button").first.click()
    assert "at 50 %" in page.inner_text("#place") and page.locator("#sheet").bounding_box()["width"] == 60
    assert page.evaluate("document.getElementById('before').naturalWidth") == 60


def test_a_doubtful_change_has_a_ring_a_divider_and_a_count(inpaint, visit):
    fill_file("scans/film/slide.png", "out.png", box=(14, 69, 3, 3), review=PAGE, method="smooth")
    page = visit()
    pixels = on_screen(page.locator("#strip button"))
    middle = pixels.shape[1] // 2
    assert pixels[1:-1, middle - 1 : middle + 2].min(axis=-1).max(axis=1).min() > 230
    top = entries_of(PAGE)[0]["pages"][0]["spots"][0]["box"][1]
    for half in (pixels[:, :middle], pixels[:, middle:]):
        ring = np.argwhere(half[..., 0] - half[..., 2] > 100)
        assert np.abs((ring.min(axis=0) + ring.max(axis=0)) / 2 - (70 - top, 15)).max() <= 1.5
    assert texts(page, "figure small") == ["9 pixels filled"] and "9 pixels filled, 0.08%" in page.inner_text(".facts")


def test_the_large_view_is_worked_by_keys(inpaint, browser):
    Image.fromarray(picture((1200, 1500, 255), shape=(2000, 2600))).save("scans/a.png")
    fill_file("scans/a.png", "a.png", box=(1498, 1198, 5, 5), review=PAGE, method="smooth")
    fill_file("scans/film/slide.png", "b.png", box=(89, 39, 3, 3), review=PAGE, method="smooth")
    browser.open(PAGE)
    browser.click("#strip button")

    def of(name, value):
        return browser.value(f"document.getElementById('{name}').{value}")

    def ring_from_middle():
        ring, pane = (of(name, "getBoundingClientRect().toJSON()") for name in ("ring", "pane"))
        return np.array([(ring[low] + ring[high] - pane[low] - pane[high]) / 2 for low, high in sides])

    sides = (("left", "right"), ("top", "bottom"))
    assert (of("title", "textContent"), of("place", "textContent")) == ("scans/a.png", "Change 1 of 2, at 100 %")
    assert np.abs(start := ring_from_middle()).max() < 12
    for key in ("ArrowRight", "ArrowDown", "ArrowDown"):
        browser.press(key)
    assert (start - ring_from_middle()).round().tolist() == [100, 200]
    for key, view in (("1", "before"), ("Space", "after"), ("2", "marked"), ("3", "after"), ("Space", "before")):
        browser.press(key)
        assert of("zoom", "dataset.view") == view
    browser.press("n")
    eventually(lambda: of("after", "naturalWidth") == 120)
    assert of("title", "textContent") == "scans/film/slide.png" and of("next", "disabled")
    browser.click("#previous")
    browser.press("Space")
    assert of("title", "textContent") == "scans/a.png" and of("zoom", "dataset.view") == "after"
    browser.press("Escape")
    eventually(lambda: not of("zoom", "open"))


def test_it_fits_a_phone(inpaint, visit):
    Image.fromarray(picture(shape=(400, 900))).save(name := f"scans/{'long' * 30}.png")
    fill_file(name, "out.png", box=(300, 200, 200, 2), review=PAGE, method="smooth")
    page = visit(width=340)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    page.locator("#strip button").first.click()
    boxes = [each.bounding_box() for each in page.locator("#zoom button, #title").all()]
    assert all(box["x"] + box["width"] <= 340 for box in boxes) and page.locator("#pane").bounding_box()["height"] > 500


@pytest.mark.parametrize("folder", ["files", "review"])
def test_a_stored_review_opens_whole(tmp_path, monkeypatch, browser, folder):
    monkeypatch.chdir(shutil.copytree(STORED / folder, tmp_path / "copy"))
    stored = [json.loads(path.read_bytes()) for path in Path("review_files").glob("*/entry.json")]
    Image.fromarray(picture()).save("new.png")
    fill_file("new.png", "clean/new.png", box=(5, 5, 3, 3), review=PAGE, method="smooth")
    browser.open(PAGE)
    names = browser.value("[...document.querySelectorAll('section h3, .problem')].map(each => each.textContent)")
    assert sorted(names) == sorted(["new.png", *(each["name"] for each in stored)])
    browser.value("[...document.images].forEach(image => image.loading = 'eager')")
    eventually(lambda: browser.value("[...document.querySelectorAll('img[src]')].every(image => image.naturalWidth)"))
    if folder == "review":
        filled = {
            (entry["name"], *page["numbers"]): page["filled"] for entry in entries_of(PAGE) for page in entry["pages"]
        }
        was = {each["name"]: [page["filled"] for page in each["pages"]] for each in stored}
        assert [filled["scans/book.pdf", number] for number in (2, 3, 4, 5)] == [0, *was["scans/book.pdf"]]
        assert [filled["scans/pyramid.tif", number] for number in (1, 2)] == was["scans/pyramid.tif"][::2]
