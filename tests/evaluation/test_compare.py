import csv
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.metrics import structural_similarity

from inpaint_engine import Smooth, inpaint
from inpaint_engine.evaluation import HOLES
from inpaint_engine.evaluation.cases import cut_hole
from inpaint_engine.evaluation.trials import contenders_from, peak_of, score

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def results(folder="out"):
    with open(Path(folder, "results.csv"), encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def save_hole(path, box=np.s_[30:50, 40:70]):
    hole = np.zeros((96, 128), bool)
    hole[box] = True
    Image.fromarray(hole).save(path)
    return hole


@pytest.mark.parametrize("sort", HOLES)
@pytest.mark.parametrize("shape", [(8, 8), (8, 900), (900, 8), (300, 400), (1500, 1100)])
def test_a_cut_hole_is_neither_empty_nor_most_of_the_image(sort, shape):
    for seed in range(5):
        hole = cut_hole(sort, shape, np.random.default_rng(seed))
        assert hole.shape == shape and 0 < hole.mean() < 0.5


def test_scores_are_those_of_the_hole(inpaint_command):
    hole, truth = save_hole("hole.png"), np.asarray(Image.open("cat.png"))
    assert inpaint_command("compare", "cat.png", "--mask", "hole.png", "--method", "smooth", "-o", "out") == 0
    filled = inpaint(truth, hole, method="smooth")
    mse = np.mean((truth[hole] - filled[hole].astype(float)) ** 2)
    ssim = structural_similarity(truth, filled, channel_axis=-1, full=True)[1][hole].mean()
    (row,) = results()
    expected = {"mse": mse, "nmse": mse / 255**2, "psnr": 10 * np.log10(255**2 / mse), "ssim": ssim}
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected, rel=1e-4)
    assert float(row["seconds"]) > 0 and float(row["hole_share"]) == pytest.approx(hole.mean(), rel=1e-4)


def test_values_that_the_truth_lacks_are_left_out():
    truth = np.linspace(10, 30, 25).reshape(5, 5, 1)
    filled, hole = truth + 2, np.eye(5, dtype=bool)
    truth[2, 2] = np.nan
    scores = score(truth, filled, hole, peak_of(truth))
    assert (scores.mse, scores.psnr) == pytest.approx((4, 20))
    assert score(truth, filled, np.isnan(truth[..., 0]), 20) is None


def test_the_seed_decides_the_holes(inpaint_command):
    for folder, seed in (("a", 0), ("b", 0), ("c/d", 1)):
        assert (
            inpaint_command("compare", "cat.png", "--method=smooth", "--repeats=2", "--seed", seed, "-o", folder) == 0
        )
    first, again, other = ([row["mse"] for row in results(folder)] for folder in ("a", "b", "c/d"))
    assert len(set(first)) == 2 * len(HOLES)
    assert first == again != other


def test_a_folder_of_masks_is_matched_by_name(inpaint_command):
    Path("masks").mkdir()
    Image.open("cat.png").save("dog.tif")
    shares = [save_hole("masks/cat.png").mean(), save_hole("masks/dog.png", np.s_[5:9, 5:9]).mean()]
    assert inpaint_command("compare", "cat.png", "dog.tif", "--mask", "masks", "--method", "smooth", "-o", "out") == 0
    assert [float(row["hole_share"]) for row in results()] == pytest.approx(shares, rel=1e-4)


def test_stacks_floats_and_flat_pictures_are_compared(inpaint_command):
    rng = np.random.default_rng(0)
    tifffile.imwrite("stack.tif", rng.poisson(900, (5, 2, 40, 50)).astype("u2"), imagej=True, metadata={"axes": "ZCYX"})
    tifffile.imwrite("holed.tif", np.where(rng.random((40, 50)) < 0.05, np.nan, rng.random((40, 50))))
    Image.new("RGBA", (40, 40), (9, 9, 9, 128)).save("flat.png")
    Image.fromarray(rng.random((40, 50)) < 0.5).save("bits.png")
    names = ["stack.tif", "holed.tif", "flat.png", "bits.png"]
    assert inpaint_command("compare", *names, "--holes", "blobs", "--method", "smooth", "-o", "out") == 0
    rows = results()
    assert [row["image"] for row in rows] == ["stack.tif (plane 2)", *names[1:]]
    assert [0 < float(row["psnr"]) < 40 for row in rows] == [True, True, False, True]
    assert rows[2]["psnr"] == "inf"


@pytest.mark.parametrize("name", ["=1+1.png", "@a.png", "+a.png", "-a.png", " =a.png"])
def test_a_file_name_is_no_formula(inpaint_command, name):
    Path("cat.png").rename(name)
    assert inpaint_command("compare", "--method", "smooth", "--holes", "text", "-o", "out", "--", name) == 0
    assert results()[0]["image"] == "'" + name


def test_methods_take_options():
    assert contenders_from(["smooth:tension=1"]) == {"smooth:tension=1": Smooth(tension=1)}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("cat.png --method magic -o out", "choose one of"),
        ("cat.png --method smooth:tension -o out", "OPTION=VALUE"),
        ("cat.png --method smooth:tension=high -o out", "tension cannot be"),
        ("cat.png --mask empty.png -o out", "empty.png"),
        ("cat.png --mask dot.png -o out", "dot.png"),
        ("cat.png --mask earlier -o out", "holds 0 masks"),
        ("cat.png --real-mask empty.png --holes text -o out", "no truth"),
        ("cat.png absent.png -o out", "absent.png"),
        ("dot.png -o out", "too small"),
        ("cat.png -o cat.png", "give -o a folder"),
        ("cat.png -o earlier", "--overwrite"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(inpaint_command, capsys, arguments, words):
    save_hole("empty.png", np.s_[:0])
    Image.fromarray(np.eye(3, dtype=bool)).save("dot.png")
    Path("earlier").mkdir()
    Path("earlier/report.html").write_text("mine")
    before = set(Path().rglob("*"))
    assert inpaint_command("compare", *arguments.split()) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert set(Path().rglob("*")) == before and Path("earlier/report.html").read_text() == "mine"
