"""The review page, which is written from the entries in the folder beside it."""

import math
import os
import shlex
import subprocess
from collections import Counter
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from urllib.parse import quote

from ...core.errors import InpaintError
from ...files.atomic import atomic_write, check_writable, make_folders
from ..plan import review_folder
from .entries import Entry, entries_of, read_notes
from .names import page_name, printable, progress_of, without_absolute_paths

RUNS = "runs"  # The notes on what the fills have not done: `waiting` scans, and files `passed_over` with the reasons

_SIGNATURE = b"inpaint-engine review"
_STRIP_LENGTH, _MOST_PER_SCAN, _MOST_UNFOLDED = 24, 3, 5
_PROBLEMS = {
    "failed": "{} failed.",
    "waiting": "{} not cleaned yet. If the run was stopped, run it again with --resume.",
    "gone": "{} without the cleaned file. If you renamed its folder, give the batch that -o, and --resume.",
    "changed": "{} with a cleaned file that has changed, and is not shown. Run the batch again with --resume.",
}


def check_page(path: Path, overwrite: bool) -> None:
    """Raise now if the page cannot be written. An earlier review may be replaced unasked."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InpaintError(f"The review is a web page, and cannot be called {path.name}: end its name in .html.")
    if path.is_file():
        check_writable(path, overwrite or is_review(path))
    elif path.parent.exists():
        check_writable(path, overwrite)


def is_review(path: Path) -> bool:
    with open(path, "rb") as file:
        return _SIGNATURE in file.read(200)


def save_page(path: Path) -> None:
    make_folders(folder := review_folder(path))
    entries, address = entries_of(path), quote(os.fsencode(folder.name))
    scans = [each for each in entries if each["state"] == "shown"]
    names = Counter(each["name"] for each in scans)
    strip = _strip(scans, address)
    parts = {
        "folder": address,
        "summary": _count(len(scans), "scan"),
        "checked": f"{sum(bool(each.get('checked')) for each in scans):,}",
        "command": _command(path),
        "problems": "\n".join(_problem(*each) for each in problems_of(path, entries)),
        "strip": "\n".join(strip) or "<p>No unchecked scan has a change.</p>",
        "scans": "\n".join(_scan(each, address, path, names[each["name"]] > 1) for each in scans),
    }
    page = Template((files(__package__) / "review.html").read_text("utf-8")).substitute(parts)
    own_files = {folder / name: (files(__package__) / name).read_bytes() for name in ("review.css", "review.js")}
    for target, data in (*own_files.items(), (path, page.encode())):
        with atomic_write(target, overwrite=True) as temporary:
            temporary.write_bytes(data)


def problems_of(page: Path, entries: list[Entry]) -> list[tuple[str, str, list[str]]]:
    """Return each kind of thing that the review cannot show, with a sentence on it and a line for each file."""
    runs, known = read_notes(page, RUNS), [each["image"] for each in entries]
    lines: dict[str, list[str]] = {kind: [] for kind in _PROBLEMS}
    lines["waiting"] = [name for name in runs.get("waiting", ()) if (page.parent / name).exists()]
    for entry in entries:
        if entry["state"] == "failed":
            lines["failed"].append(without_absolute_paths(entry["error"], page))
        elif entry["state"] != "shown":
            lines[entry["state"]].append(entry["output"])
    found = [(kind, _PROBLEMS[kind].format(_count(len(own), "scan")), own) for kind, own in lines.items()]
    others = [
        f"{name}: {why}"
        for name, why in runs.get("passed_over", {}).items()
        if (page.parent / name).exists() and not any(f"{each}/".startswith(f"{name}/") for each in known)
    ]
    return [each for each in (*found, ("passed-over", f"{len(others):,} passed over.", others)) if each[2]]


def _problem(kind: str, sentence: str, lines: list[str]) -> str:
    items = "".join(f"<li>{_text(line)}</li>" for line in lines)
    opened = " open" if len(lines) <= _MOST_UNFOLDED or kind == "failed" else ""
    return f'<details class="problem {kind}"{opened}><summary>{_text(sentence)}</summary><ul>{items}</ul></details>'


def _command(page: Path, *more: str) -> str:
    words = ["inpaint", "review", "./" * page.name.startswith("-") + page.name, *map(printable, more)]
    return _text(subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words))


def _strip(scans: list[Entry], address: str) -> list[str]:
    spots = []
    for entry in (each for each in scans if not each.get("checked")):
        own = [
            (spot["suspicion"], entry, number, place)
            for number, page in enumerate(entry["pages"])
            for place, spot in enumerate(page["spots"])
        ]
        spots += sorted(own, key=lambda each: -each[0])[:_MOST_PER_SCAN]
    return [_spot(*each[1:], address) for each in sorted(spots, key=lambda each: -each[0])[:_STRIP_LENGTH]]


def _spot(entry: Entry, number: int, place: int, address: str) -> str:
    spot = entry["pages"][number]["spots"][place]
    left, top, width, height = spot["box"]
    x, y, radius = spot.get("ring", (left + width // 2, top + height // 2, 0))
    halves = "".join(  # A ring near an edge must not reach into the other half.
        f'<svg x="{shift}" width="{width}" height="{height}">'
        f'<circle class="ring" cx="{x - left + 0.5}" cy="{y - top + 0.5}" r="{radius}"/></svg>'
        for shift in (0, width)
    )
    size = f"<small>{_count(spot['pixels'], 'pixel')} filled</small>" if "pixels" in spot else ""
    return (
        f'<figure style="width: {2 * width}px"><button data-page="p{entry["key"]}-{number}" data-x="{x}" '
        f'data-y="{y}" data-radius="{radius}">'
        f'<img src="{address}/{entry["key"]}/{number}-spot-{place}.jpg{_fresh(entry)}" '
        f'width="{2 * width}" height="{height}" alt="Before and after in {_title(entry, number)}">'
        f'<svg viewBox="0 0 {2 * width} {height}" aria-hidden="true">{halves}'
        f'<path class="divider" d="M{width} 0v{height}"/></svg></button>'
        f"<figcaption>{_title(entry, number)}</figcaption>{size}</figure>"
    )


def _scan(entry: Entry, address: str, path: Path, names_output: bool) -> str:
    filled = sum(page["filled"] for page in entry["pages"])
    share = filled / sum(math.prod(page["size"]) for page in entry["pages"])
    percent = "under 0.01%" if 0 < share < 0.0001 else f"{share:.2%}"
    facts = [f"{_count(filled, 'pixel')} filled, {percent} of those shown" if filled else "Nothing filled"]
    facts += [f"only --page {entry['page']}"] if entry.get("page", "all") != "all" else []
    facts += [f"sensitivity {entry['sensitivity']}"] if "sensitivity" in entry else []
    facts += [f"{entry['shade']} dirt only"] if "shade" in entry else []
    facts += [f"saved as {entry['output']}"] if names_output else []
    facts += [progress_of(entry)]
    warnings = "".join(f'<p class="warning">{_text(each)}</p>' for each in entry.get("warnings", ()))
    return (
        f'<section><h3>{_text(entry["name"])}</h3><p class="facts">{_text("; ".join(facts))}.</p>'
        f"{warnings}<code>{_command(path, '--scan', entry['name'])}</code>"
        f"{''.join(_page(entry, number, address) for number in range(len(entry['pages'])))}</section>"
    )


def _page(entry: Entry, number: int, address: str) -> str:
    page, stem, name = entry["pages"][number], f"{address}/{entry['key']}/{number}", page_name(entry, number)

    def picture(file: str, text: str) -> str:
        size = f'width="{page["small"][0]}" height="{page["small"][1]}"'
        return f'<img loading="lazy" src="{stem}-{file}{_fresh(entry)}" {size} alt="{text}">'

    before = picture("before-small.jpg", "Before")
    views = {
        "before": before,
        "marked": before + picture("marks-small.png", "Marks"),
        "after": picture("after-small.jpg", "After"),
    }
    return (
        f'<div class="page" id="p{entry["key"]}-{number}" data-stem="{stem}" data-fresh="{_fresh(entry)}" '
        f'data-title="{_title(entry, number)}" data-width="{page["size"][0]}" data-height="{page["size"][1]}" '
        f'data-step="{page["step"]}">'
        + (f"<h4>{name.capitalize()}</h4>" if name else "")
        + "".join(f'<button data-view="{view}">{images}</button>' for view, images in views.items())
        + "</div>"
    )


def _title(entry: Entry, number: int) -> str:
    return _text(", ".join(filter(None, (entry["name"], page_name(entry, number)))))


def _text(text: str) -> str:
    return escape(printable(text))


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _fresh(entry: Entry) -> str:
    """Return an ending for a picture's address that changes with the fill, so that a browser shows no old copy."""
    return "?" + quote(str(entry.get("digest") or entry.get("fill"))[-8:], safe="")
