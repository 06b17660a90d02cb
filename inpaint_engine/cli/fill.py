"""`inpaint fill`: its flags and its help. The work is in `filejob`."""

import json
from pathlib import Path
from typing import Any

import click

from ..core.errors import InpaintError
from ..filejob.options import FLAGS, read_options
from ..methods import METHODS
from .flags import NonEmptyPath, chosen_method, file_flags, is_method_flag, method_flags, method_options_in

# The first flag of each part of the help
_HEADINGS = {"mask": "The hole", "method": "The fill", "stack": "Stacks", "output": "Files", "threads": "Other"}
# A second would silently replace the first's marks.
_ONCE = ("mask", "mask_color", "nodata", "page", "source", "guide", "avoid", "draft")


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
@click.argument("images", metavar="IMAGE...", nargs=-1, required=True, type=NonEmptyPath(Path))
@file_flags(*FLAGS)
@click.option("--show-record", is_flag=True, help="Only print the record that each IMAGE carries.")
@click.option("--show-methods", is_flag=True, help="Only print a sentence for a paper that says how IMAGE was filled.")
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
    method = chosen_method(options.get("method", "auto"), flags)
    options |= {name: getattr(method, name) for name in method_options_in(flags)}

    from ..filejob.methods_text import methods_text
    from ..filejob.record import existing_record
    from .batch_output import fill_and_print

    checked = read_options(options)
    if show_record or show_methods:
        for record in map(existing_record, images):
            click.echo(json.dumps(record, indent=2) if show_record else methods_text(record))
    else:
        context.exit(fill_and_print(images, checked))
