"""`inpaint gimp`: install, check and remove the GIMP plug-in."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..core.errors import InpaintError

_COMPILING = "Compiling kernels for this computer, so that the first click is quick. This can take a minute."


@click.group("gimp")
def command() -> None:
    """Install, check or remove the plug-in for GIMP 3 and 2.10."""


def _on_profiles(function: Callable[..., None]) -> Any:
    function = click.option(
        "--gimp",
        "version",
        type=click.Choice(["3", "2.10"]),
        help="Only this version. With --profile, the version that the folder is for.",
    )(function)
    function = click.option(
        "--profile",
        "folders",
        multiple=True,
        type=click.Path(file_okay=False, path_type=Path),
        help="The folder that holds GIMP's plug-ins folder. Otherwise GIMP3_DIRECTORY and GIMP2_DIRECTORY if "
        "either is set, or else every profile found.",
    )(function)
    return command.command()(function)


@_on_profiles
def install(folders: tuple[Path, ...], version: str | None) -> None:
    """Add the plug-in to GIMP. Run it again after an upgrade."""
    from inpaint_gimp.installer import checking, copying
    from inpaint_gimp.installer.profiles import find_profiles
    from inpaint_gimp.installer.programs import SNAP_ADVICE, has_snap
    from inpaint_gimp.plug_in.launching import FLATPAK_ADVICE

    from ..compiling import announcing_compilation
    from ..pipeline.warm_up import warm_up

    profiles = find_profiles(folders, version)
    if has_snap() and profiles[0].is_guess:
        raise InpaintError(SNAP_ADVICE)
    if has_snap():
        click.echo(f"Note: {SNAP_ADVICE}")
    if profiles[0].is_guess:
        click.echo(
            "No GIMP was found. If the menu does not appear, open GIMP once and run this again, "
            "or name the folder of its settings with --profile."
        )
    for profile in profiles:
        copying.install(profile)
        click.echo(f"Installed for GIMP {profile.version} in {copying.plug_in_folder(profile)}")
        if note := FLATPAK_ADVICE if profile.is_flatpak else checking.python_problem(profile):
            click.echo(f"  Note: {note}")
    with announcing_compilation(lambda: click.echo(_COMPILING)):
        warm_up()
    click.echo("Start or restart GIMP, select something, and choose Filters > Enhance > Inpaint Selection...")


@_on_profiles
def check(folders: tuple[Path, ...], version: str | None) -> None:
    """Run a fill the way the plug-in does, and explain what is wrong."""
    from inpaint_gimp.installer import checking
    from inpaint_gimp.installer.profiles import find_profiles
    from inpaint_gimp.plug_in.launching import FLATPAK_ADVICE

    told = {""}

    def report(_: float, text: str) -> None:
        if text not in told:
            told.add(text)
            click.echo(f"  {text}...")

    profiles, failed = find_profiles(folders, version), 0
    for profile in profiles:
        click.echo(f"GIMP {profile.version} in {profile.folder}")
        problems = list(checking.problems(profile, report))
        failed += bool(problems)
        for line in problems or ["The plug-in is in place, and a fill works."]:
            click.echo(f"  {line}")
        if profile.is_flatpak:
            click.echo(f"  Note: {FLATPAK_ADVICE}")
    if failed:
        raise InpaintError(f"The plug-in will not work in {failed} of {len(profiles)} profiles: see above.")


@_on_profiles
def uninstall(folders: tuple[Path, ...], version: str | None) -> None:
    """Remove the plug-in's files, and no others."""
    from inpaint_gimp.installer import copying
    from inpaint_gimp.installer.profiles import find_profiles

    for profile in find_profiles(folders, version):
        outcome = "Removed from" if copying.uninstall(profile) else "Not installed in"
        click.echo(f"{outcome} {profile.folder}")
