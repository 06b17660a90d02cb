"""What a review calls scans and pages. All its paths start at its page, so that it can be moved with them."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...files.atomic import real_path


def from_page(page: Path, path: Path) -> str:
    own = real_path(path.absolute().parent) / path.name
    try:
        return Path(os.path.relpath(own, real_path(page.absolute().parent))).as_posix()
    except ValueError:  # They lie on different drives.
        return own.as_posix()


def without_absolute_paths(text: str, page: Path) -> str:
    """Return a message whose absolute paths start at the page."""
    bases = (Path(os.path.abspath(page)).parent, real_path(page.absolute().parent))
    ways = {os.path.join(each, ""): "../" * up for base in bases for up, each in enumerate((base, *base.parents))}
    folders = "|".join(map(re.escape, sorted(ways, key=len, reverse=True)))

    def relative(match: re.Match[str]) -> str:
        is_path = match[1] != os.sep or os.path.lexists(match[0])  # The names in a PDF begin with a slash too.
        return ways[match[1]] + match[2] if is_path else match[0]

    return re.sub(rf"(?<![^\s'\"(])({folders})([^\s/\\]+)", relative, text)


def printable(text: str) -> str:
    r"""Return text that can be shown and typed. A name's byte that is not UTF-8 is written like \xe9."""
    text = os.fsencode(text).decode("utf-8", "backslashreplace") if re.search("[\udc80-\udcff]", text) else text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def scan_called(name: str, page: Path, entries: Sequence[Mapping[str, Any]]) -> int | None:
    """Return the place of the entry with that name on the page, else with that path, else whose path ends so."""
    path, names = printable(from_page(page, Path(name))), [printable(each["name"]) for each in entries]
    name = printable(name)
    found = [names.index(each) for each in (name, path) if each in names]
    found += [place for place, each in enumerate(names) if each.endswith(f"/{Path(name).as_posix()}")]
    return found[0] if found else None


def page_name(entry: Mapping[str, Any], place: int) -> str:
    """Return the like of "page 3 of 6", or nothing if the file has no other."""
    numbers, count = entry["pages"][place].get("numbers"), entry.get("page_count", len(entry["pages"]))
    if numbers is None:  # An early entry whose original is gone
        return f"picture {place + 1}" if count > 1 else ""
    if not numbers:
        return "label or overview"
    return f"page{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))} of {count}" if count > 1 else ""


def progress_of(entry: Mapping[str, Any]) -> str:
    """Return how far a scan's checking has come."""
    is_original = entry.get("corrected") and not any(page["filled"] for page in entry["pages"])
    done = ["original kept" if is_original else "corrected"] if entry.get("corrected") else []
    done += ["own settings"] if entry.get("own_settings") and not is_original else []
    return ", ".join([*done, "checked" if entry.get("checked") else "not checked"])
