"""The table of options on each method's page. `python tests/methods/option_tables.py` rewrites them all."""

import re
from pathlib import Path

from inpaint_engine.methods import METHODS
from inpaint_engine.methods.options import options_of

PAGES = Path(__file__).parents[2] / "docs" / "methods"
START, END = "<!-- options -->", "<!-- /options -->"
_TABLE = re.compile(f"{START}.*?{END}", re.DOTALL)


def table(method):
    rows = [
        f"| `{option.name}` | `{option.default}` | {option.allowed} | {option.help} |" for option in options_of(method)
    ]
    lines = ["| Option | Default | Values | Meaning |", "|---|---|---|---|", *rows] if rows else ["It has no options."]
    return "\n".join([START, "", *lines, "", END])


def with_table(page, method):
    """The page with its table brought up to date. One that has none gains a section at its end."""
    if not _TABLE.search(page):
        return f"{page.rstrip()}\n\n## Options\n\n{table(method)}\n"
    return _TABLE.sub(lambda _: table(method), page)


if __name__ == "__main__":
    for name, method in METHODS.items():
        path = PAGES / f"{name}.md"
        if path.exists():
            path.write_text(with_table(path.read_text(encoding="utf-8"), method), encoding="utf-8")
        else:
            print(f"{name} has no page: write {path}")
