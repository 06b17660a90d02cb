"""`inpaint detect`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..defects.options import KIND, KINDS, MAX_SIZE, SENSITIVITY
from ..errors import InpaintError
from ..files.limits import SIZE_LIMIT
from .filling import values
from .method_flags import flag_for
from .terminal import progress_bar

if TYPE_CHECKING:
    import numpy as np

    from ..files.raster import Raster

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
@click.option(
    "--size-limit",
    type=float,
    callback=values.parsed_with(values.gigabytes),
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
    size_limit: float,
    overwrite: bool,
) -> None:
    """Find dust, scratches or bad pixels, and save them as a mask.

    The mask is white on the defects. Correct it if need be, then give it to `inpaint fill --mask`.

    \b
    Examples:
      inpaint detect scan.tif --kind dust --kind scratches -o mask.png
      inpaint detect cells.tif --kind hot-pixels --sensitivity 0.7 -o mask.tif
    """
    from ..files import check_writable
    from ..files.masks import save_levels
    from ..files.opening import open_image
    from ..files.piecewise.opening import is_zarr

    if is_zarr(image):
        raise InpaintError(
            f"{image} is OME-Zarr, which is read piece by piece: use `inpaint fill --detect --save-mask`."
        )
    if os.path.exists(image) and os.path.exists(output) and os.path.samefile(image, output):
        raise InpaintError(f"The mask would replace the image {image}: give -o another name.")
    check_writable(output, overwrite)
    masks = [_mask_of(raster, kinds, sensitivity, max_size) for raster in open_image(image, size_limit).rasters]
    if set(kinds) == {"fixed"} and output.suffix.lower() not in (".tif", ".tiff"):
        masks = [mask[(0,) * (mask.ndim - 2)] for mask in masks]  # All planes are alike, so one will do.
    count, area = sum(int(mask.sum()) for mask in masks), sum(mask.size for mask in masks)
    save_levels(output, [mask.view("u1") * 255 for mask in masks], overwrite=overwrite)
    advice = "" if count else " A higher --sensitivity or --max-size finds more."
    click.echo(f"Marked {count:,} pixels ({count / area:.3%}) in {click.format_filename(output)}.{advice}")


def _mask_of(raster: "Raster", kinds: tuple[str, ...], sensitivity: float, max_size: int) -> "np.ndarray":
    import numpy as np

    from ..defects.search import search
    from ..files.codings import Coding
    from ..pipeline.axes import name_axes
    from ..pipeline.job import numeric_array

    if "infrared" in kinds and raster.samples.shape[-1] > 1:  # Film scanners label that channel as alpha.
        raster.coding = Coding()
    pixels = numeric_array(raster.picture().colours, "image")
    mask = np.zeros(pixels.shape[:-1], bool)
    for kind in dict.fromkeys(kinds):
        with progress_bar(f"Looking for {kind}") as progress:
            mask |= search(pixels, name_axes(pixels.shape, None, -1), kind, sensitivity, max_size, progress=progress)
    return mask
