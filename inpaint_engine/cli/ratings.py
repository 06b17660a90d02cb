"""The command `inpaint ratings`, which merges the ratings of a blind study."""

from pathlib import Path

import click

from ..evaluation import STUDY_KEY

_PATH = click.Path(path_type=Path)


@click.command("ratings")
@click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=_PATH)
@click.option(
    "--key", type=_PATH, help=f"The study's {STUDY_KEY}, unless it is among the files, beside them or in this folder."
)
@click.option("-o", "--output", type=_PATH, metavar="CSV", help="Also write the table to this file.")
@click.option("--overwrite", is_flag=True, help="Replace CSV if it exists.")
def command(paths: tuple[Path, ...], key: Path | None, output: Path | None, overwrite: bool) -> None:
    """Merge the ratings saved from a blind study.

    Shows each method's mean score with its 95 % confidence interval. `inpaint compare --study` makes the study.

    \b
    Example:
      inpaint ratings returned/*.json --key report/study-key.json
    """
    from ..core.errors import InpaintError
    from ..evaluation.study import merge_ratings
    from ..evaluation.tables import as_csv, as_text
    from ..files.atomic import atomic_write

    if output and output.suffix.lower() == ".json":
        raise InpaintError(f"The table is CSV and could replace ratings as {output}: give -o a name that ends in .csv.")
    table, notes = merge_ratings(paths, key)
    if output:
        with atomic_write(output, overwrite) as temporary:
            temporary.write_bytes(as_csv(table).encode())
    click.echo(as_text(table))
    for note in notes:
        click.echo(note, err=True)
