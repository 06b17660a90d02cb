import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from inpaint_engine import InpaintError
from inpaint_engine.evaluation.study import KEY_FORMAT, RATINGS_FORMAT, merge_ratings


@pytest.fixture
def sheet(tmp_path):
    """Writes a made-up file of ratings beside a key with two fills by each of two methods."""
    fills = {name: {"method": name[0]} for name in ("a1", "a2", "b1", "b2")}
    key = {"format": KEY_FORMAT, "version": 1, "study": "s", "fills": fills}
    (tmp_path / "study-key.json").write_text(json.dumps(key))

    def write(name, scores, **changes):
        usual = {"format": RATINGS_FORMAT, "version": 1, "study": "s", "rater": name, "saved": "1", "scores": scores}
        (tmp_path / name).write_text(json.dumps(usual | changes))
        return tmp_path / name

    return write


def test_the_interval_is_students_over_raters(sheet):
    scores = [(3, 4), (3, 3), (4, 4), (2, 4)]
    table, notes = merge_ratings([sheet(f"r{n}", {"b1": x, "b2": y, "a1": 1}) for n, (x, y) in enumerate(scores)])
    means = np.mean(scores, axis=1)
    low, high = stats.ttest_1samp(means, 0).confidence_interval()
    assert table.rows == [pytest.approx(("b", means.mean(), low, high, 4, 8)), ("a", 1, 1, 1, 4, 4)]
    assert not notes


def test_a_rater_who_saved_twice_counts_once(sheet):
    table, notes = merge_ratings([sheet("late", {"a1": 5}, rater="r", saved="2"), sheet("early", {"a1": 1}, rater="r")])
    assert table.rows == [("a", 5, None, None, 1, 1)]
    assert len(notes) == 2


def test_the_key_may_be_given_or_be_among_the_files(sheet, tmp_path):
    ratings, key = sheet("r", {"a1": 2}), (tmp_path / "study-key.json").rename(tmp_path / "moved.json")
    with pytest.raises(InpaintError, match="pass --key"):
        merge_ratings([ratings])
    assert (
        merge_ratings([ratings], key)[0].rows == merge_ratings([key, ratings])[0].rows == [("a", 2, None, None, 1, 1)]
    )


@pytest.mark.parametrize(
    ("scores", "changes", "words"),
    [
        ({"a1": 6}, {}, "damaged"),
        ({"a1": "5"}, {}, "damaged"),
        ([], {}, "damaged"),
        ({"z9": 3}, {}, "each study alone"),
        ({"a1": 3}, {"study": "other"}, "each study alone"),
        ({"a1": 3}, {"version": 2}, "another version"),
        ({"a1": 3}, {"format": []}, "neither ratings nor"),
    ],
)
def test_a_bad_file_is_named(sheet, scores, changes, words):
    with pytest.raises(InpaintError, match=f"wrong.*{words}"):
        merge_ratings([sheet("good", {"a1": 3}), sheet("wrong", scores, **changes)])


@pytest.mark.parametrize("name", ["cat.png", "absent.json"])
def test_other_files_get_one_line(inpaint_command, capsys, name):
    assert inpaint_command("ratings", name, "-o", "means.csv") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert name in line and not Path("means.csv").exists()
