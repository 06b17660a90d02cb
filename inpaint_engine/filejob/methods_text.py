"""A sentence for a paper's methods section, made from the record of a fill."""

from typing import Any

from ..files.record import Record

_PATCHES = "PatchMatch (Barnes et al., 2009; Wexler et al., 2007)"
_METHODS = {
    "auto": f"the automatic method, which is based on {_PATCHES}",
    "patchmatch": _PATCHES,
    "smooth": "smooth interpolation from the surrounding pixels",
    "background": "the level and noise of the surrounding background",
    "criminisi": "exemplar-based inpainting (Criminisi et al., 2004)",
    "singh": "exemplar-based inpainting (Singh et al., 2013)",
    "wexler": "patch-based completion (Wexler et al., 2007)",
    "kawai": "patch-based completion (Kawai et al., 2008)",
    "bertalmio": "transport along isophotes (Bertalmio et al., 2000)",
    "learned": f"a neural network's draft, with detail added by {_PATCHES}",
}
_STACKS = {"volume": ", in three dimensions", "video": ", using the other frames"}


def methods_text(record: Record) -> str:
    """Return one sentence for each fill that the file has had, the oldest first."""
    return " ".join(_sentence(each) for each in (*record.get("earlier", ()), record) if isinstance(each, dict))


def _sentence(record: Record) -> str:
    steps = [step for step in record.get("steps", [record]) if isinstance(step, dict) and "method" in step]
    edited, total = _count(record, "edited_pixels"), _count(record, "filled_pixels")
    program = f"inpaint-engine {record.get('product_version', '(version unknown)')}"
    by_other_means = f" {edited:,} pixels were changed by other means." if edited else ""
    if not steps:
        return f"The image was saved with {program}.{by_other_means}"
    ways = dict.fromkeys(
        _METHODS.get(str(step["method"]), f"the method {step['method']}") + _STACKS.get(str(step.get("stack")), "")
        for step in steps
    )
    drafted = ", following a draft that the user supplied" if any("draft_sha256" in step for step in steps) else ""
    return (
        f"{total - edited:,} pixels, {_how_marked(record)}, were replaced with synthetic values by {program}, "
        f"using {' and '.join(ways)}{drafted}.{by_other_means}"
    )


def _how_marked(record: Record) -> str:
    search, objects = (each if isinstance(each, dict) else {} for each in map(record.get, ("detect", "objects")))
    if search:
        kinds = " and ".join(map(str, record.get("searched_for") or search.get("kinds") or ["defects"]))
        checked = " and corrected by the user" if record.get("corrected") else ""
        return f"found by a search for {kinds.replace('-', ' ')} at sensitivity {search.get('sensitivity')}{checked}"
    return f"selected with the model {objects.get('model')}" if objects.get("points") else "marked by the user"


def _count(record: Record, name: str) -> Any:
    return record[name] if isinstance(record.get(name), int) else 0
