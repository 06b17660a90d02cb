"""The command `inpaint detect`, which saves an image's defects as a mask."""

import os
from pathlib import Path
from typing import Any

import click

from ..core.errors import InpaintError
from ..core.progress import one_of
from ..defects.options import KIND, KINDS
from ..filejob.options import read_options
from .flags import file_flags
from .terminal import progress_bar, say

_KINDS = "\b\nKinds, with their usual --max-size:\n" + "\n".join(
    f"  {name:<11}{kind.usual_size or 'any':>3}  {kind.summary}" for name, kind in KINDS.items()
)


@click.command("detect", epilog=_KINDS)
@click.argument("images", metavar="IMAGE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--kind",
    "kinds",
    type=click.Choice(KIND.choices),
    metavar="KIND",
    multiple=True,
    required=True,
    help="What to look for. Repeat it to look for several kinds.",
)
@click.option(
    "-o", "--output", type=click.Path(), metavar="MASK", required=True, help="A PNG or a TIFF, or a folder for several."
)
@click.option("--recursive", is_flag=True, help="Search the subfolders too, and mirror them in the output.")
@file_flags("series", "sensitivity", "max_size", "shade", "size_limit")
@click.option("--overwrite", is_flag=True, help="Replace MASK if it exists.")
def command(images: tuple[Path, ...], kinds: tuple[str, ...], output: str, overwrite: bool, **flags: Any) -> int:
    """Find dust, scratches or bad pixels in images or folders of them, and save each as a mask.

    The mask is white on the defects. Correct it if need be, then give it, or the folder, to `inpaint fill --mask`.

    \b
    Examples:
      inpaint detect scan.tif --kind dirt -o mask.png
      inpaint detect scans/ --kind dirt --recursive -o masks/
      inpaint detect cells.tif --kind hot-pixels --sensitivity 0.7 -o mask.tif
    """
    from ..filejob.detecting import masks_for, save_defects
    from ..files.formats import is_zarr

    options = read_options({"detect": kinds, "output": output, **flags})
    is_batch = len(images) > 1 or (images[0].is_dir() and not is_zarr(images[0])) or output.endswith(("/", os.sep))
    masks, failed = masks_for(images, options) if is_batch else {images[0]: Path(output)}, False
    with progress_bar("Looking for defects") as progress:
        for number, (image, mask) in enumerate(masks.items()):
            try:
                found = save_defects(image, mask, options, overwrite, one_of(progress, number, len(masks)), is_batch)
            except InpaintError as error:
                say(f"Error: {error}" if str(image) in str(error) or not is_batch else f"Error: {image}: {error}", True)
                failed = True
                continue
            for warning in found.warnings:
                say(f"Warning: {f'{image}: ' if is_batch else ''}{warning}", error=True)
            count, share = found.marked_pixels, found.marked_pixels / found.all_pixels
            advice = f" Searched for {' and '.join(found.kinds)}." if "dirt" in kinds else ""
            advice += "" if count else " A higher --sensitivity or --max-size finds more."
            say(f"Marked {count:,} pixels ({share:.3%}) in {found.output}.{advice}")
    return int(failed)
