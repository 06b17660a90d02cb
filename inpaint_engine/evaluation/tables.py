"""One table, as CSV, HTML or aligned text. Text stays text in each."""

import csv
import io
from dataclasses import dataclass, field
from html import escape

Cell = str | int | float | None


@dataclass(frozen=True)
class Table:
    columns: dict[str, str]  # Each heading with the format of its numbers, or "" for text
    rows: list[tuple[Cell, ...]]
    better: dict[str, str] = field(default_factory=dict)  # "lower" or "higher", by a score's heading

    def formatted(self) -> list[list[str]]:
        formats = self.columns.values()
        return [
            ["" if cell is None else format(cell, style) for cell, style in zip(row, formats, strict=True)]
            for row in self.rows
        ]


def as_csv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    for row in table.formatted():
        writer.writerow(
            cell if style else _inert(cell) for cell, style in zip(row, table.columns.values(), strict=True)
        )
    return text.getvalue()


def _inert(text: str) -> str:
    """Return text that is safe in a spreadsheet, which would run a cell that starts like a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def as_html(table: Table) -> str:
    kinds = ["number" if style else "text" for style in table.columns.values()]

    def row(tag: str, cells: list[str]) -> str:
        inner = (f'<{tag} class="{kind}">{cell}</{tag}>' for kind, cell in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(inner)}</tr>"

    hints = {name: f"<br><small>{way} is better</small>" for name, way in table.better.items()}
    head = row("th", [escape(name) + hints.get(name, "") for name in table.columns])
    body = "\n".join(row("td", list(map(escape, cells))) for cells in table.formatted())
    return f'<div class="wide"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def as_text(table: Table) -> str:
    lines = [list(table.columns), *table.formatted()]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    layouts = [f"{'>' if style else '<'}{width}" for style, width in zip(table.columns.values(), widths, strict=True)]
    return "\n".join("  ".join(map(format, line, layouts)).rstrip() for line in lines)
