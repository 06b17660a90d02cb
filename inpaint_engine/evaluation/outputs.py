"""Writing a comparison's files."""

from contextlib import ExitStack
from pathlib import Path

from ..core.errors import InpaintError
from ..files.atomic import atomic_write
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
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InpaintError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    with ExitStack() as stack:
        for name, text in texts.items():
            stack.enter_context(atomic_write(folder / name, overwrite)).write_bytes(text.encode(errors="replace"))
    return list(texts)
