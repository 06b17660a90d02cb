"""`inpaint fill`: its flags and its help. The work is in `filejob`."""

import json
from pathlib import Path
from typing import Any

import click

from ..defects.options import KIND, MAX_SIZE, SENSITIVITY, SHADE
from ..errors import InpaintError
from ..files.limits import GIGABYTE, SIZE_LIMIT
from ..methods import METHODS
from ..methods.options import CHANNELS, GROW, QUALITY, SEED, STACK, THREADS, WRAP
from .method_flags import chosen_method, flag_for, is_method_flag, method_flags, method_options_in


class _Path(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # Usually an unset shell variable, and it would stand for the current folder.
            self.fail("the name is empty. Give a file or a folder.", param, ctx)
        return super().convert(value, param, ctx)


_PATH = _Path(path_type=Path, readable=False)  # A file that cannot be read must not stop a batch.
_SIZE_LIMIT = SIZE_LIMIT / GIGABYTE
# The first flag of each part of the help
_HEADINGS = {"mask": "The hole", "method": "The fill", "stack": "Stacks", "output": "Files", "threads": "Other"}
_ONCE = (
    "mask",
    "mask_color",
    "nodata",
    "source",
    "guide",
    "avoid",
)  # A second would silently replace the first's marks.


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for parameter in given:
            if parameter.name in _ONCE and given.count(parameter) > 1:
                raise InpaintError(f"{parameter.opts[-1]} can be given only once: join them, or fill in two steps.")
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        heading = ""
        for parameter in self.get_params(ctx):
            heading = _HEADINGS.get(parameter.name or "", heading)
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections.setdefault("Options of methods" if is_method_flag(parameter) else heading, []).append(row)
        of_methods = sections.pop("Options of methods", [])
        sections["Methods"] = [(name, method.summary) for name, method in METHODS.items()]
        for heading, rows in (*sections.items(), ("Options of methods", of_methods)):
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=24)


@click.command("fill", cls=_Command, no_args_is_help=True)
@click.argument("images", metavar="IMAGE...", nargs=-1, required=True, type=_PATH)
@click.option(
    "-m",
    "--mask",
    type=_PATH,
    help="White or painted on the hole, or Fiji's regions. In a folder, masks are paired by name.",
)
@click.option("--invert-mask", is_flag=True, help="The mask is black on the hole.")
@click.option("--mask-color", metavar="COLOR", help="The hole is painted in this colour: orange, #00ff00 or 0,255,0.")
@click.option("--mask-transparent", is_flag=True, help="Fill where the image is not opaque.")
@click.option("--nodata", type=float, metavar="VALUE", help="Fill pixels with this value. NaN is always filled.")
@click.option(
    "--box",
    metavar="X,Y,W,H",
    help="Fill a rectangle: left, top, width, height. -90,-40,80,30 counts from the far corner. May be repeated.",
    multiple=True,
)
@click.option("--object", metavar="X,Y", multiple=True, help="Fill the whole thing at this pixel. May be repeated.")
@click.option(
    "--page",
    metavar="PAGES",
    help="Fill only these pages: 2, 2-5, 1,4 or all. A PDF of several needs it for a box, a click or one mask.",
)
@click.option(
    "--detect",
    type=click.Choice(KIND.choices),
    metavar="KIND",
    multiple=True,
    help=f"Find and fill defects: {', '.join(KIND.choices)}. May be repeated.",
)
@flag_for(SENSITIVITY)
@flag_for(MAX_SIZE)
@flag_for(SHADE)
@flag_for(GROW)
@click.option("--method", default="auto", metavar="NAME", help="One of the methods below. [default auto]")
@flag_for(QUALITY)
@click.option("--source", type=_PATH, help="A mask of where patches may be copied from.")
@click.option("--guide", type=_PATH, help="Strokes or areas; the hole takes its content from those of the same colour.")
@click.option(
    "--avoid",
    type=_PATH,
    metavar="PATH|similar",
    help="A mask of things that stay, but are not copied or continued into the hole; or similar, for the things "
    "like the removed one.",
)
@flag_for(SEED)
@flag_for(CHANNELS)
@flag_for(WRAP, default=None, help=f"{WRAP.help} [default x for a 360° picture, else none]")
@flag_for(STACK, default=None, help=f"{STACK.help} [default video for an animation, else planes]")
@click.option(
    "--series", type=int, metavar="N", help="Only this scene or series of a microscope's file, counted from 1."
)
@click.option("--axes", metavar="LETTERS", help="Such as ZYX or TCYX, in place of what the metadata says.")
@click.option("--spacing", metavar="Z,Y,X", help="A voxel's size for --stack volume, in place of the metadata's.")
@click.option(
    "-o", "--output", type=_Path(readable=False), help="A file, or a folder. [default NAME-filled beside each image]"
)
@click.option("--recursive", is_flag=True, help="Fill the subfolders too, and mirror them in the output.")
@click.option("--overwrite", is_flag=True, help="Replace files that exist.")
@click.option("--resume", is_flag=True, help="Pass over images whose output is already there.")
@click.option("--save-mask", is_flag=True, help="Save the pixels that were filled as OUTPUT.mask.png or .tif.")
@click.option(
    "--review", type=_PATH, metavar="PAGE.html", help="Save the masks, and a page on which to check each image."
)
@click.option("--keep-video", is_flag=True, help="Keep a motion photo's video, though it shows what is removed.")
@click.option("--repeat", type=_PATH, metavar="OUTPUT", help="Repeat exactly the fill that an earlier output records.")
@click.option("--show-record", is_flag=True, help="Only print the record that each IMAGE carries.")
@click.option("--show-methods", is_flag=True, help="Only print a sentence for a paper that says how IMAGE was filled.")
@click.option("--diagnostics", type=_PATH, metavar="FOLDER", help="Save each hole's route, and the method's pictures.")
@click.option(
    "--size-limit",
    metavar="GB",
    help=f"Refuse a file that decodes to more. [default {_SIZE_LIMIT:g}]",
    type=float,
    default=_SIZE_LIMIT,
)
@flag_for(THREADS, default=None, help=THREADS.help)
@click.option("--scheduler", metavar="ADDRESS", help="Fill TIFF or OME-Zarr piece by piece on this Dask cluster.")
@method_flags
@click.pass_context
def command(
    context: click.Context, /, images: tuple[Path, ...], show_record: bool, show_methods: bool, **flags: Any
) -> None:
    """Fill the marked part of images, and change nothing else.

    IMAGE is a PNG, JPEG, TIFF, WebP, GIF, BMP, PNM, AVIF or HEIC file, a scanned PDF, a CZI, ND2, LIF or MRC file, an
    OME-Zarr image, or a folder of them. The hole is everything that the flags mark, together.

    \b
    Examples:
      inpaint fill photo.jpg --mask mask.png -o clean.jpg
      inpaint fill photo.jpg --box 120,80,40,30 --quality best
      inpaint fill street.jpg --object 410,265 --avoid similar
      inpaint fill painted.png --mask-color green --method criminisi --patch-size 9
      inpaint fill scans/ --recursive --detect dirt -o clean/ --review review.html --resume
      inpaint fill cells.tif --mask gap.tif --stack volume -o whole.tif
      inpaint fill cells.tif --repeat whole.tif --mask gap.tif -o again.tif
    """
    given = {
        parameter.name: parameter
        for parameter in context.command.params
        if context.get_parameter_source(parameter.name or "") is click.core.ParameterSource.COMMANDLINE
    }
    options = {
        name: flags[name] for name, parameter in given.items() if name in flags and not is_method_flag(parameter)
    }
    method = chosen_method(flags["method"], flags)
    options |= {name: getattr(method, name) for name in method_options_in(flags)}

    from ..filejob.methods_text import methods_text
    from ..filejob.options import read_options
    from ..filejob.record import existing_record
    from .batch_output import fill_and_print

    checked = read_options(options)
    if show_record or show_methods:
        for record in map(existing_record, images):
            click.echo(json.dumps(record, indent=2) if show_record else methods_text(record))
    else:
        context.exit(fill_and_print(images, checked))
