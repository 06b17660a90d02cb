"""Each paper's figures beside ours, and the speed of the papers' methods."""

import argparse
import platform
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from inpaint_engine.core.workers import usable_cores

from . import paper_claims as claims
from . import paper_scenes as scenes
from .cases import SUITES
from .paper_speed import speed
from .paper_trials import Row

PAGE = Path(__file__).parents[1] / "docs" / "papers.md"
_RESULTS = re.compile(r"(?<=<!-- results -->\n).*(?=<!-- /results -->)", re.DOTALL)


def sections(smoke: bool) -> dict[str, Iterable[Row]]:
    some = slice(3 if smoke else None)
    objects, photographs = list(SUITES["objects"]())[some], scenes.half_size_photographs()[some]
    holes, pictures, bungee = scenes.small_holes(photographs), scenes.kawai_pictures(photographs), scenes.bungee()
    large = objects[0] if smoke else max(SUITES["large"](), key=lambda case: case.hole.size)
    return {
        "Park and Kim": claims.park_and_kim(bungee, holes),
        "van de Ven: Criminisi": claims.van_de_ven(holes, scenes.synthetic_shapes()[some]),
        "van de Ven: Bertalmio": claims.bertalmio(scenes.thin_holes(photographs[::3])),
        "Guzman": claims.guzman(holes, objects[:: 1 if smoke else 4]),
        "Singh": claims.singh(holes),
        "Kawai": claims.kawai(pictures, scenes.unevenly_lit_walls()[some]),
        "Speed": speed(bungee, objects, pictures, large),
    }


def markdown(results: dict[str, Iterable[Row]]) -> Iterator[str]:
    yield f"Measured on {usable_cores()} cores of {_processor()}."
    for title, rows in results.items():
        yield from ("", f"### {title}", "", "| Figure | Paper | Ours | Test |", "|---|---|---|---|")
        for row in rows:
            test = row.test if row.holds or not row.test else f"**{row.test}**"
            yield f"| {row.claim} | {row.theirs} | {row.ours} | {test} |"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.processor() or platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--smoke", action="store_true", help="a short run on a few images")
    choice.add_argument("--write", action="store_true", help="also replace the tables in docs/papers.md")
    arguments = parser.parse_args()
    lines = []
    for line in markdown(sections(arguments.smoke)):
        print(line, flush=True)
        lines.append(line)
    if arguments.write:
        tables = "\n".join(["", *lines, "", ""])
        PAGE.write_text(_RESULTS.sub(lambda _: tables, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
