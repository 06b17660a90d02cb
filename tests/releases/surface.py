"""The public names, parameters, flags and procedures. `python -m tests.releases.surface` prints them for a release."""

import dataclasses
import inspect
import json
import pkgutil
import re
import runpy
import subprocess
import sys
import tempfile
from importlib import metadata, resources
from pathlib import Path
from unittest import mock

import click

import inpaint_engine
from inpaint_engine.cli import cli

DOCUMENTED = ("inpaint_engine.defects.reach",)  # Besides inpaint_engine.__all__
MENU_ONLY = "python-fu-inpaint-selection-dialog"  # The manual says that its arguments may change.


def python_facts():
    for path in (*(f"inpaint_engine.{name}" for name in inpaint_engine.__all__), *DOCUMENTED):
        thing = pkgutil.resolve_name(path)
        if isinstance(thing, type) and issubclass(thing, Exception):
            yield path, {"bases": [base.__name__ for base in thing.__mro__[1:-1]]}
            continue
        parameters = inspect.signature(thing).parameters.values()
        yield path, {"required": sorted(each.name for each in parameters if each.default is each.empty)}
        is_options = dataclasses.is_dataclass(thing)
        for position, each in enumerate(parameters):
            facts = {"by_keyword": True} if each.kind is not each.POSITIONAL_ONLY else {}
            if each.kind is not each.KEYWORD_ONLY:
                facts["position"] = position
            if each.default is not each.empty:
                is_tuning = is_options and type(each.default) in (int, float)
                facts["tuned_default" if is_tuning else "default"] = repr(each.default)
            yield f"{path}({each.name})", facts


def command_facts(command=cli, path="inpaint"):
    yield path, {"required": [each.opts[-1] for each in command.params if each.required and each.opts[-1][0] == "-"]}
    for position, argument in enumerate(each for each in command.params if isinstance(each, click.Argument)):
        yield f"{path} argument {position}", {"repeatable": True} if argument.nargs < 0 else {}
    for option in (each for each in command.params if isinstance(each, click.Option)):
        facts = {"takes_value": not option.is_flag} | ({"repeatable": True} if option.multiple else {})
        listed = option.metavar.split("|") if "|" in (option.metavar or "") and option.metavar else ()
        if choices := getattr(option.type, "choices", listed):
            facts["choices"] = list(choices)
        yield from ((f"{path} {flag}", facts) for flag in (*option.opts, *option.secondary_opts))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from command_facts(command.get_command(context, name), f"{path} {name}")


def gimp_facts():
    """Install the plug-in, and start it as GIMP 2.10 would, with a `gimpfu` that only listens."""
    gimpfu = mock.MagicMock(READS_HINTS=False)
    for kind in ("IMAGE", "DRAWABLE", "LAYER", "CHANNEL", "STRING", "TOGGLE", "OPTION", "RADIO", "SLIDER", "SPINNER"):
        setattr(gimpfu, f"PF_{kind}", kind.lower())
    with tempfile.TemporaryDirectory() as profile:
        install = ["gimp", "install", "--profile", profile, "--gimp", "2.10"]
        subprocess.run([sys.executable, "-m", "inpaint_engine", *install], check=True, capture_output=True)
        entry = next(path for path in Path(profile).glob("plug-ins/*/*.py") if path.stem == path.parent.name)
        with mock.patch.dict(sys.modules, gimpfu=gimpfu), mock.patch.object(sys, "path", sys.path[:]):
            runpy.run_path(str(entry))["_main"]()
    for call in gimpfu.register.call_args_list:
        name, details, arguments, results = (call.args[index] for index in (0, 2, 8, 9))
        if name != MENU_ONLY:  # GIMP 2.10 passes arguments by position, so even one more is a break.
            signature = [", ".join(f"{each[0]} {each[1]}" for each in part) for part in (arguments, results)]
            choices = [value for each in arguments if each[0] == "radio" for _, value in each[4]]
            yield f"GIMP {name}", {"arguments": signature[0], "results": signature[1], "choices": choices}
            yield from ((f"GIMP {name} {option}=", {}) for option in re.findall(r"^([a-z_]+)[=:]", details, re.M))


def napari_facts():
    (point,) = metadata.distribution("inpaint-engine").entry_points.select(group="napari.manifest")
    package, name = point.value.split(":")
    text = resources.files(package).joinpath(name).read_text(encoding="utf-8")
    yield f"napari plugin {point.name}", {}
    for section, body in re.findall(r"^  (\w+):\n((?:   .*\n?)+)", text, re.MULTILINE):
        key = {"commands": "id", "widgets": "display_name", "sample_data": "key"}.get(section)
        yield from ((f"napari {section} {value}", {}) for value in re.findall(rf"\b{key}: *[\"']?([^\"'\n]+)", body))


def surface():
    return {name: facts for read in (python_facts, command_facts, gimp_facts, napari_facts) for name, facts in read()}


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in surface().items()) + "\n}")
