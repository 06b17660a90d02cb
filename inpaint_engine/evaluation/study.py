"""The blind rating page, and the key that says which method made each of its fills."""

import json
import secrets
from typing import Any

from .page import page
from .ratings import KEY_FORMAT, RATINGS_FORMAT, VERSION
from .trials import Trial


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
