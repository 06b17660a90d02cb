"""The `inpaint` command. Each subcommand is a module whose `command` imports the engine only when it runs."""

import glob
import io
import logging
import os
import sys
from importlib import import_module

import click

from .. import __version__
from ..core.errors import InpaintError
from .terminal import say

# Doing for Windows what a POSIX shell does before a command starts.


def expanded(arguments: list[str]) -> list[str]:
    """Return the arguments with `~`, `*` and `?` expanded.

    A name that exists is never a pattern, and brackets never are.
    """
    return [name for argument in arguments for name in _matches(argument)]


def _matches(argument: str) -> list[str]:
    if os.path.lexists(argument):
        return [argument]
    argument = os.path.expanduser(argument)
    is_pattern = "*" in argument or "?" in argument
    return (is_pattern and sorted(glob.glob(argument.replace("[", "[[]"), recursive=True))) or [argument]


_COMMANDS = ("fill", "detect", "review", "compare", "ratings", "demo", "napari", "gimp", "doctor")
_INTERRUPTED_STATUS = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f".{cmd_name}", __name__).command if cmd_name in _COMMANDS else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="inpaint-engine")
def cli() -> None:
    """Fill a marked part of an image so that nobody can tell.

    \b
    Examples:
      inpaint demo
      inpaint fill photo.jpg --mask mask.png -o clean.png
      inpaint fill scan.tif --detect dirt -o clean.tif
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Bad input ends in one line on standard error."""
    _allow_any_name()
    logging.lastResort = logging.NullHandler()  # Libraries log oddities that they then cope with.
    if arguments is None and os.name == "nt":
        arguments = expanded(sys.argv[1:])
    try:
        sys.exit(cli.main(arguments, prog_name="inpaint", standalone_mode=False))
    except InpaintError as error:
        say(f"Error: {error}", error=True)
        sys.exit(1)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(error.exit_code)
    except click.ClickException as error:
        say(f"Error: {' '.join(error.format_message().split())}", error=True)
        sys.exit(error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        click.echo("Stopped.", err=True)
        sys.exit(_INTERRUPTED_STATUS)


def _allow_any_name() -> None:
    """Let any file name be printed. A pipe on Windows has an old code page, which lacks most of the world's letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower().replace("-", "") != "utf8":
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")
