"""`inpaint fill`."""

from typing import Any

import click

from .method_flags import chosen_method, method_flags
from .terminal import progress_bar


@click.command("fill")
@click.argument("image")
@click.option("--mask", required=True)
@click.option("-o", "--output", required=True)
@click.option("--method", default="auto")
@click.option("--overwrite", is_flag=True)
@method_flags
def command(image: str, mask: str, output: str, method: str, overwrite: bool, **flags: Any) -> None:
    """Fill the marked part of an image."""
    from .. import files, inpaint

    picture = files.read_image(image)
    with progress_bar("Filling") as progress:
        filled = inpaint(
            picture.pixels,
            files.read_mask(mask, picture.spatial_shape),
            method=chosen_method(method, flags),
            channel_axis=picture.channel_axis,
            channels=picture.channels,
            progress=progress,
        )
    files.save_image(output, filled, overwrite=overwrite)
