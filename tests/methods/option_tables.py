"""The table of options on each method's page. `python tests/methods/option_tables.py` rewrites them all."""

import re
from pathlib import Path

from inpaint_engine.methods import METHODS
from inpaint_engine.methods.options import options_of

PAGES = Path(__file__).parents[2] / "docs" / "methods"
START, END = "<!-- options -->", "<!-- /options -->"
_TABLE = re.compile(f"{START}.*?{END}", re.DOTALL)


def rows_of(method):
    return {
        each.name: f"| `{each.name}` | `{each.default}` | {each.allowed} | {each.help} |" for each in options_of(method)
    }


def table(method):
    """Options that an earlier method has too are only named."""
    rows, lines = rows_of(method), []
    for name in list(METHODS)[: list(METHODS).index(method.name)]:
        if shared := [option for option, row in rows_of(METHODS[name]).items() if rows.get(option) == row]:
            lines += [f"As for [{name}]({name}.md#options): {', '.join(f'`{option}`' for option in shared)}.", ""]
            rows = {option: row for option, row in rows.items() if option not in shared}
    if rows:
        lines += ["| Option | Default | Values | Meaning |", "|---|---|---|---|", *rows.values(), ""]
    return "\n".join([START, "", *(lines or ["It has no options.", ""]), END])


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
