"""Writing a comparison's files."""

import itertools
import os
from contextlib import ExitStack
from pathlib import Path

from ..files.atomic import atomic_write, make_folders
from . import REPORT, RESULTS, STUDY, STUDY_KEY
from .report import report_page
from .study import study_page_and_key
from .summary import results_table
from .tables import as_csv
from .trials import Trial


def write_outputs(folder: Path, trials: list[Trial], *, study: bool, overwrite: bool) -> list[str]:
    """Write the report's files.

    None appears until all are written, so that a study page never lies beside another study's key.
    """
    texts = {RESULTS: as_csv(results_table(trials)), REPORT: report_page(trials)}
    if study:
        texts[STUDY], texts[STUDY_KEY] = study_page_and_key(trials)
    make_folders(folder)
    with ExitStack() as stack:
        for name, text in texts.items():
            stack.enter_context(atomic_write(folder / name, overwrite)).write_bytes(text.encode(errors="replace"))
    return list(texts)


def put_study_aside(folder: Path) -> Path | None:
    """Move an earlier study into a subfolder, and return that. Ratings that are still out need its key."""
    if not (names := [name for name in (STUDY, STUDY_KEY) if os.path.isfile(folder / name)]):
        return None
    aside = next(path for count in itertools.count(1) if not (path := folder / f"earlier-study-{count}").exists())
    make_folders(aside)
    for name in names:
        os.rename(folder / name, aside / name)
    return aside
