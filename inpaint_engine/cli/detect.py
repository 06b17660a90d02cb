"""`inpaint detect`."""

import os
from pathlib import Path

import click

from ..defects.options import KIND, KINDS, MAX_SIZE, SENSITIVITY
from ..errors import InpaintError
from .method_flags import flag_for
from .terminal import progress_bar

_KINDS = "\b\nKinds, with their usual --max-size:\n" + "\n".join(
    f"  {name:<11}{kind.usual_size:>3}  {kind.summary}" for name, kind in KINDS.items()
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
@click.option("--overwrite", is_flag=True, help="Replace MASK if it exists.")
def command(
    image: Path, kinds: tuple[str, ...], output: Path, sensitivity: float, max_size: int, overwrite: bool
) -> None:
    """Find dust, scratches or bad pixels, and save them as a mask.

    The mask is white on the defects. Correct it if need be, then give it to `inpaint fill --mask`.

    \b
    Examples:
      inpaint detect scan.tif --kind dust --kind scratches -o mask.png
      inpaint detect cells.tif --kind hot-pixels --sensitivity 0.7 -o mask.tif
    """
    import numpy as np

    from .. import files

    if os.path.exists(image) and os.path.exists(output) and os.path.samefile(image, output):
        raise InpaintError(f"The mask would replace the image {image}: give -o another name.")
    files.check_writable(output, overwrite)
    picture = files.read_image(image)

    from ..defects.search import search
    from ..pipeline.axes import name_axes

    axes = name_axes(picture.pixels.shape, None, picture.channel_axis)
    mask = np.zeros(picture.spatial_shape, bool)
    for kind in dict.fromkeys(kinds):
        with progress_bar(f"Looking for {kind}") as progress:
            mask |= search(picture.pixels, axes, kind, sensitivity, max_size, progress=progress)
    if set(kinds) == {"fixed"} and output.suffix.lower() not in (".tif", ".tiff"):
        mask = mask[(0,) * (mask.ndim - 2)]  # Every plane is the same, so a format of one plane will do.
    files.save_mask(output, mask, overwrite=overwrite)
    count = int(np.count_nonzero(mask))
    advice = "" if count else " A higher --sensitivity or --max-size finds more."
    click.echo(f"Marked {count:,} pixels ({count / mask.size:.3%}) in {click.format_filename(output)}.{advice}")
