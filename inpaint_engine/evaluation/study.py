"""The blind rating study: its page, its key, and the mean scores from the files that raters saved."""

import json
import math
import secrets
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from ..core.errors import InpaintError
from . import STUDY_KEY
from .page import page
from .tables import Cell, Table
from .trials import Trial

# Merging the files that raters saved into a mean score for each method.

KEY_FORMAT = "inpaint-engine study key"
RATINGS_FORMAT = "inpaint-engine ratings"
VERSION = 1

_COLUMNS = {"method": "", "mean": ".2f", "low_95": ".2f", "high_95": ".2f", "raters": "d", "ratings": "d"}
_CURE = "give the files that the study page saved"

Document = dict[str, Any]


def merge_ratings(paths: Sequence[Path], key_path: Path | None = None) -> tuple[Table, list[str]]:
    """Return the table, best first, and notes for the user."""
    documents = {path: _read(path) for path in paths}
    sheets = {path: document for path, document in documents.items() if document["format"] == RATINGS_FORMAT}
    if not any(sheet["scores"] for sheet in sheets.values()):
        raise InpaintError(f"There are no ratings in these files: {_CURE}.")
    study = next(iter(sheets.values()))["study"]
    fills = _key(study, key_path, list(documents))["fills"]

    latest: dict[str, Document] = {}
    for path, sheet in sorted(sheets.items(), key=lambda item: item[1]["saved"]):
        if sheet["study"] != study or not sheet["scores"].keys() <= fills.keys():
            raise InpaintError(f"{path} and {next(iter(sheets))} do not fit one study's key: merge each study alone.")
        latest[sheet["rater"]] = sheet
    by_method: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for rater, sheet in latest.items():
        for fill, score in sheet["scores"].items():
            by_method[fills[fill]["method"]][rater].append(score)

    ranked = sorted(by_method, key=lambda method: (-fmean(map(fmean, by_method[method].values())), method))
    table = Table(_COLUMNS, [_row(method, list(by_method[method].values())) for method in ranked])
    notes = []
    if len(latest) < len(sheets):
        notes.append("Some raters saved more than once; only the last file of each counts.")
    if any(len(raters) == 1 for raters in by_method.values()):
        notes.append("A confidence interval needs two or more raters.")
    return table, notes


def _row(method: str, raters: list[list[int]]) -> tuple[Cell, ...]:
    """Return a method's row of the table.

    One person's scores are not independent, so the interval is Student's over the raters' own means.
    """
    from scipy.special import stdtrit

    means = [fmean(scores) for scores in raters]
    mean, counts = fmean(means), (len(raters), sum(map(len, raters)))
    if len(means) == 1:
        return method, mean, None, None, *counts
    spread = float(stdtrit(len(means) - 1, 0.975)) * stdev(means) / math.sqrt(len(means))
    return method, mean, max(mean - spread, 1.0), min(mean + spread, 5.0), *counts


def _key(study: str, given: Path | None, files: list[Path]) -> Document:
    nearby = [path for folder in (*(file.parent for file in files), Path()) if (path := folder / STUDY_KEY).is_file()]
    for path in [given] if given else [*files, *nearby]:
        document = _read(path)
        if document["format"] == KEY_FORMAT and document["study"] == study:
            return document
    cause = f"{given} is not the key to these ratings" if given else "The key to these ratings is not beside them"
    raise InpaintError(f"{cause}: pass --key with the {STUDY_KEY} that was written with their study page.")


def _read(path: Path) -> Document:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InpaintError(f"Cannot read {path}: {error.strerror}. Check the name.") from error
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") not in (KEY_FORMAT, RATINGS_FORMAT):
        raise InpaintError(f"{path} holds neither ratings nor a study's key: {_CURE}.")
    if document.get("version") != VERSION:
        raise InpaintError(f"{path} is from another version of inpaint-engine: use the version that made the study.")
    if not _is_sound(document):
        raise InpaintError(f"{path} is damaged: {_CURE}, unedited.")
    return document


def _is_sound(document: Document) -> bool:
    is_key = document["format"] == KEY_FORMAT
    texts = ("study",) if is_key else ("study", "rater", "saved")
    entries = document.get("fills" if is_key else "scores")
    if not isinstance(entries, dict) or not all(isinstance(document.get(name), str) for name in texts):
        return False
    if is_key:
        return all(isinstance(fill, dict) and isinstance(fill.get("method"), str) for fill in entries.values())
    return all(type(score) is int and 1 <= score <= 5 for score in entries.values())


# The blind rating page, and the key that says which method made each of its fills.


def study_page_and_key(trials: list[Trial]) -> tuple[str, str]:
    """Return a blind study's page and its key.

    Fills get random names and the page lists them by name, so not even its source tells them apart.
    """
    study = secrets.token_hex(6)
    fills: list[dict[str, Any]] = []
    key = {}
    for number, trial in enumerate(trials):
        for attempt in trial.attempts:
            name = secrets.token_hex(8)
            fills.append({"name": name, "scene": number, "patch": attempt.patch})
            key[name] = {"method": attempt.method, "image": trial.image_name, "mask": trial.mask_name}
    content = {
        "header": {"format": RATINGS_FORMAT, "version": VERSION, "study": study},
        "scenes": [{"picture": trial.concealed, "hole": trial.marked_hole} for trial in trials],
        "fills": sorted(fills, key=lambda fill: fill["name"]),
    }
    return (
        page("study", "Rate these pictures", content=json.dumps(content)),
        json.dumps({"format": KEY_FORMAT, "version": VERSION, "study": study, "fills": key}, indent=1),
    )
