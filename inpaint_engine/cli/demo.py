"""`inpaint demo`: take the rocket off its launch pad."""

from pathlib import Path

import click

from .terminal import progress_bar

_DEFAULT = Path("demo.png")


@click.command()
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), default=_DEFAULT, show_default=True, help="Where to write."
)
@click.option("--overwrite", is_flag=True, help="Replace the output if it exists.")
def command(output: Path, overwrite: bool) -> None:
    """Remove a rocket from a sample photograph, and save before, mask and after side by side."""
    from .. import inpaint
    from ..files.atomic import check_writable
    from ..files.saving import save_image
    from ..samples import rocket, side_by_side

    check_writable(output, overwrite)
    image, mask = rocket()
    with progress_bar("Filling") as progress:
        filled = inpaint(image, mask, progress=progress)
    save_image(output, side_by_side(image, mask, filled), overwrite=overwrite)
    click.echo(f"Wrote {output}: before, mask and after.")
