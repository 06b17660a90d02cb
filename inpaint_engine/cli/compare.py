"""The command `inpaint compare`, which scores methods on the user's own images."""

from pathlib import Path

import click

from ..core.errors import InpaintError
from ..evaluation import HOLES, REPORT, RESULTS, STUDY, STUDY_KEY
from ..methods import METHODS
from ..methods.options import QUALITY, SEED, THREADS, Option
from .flags import flag_for
from .terminal import progress_bar

_USUAL = tuple(name for name, method in METHODS.items() if method().hub_model is None)
_PATH = click.Path(path_type=Path)
_REPEATS = Option("repeats", 1, "Masks of each sort to cut from each image.", low=1, high=100)


@click.command("compare")
@click.argument("images", metavar="IMAGE...", nargs=-1, required=True, type=_PATH)
@click.option("-o", "--output", "folder", metavar="FOLDER", required=True, type=_PATH, help="Made if need be.")
@click.option(
    "--method",
    "methods",
    metavar="NAME[:OPTION=VALUE,...]",
    multiple=True,
    help=f"A method to run; repeat it for more. By default all that need no download: {', '.join(_USUAL)}.",
)
@click.option(
    "--holes", type=click.Choice(HOLES), multiple=True, help="A sort of mask to cut; repeat it for more. [default all]"
)
@flag_for(_REPEATS)
@click.option(
    "--mask",
    "masks",
    multiple=True,
    type=_PATH,
    help="Cut this mask instead, and score against what it hides. A folder holds masks named as the images are.",
)
@click.option(
    "--real-mask",
    "real_masks",
    multiple=True,
    type=_PATH,
    help="Like --mask, but over something to remove. There is no truth to score against, only pictures.",
)
@click.option("--study", is_flag=True, help="Also write a page on which people rate the fills blind.")
@flag_for(QUALITY)
@flag_for(SEED, help="Another seed cuts other masks, and gives other fills where the method is random.")
@flag_for(THREADS, default=None, help=THREADS.help)
@click.option("--overwrite", is_flag=True, help="Replace an earlier comparison in FOLDER.")
def command(
    images: tuple[Path, ...],
    folder: Path,
    methods: tuple[str, ...],
    holes: tuple[str, ...],
    repeats: int,
    masks: tuple[Path, ...],
    real_masks: tuple[Path, ...],
    study: bool,
    quality: str,
    seed: int,
    threads: int | None,
    overwrite: bool,
) -> None:
    """Find out which method suits your images.

    Cuts holes in them, fills each hole with each method, and writes the errors and times to results.csv, and the
    pictures, a table and plots to report.html.

    \b
    Examples:
      inpaint compare photos/*.jpg -o report
      inpaint compare cells.tif --holes blobs --method auto --method smooth -o report
      inpaint compare beach.jpg --real-mask tourist.png --study -o report
    """
    from ..evaluation.cases import Plan
    from ..evaluation.trials import contenders_from

    if real_masks and (masks or holes):
        raise InpaintError("--real-mask has no truth to score against: leave out --mask and --holes, or run twice.")
    contenders = contenders_from(methods or _USUAL)
    _check_folder(folder, [RESULTS, REPORT, STUDY, STUDY_KEY], overwrite)
    sorts = holes or (() if masks or real_masks else HOLES)
    plan = Plan(images, tuple(dict.fromkeys(sorts)), repeats, masks or real_masks, has_truth=not real_masks, seed=seed)

    from ..evaluation.outputs import put_study_aside, write_outputs
    from ..evaluation.summary import summary_table
    from ..evaluation.tables import as_text
    from ..evaluation.trials import run_trials

    with progress_bar("Comparing") as progress:
        trials = run_trials(plan, contenders, progress, quality=quality, seed=seed, threads=threads)
    written = write_outputs(folder, trials, study=study, overwrite=overwrite)
    click.echo(as_text(table := summary_table(trials)))
    if table.better:
        click.echo("Lower is better for MSE and nMSE, and higher for PSNR and SSIM.")
    click.echo(f"Wrote {', '.join(written)} in {click.format_filename(folder)}.")
    if study:
        click.echo(f"Send raters {STUDY} alone. Keep {STUDY_KEY}: `inpaint ratings` needs it.")
    elif aside := put_study_aside(folder):
        click.echo(f"The earlier study and its key are now in {click.format_filename(aside)}.")


def _check_folder(folder: Path, names: list[str], overwrite: bool) -> None:
    """Refuse an output folder that cannot be used, before any work is done."""
    from ..files.atomic import check_writable

    if folder.is_dir():
        for name in names:
            check_writable(folder / name, overwrite)
    elif folder.exists():
        raise InpaintError(f"{folder} is a file: give -o a folder.")
    else:
        check_writable(next(path for path in (folder, *folder.parents) if path.parent.exists()))
