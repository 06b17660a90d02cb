"""The review page, which is written from the entries in the folder beside it."""

import math
import os
import shlex
import subprocess
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from urllib.parse import quote

from ...core.errors import InpaintError
from ...files.atomic import atomic_write, check_writable, make_folders
from ..plan import Task, review_folder
from .entries import Entry, entry_folder, read_entry, save_failure, update_entry

_SIGNATURE = b"inpaint-engine review"
_STRIP_LENGTH, _MOST_PER_SCAN = 24, 3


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


def entries_of(page: Path) -> list[Entry]:
    """Return the entries in the page's order: the most suspect first. Those whose output has gone are left out."""
    folder = review_folder(page)
    found = filter(
        None, (read_entry(each) for each in folder.iterdir() if each.name[0] != ".") if folder.is_dir() else ()
    )
    kept = (each for each in found if (page.parent / each["image" if each.get("error") else "output"]).exists())
    return sorted(kept, key=lambda each: (-each["suspicion"], each["name"]))


def save_page(path: Path, errors: Mapping[Task, str | None] | None = None) -> None:
    """Write the page. `errors` says of each task of this run why it failed, or None."""
    make_folders(folder := review_folder(path))
    for task, error in (errors or {}).items():
        if error:
            save_failure(path, task, error)
        elif (read_entry(own := entry_folder(path, task.output)) or {}).get("error"):
            update_entry(own, error=None)
    entries, address = entries_of(path), quote(os.fsencode(folder.name))
    scans = [each for each in entries if each["pages"]]
    parts = {
        "folder": address,
        "summary": f"{len(scans):,} {'scan' if len(scans) == 1 else 'scans'}",
        "command": escape(_command(path)),
        "failures": "\n".join(
            f'<p class="failed">{escape(each["error"])}</p>' for each in entries if each.get("error")
        ),
        "strip": "\n".join(_strip(scans, address)),
        "scans": "\n".join(_scan(each, address, path) for each in scans),
    }
    page = Template((files(__package__) / "review.html").read_text("utf-8")).substitute(parts)
    own_files = {folder / name: (files(__package__) / name).read_bytes() for name in ("review.css", "review.js")}
    for target, data in (*own_files.items(), (path, page.encode("utf-8", "replace"))):
        with atomic_write(target, overwrite=True) as temporary:
            temporary.write_bytes(data)


def _command(page: Path, *more: str) -> str:
    words = ["inpaint", "review", os.path.abspath(page), *more]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _strip(scans: list[Entry], address: str) -> list[str]:
    spots = []
    for entry in (each for each in scans if not each.get("checked")):
        own = [
            (spot, number, place)
            for number, page in enumerate(entry["pages"])
            for place, spot in enumerate(page["spots"])
        ]
        spots += [(*each, entry) for each in sorted(own, key=lambda each: -each[0]["suspicion"])[:_MOST_PER_SCAN]]
    figures = []
    for spot, number, place, entry in sorted(spots, key=lambda each: -each[0]["suspicion"])[:_STRIP_LENGTH]:
        left, top, width, height = spot["box"]
        figures.append(
            f'<figure><button data-page="p{entry["key"]}-{number}" data-x="{left + width // 2}" '
            f'data-y="{top + height // 2}">'
            f'<img src="{address}/{entry["key"]}/{number}-spot-{place}.jpg{_fresh(entry)}" '
            f'width="{2 * width}" height="{height}" alt="Before and after"></button>'
            f"<figcaption>{escape(Path(entry['name']).name)}</figcaption></figure>"
        )
    return figures


def _scan(entry: Entry, address: str, path: Path) -> str:
    share = sum(page["filled"] for page in entry["pages"]) / sum(math.prod(page["size"]) for page in entry["pages"])
    state = " (corrected)" if entry.get("corrected") else (" (checked)" if entry.get("checked") else "")
    pages = []
    for number, page in enumerate(entry["pages"]):
        stem, (width, height) = f"{address}/{entry['key']}/{number}", page["small"]

        def picture(name: str, text: str, stem: str = stem, size: str = f'width="{width}" height="{height}"') -> str:
            return f'<img loading="lazy" src="{stem}-{name}{_fresh(entry)}" {size} alt="{text}">'

        before = picture("before-small.jpg", "Before")
        views = {
            "before": before,
            "marked": before + picture("marks-small.png", "Marks"),
            "after": picture("after-small.jpg", "After"),
        }
        pages.append(
            f'<div class="page" id="p{entry["key"]}-{number}" data-stem="{stem}" data-fresh="{_fresh(entry)}" '
            f'data-width="{page["size"][0]}" data-height="{page["size"][1]}">'
            + (f"<h3>Page {number + 1}</h3>" if len(entry["pages"]) > 1 else "")
            + "".join(f'<button data-view="{name}">{images}</button>' for name, images in views.items())
            + "</div>"
        )
    line = escape(_command(path, "--scan", entry["name"]))
    heading = f"<h2><b>{share:.2%}</b> {escape(entry['name'])}{state}</h2>"
    return f"<section>{heading}<code>{line}</code>{''.join(pages)}</section>"


def _fresh(entry: Entry) -> str:
    """Return an ending for a picture's address that changes with the fill, so that a browser shows no old copy."""
    return "?" + quote(str(entry.get("fill"))[-8:], safe="")
