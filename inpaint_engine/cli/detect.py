"""`inpaint detect`."""

from pathlib import Path

import click

from ..defects.options import KIND, KINDS, MAX_SIZE, SENSITIVITY, SHADE
from ..files.limits import SIZE_LIMIT
from .method_flags import flag_for
from .terminal import progress_bar

_KINDS = "\b\nKinds, with their usual --max-size:\n" + "\n".join(
    f"  {name:<11}{kind.usual_size or 'any':>3}  {kind.summary}" for name, kind in KINDS.items()
)


@click.command("detect", epilog=_KINDS)
@click.argument("image", type=click.Path(path_type=Path))
@click.option(
    "--kind",
    "kinds",
    type=click.Choice(KIND.choices),
    metavar="KIND",
    multiple=True,
    required=True,
    help="What to look for. Repeat it to look for several kinds.",
)
@click.option("-o", "--output", type=click.Path(path_type=Path), metavar="MASK", required=True, help="PNG or TIFF.")
@flag_for(SENSITIVITY)
@flag_for(MAX_SIZE)
@flag_for(SHADE)
@click.option(
    "--size-limit",
    type=float,
    default=SIZE_LIMIT / 1e9,
    metavar="GB",
    help=f"Refuse a file that decodes to more. [default {SIZE_LIMIT / 1e9:g}]",
)
@click.option("--overwrite", is_flag=True, help="Replace MASK if it exists.")
def command(
    image: Path,
    kinds: tuple[str, ...],
    output: Path,
    sensitivity: float,
    max_size: int,
    shade: str,
    size_limit: float,
    overwrite: bool,
) -> None:
    """Find dust, scratches or bad pixels, and save them as a mask.

    The mask is white on the defects. Correct it if need be, then give it to `inpaint fill --mask`.

    \b
    Examples:
      inpaint detect scan.tif --kind dirt -o mask.png
      inpaint detect cells.tif --kind hot-pixels --sensitivity 0.7 -o mask.tif
    """
    from ..filejob.detecting import save_defects
    from ..filejob.options import read_options

    options = read_options(
        {"detect": kinds, "sensitivity": sensitivity, "max_size": max_size, "shade": shade, "size_limit": size_limit}
    )
    with progress_bar("Looking for defects") as progress:
        count, area, searched_for, warnings = save_defects(image, output, options, overwrite, progress)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    advice = f" Searched for {' and '.join(searched_for)}." * ("dirt" in kinds)
    advice += "" if count else " A higher --sensitivity or --max-size finds more."
    click.echo(f"Marked {count:,} pixels ({count / area:.3%}) in {click.format_filename(output)}.{advice}")
