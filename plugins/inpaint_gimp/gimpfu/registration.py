"""`register` and `main`: each registered function becomes a `Gimp.ImageProcedure`."""

import os
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from gi.repository import Gegl, Gimp, GLib, GObject

from . import gimp
from .errors import CancelError, error, lacking
from .gimp import unwrap, wrap
from .parameters import PF_DRAWABLE, PF_IMAGE, PF_LAYER, Parameter, function_arguments


class _Registered(NamedTuple):
    documentation: tuple[str, str]
    attribution: tuple[str, str, str]
    label: str | None
    menu: str | None
    image_types: str
    parameters: list[Parameter]  # Those after the image and the drawable
    results: list[tuple[int, str, str]]
    function: Callable[..., Any]


_registered: dict[str, _Registered] = {}


def register(
    proc_name: str,
    blurb: str,
    help: str,
    author: str,
    copyright: str,
    date: str,
    label: str | None,
    imagetypes: str,
    params: list[tuple[Any, ...]],
    results: list[tuple[int, str, str]],
    function: Callable[..., Any],
    menu: str | None = None,
    **others: Any,
) -> None:
    if others:
        raise lacking("register", f"argument {', '.join(others)}")
    if [each[0] for each in params[:2]] != [PF_IMAGE, PF_DRAWABLE]:
        raise lacking("register", "procedure whose parameters do not begin with PF_IMAGE and PF_DRAWABLE")
    if [each[0] for each in results] not in ([], [PF_LAYER]):
        raise lacking("register", "result but one PF_LAYER")
    name = proc_name.replace("_", "-")
    if not name.startswith(("python-", "extension-", "plug-in-", "file-")):
        name = f"python-fu-{name}"
    parameters = [Parameter(*each) for each in params[2:]]
    _registered[name] = _Registered(
        (blurb, help), (author, copyright, date), label, menu, imagetypes, parameters, results, function
    )


def main() -> None:
    status = Gimp.main(_PlugIn.__gtype__, sys.argv)
    os._exit(status)  # GIMP waits for this process, and an orderly exit frees every tile first.


class _PlugIn(Gimp.PlugIn):
    __gtype_name__ = "GimpfuShimPlugIn"

    def do_set_i18n(self, name: str) -> bool:
        return False

    def do_query_procedures(self) -> list[str]:
        return list(_registered)

    def do_create_procedure(self, name: str) -> Any:
        entry = _registered[name]
        procedure = Gimp.ImageProcedure.new(self, name, Gimp.PDBProcType.PLUGIN, _run, None)
        procedure.set_image_types(entry.image_types)
        mask = Gimp.ProcedureSensitivityMask
        procedure.set_sensitivity_mask(mask.DRAWABLE | mask.DRAWABLES | mask.NO_DRAWABLES)
        procedure.set_documentation(*entry.documentation, None)
        procedure.set_attribution(*entry.attribution)
        if entry.label and entry.menu:
            procedure.set_menu_label(entry.label)
            procedure.add_menu_path(entry.menu)
        for parameter in entry.parameters:
            parameter.declare(procedure)
        for _, result, label in entry.results:
            procedure.add_layer_return_value(result, label, label, True, GObject.ParamFlags.READWRITE)
        return procedure


def _run(procedure: Any, run_mode: Any, image: Any, drawables: list[Any], config: Any, _: None) -> Any:
    entry = _registered[procedure.get_name()]
    try:
        result = _call(entry, procedure, run_mode, image, drawables, config)
    except (error, CancelError) as failure:
        if not str(failure):
            return procedure.new_return_values(Gimp.PDBStatusType.CANCEL, GLib.Error())
        return procedure.new_return_values(Gimp.PDBStatusType.EXECUTION_ERROR, GLib.Error(str(failure)))
    except Exception as failure:  # Left to GIMP, it would show as a bare "execution error".
        sys.excepthook(type(failure), failure, failure.__traceback__)
        text = f"{type(failure).__name__}: {failure}"
        return procedure.new_return_values(Gimp.PDBStatusType.EXECUTION_ERROR, GLib.Error(text))
    values = procedure.new_return_values(Gimp.PDBStatusType.SUCCESS, GLib.Error())
    if entry.results:
        values.remove(1)
        values.insert(1, GObject.Value(Gimp.Layer, unwrap(result)))
    return values


def _call(entry: _Registered, procedure: Any, run_mode: Any, image: Any, drawables: list[Any], config: Any) -> Any:
    """Call a procedure's function.

    gimpfu knows one drawable, so the function gets None unless exactly one is selected.
    """
    arguments = wrap(image), wrap(drawables[0]) if len(drawables) == 1 else None

    def open_dialog() -> Any:
        from .dialog import Dialog  # GTK takes long to load, and needs a display.

        return Dialog(procedure, config, entry.parameters, image)

    gimp.run_mode = run_mode
    is_interactive = run_mode == Gimp.RunMode.INTERACTIVE
    _start_gegl(converts_colours=is_interactive and bool(entry.parameters))
    if is_interactive and hasattr(entry.function, "interact"):
        return entry.function.interact(open_dialog, *arguments)
    if is_interactive and entry.parameters:
        return entry.function(*arguments, *open_dialog().run())
    return entry.function(*arguments, *function_arguments(entry.parameters, config, image))


def _start_gegl(converts_colours: bool) -> None:
    """Start GEGL for its buffers alone, since loading its operations would take longer than a small fill."""
    os.environ["GEGL_PATH"] = os.path.dirname(__file__)
    if not converts_colours:  # Or babl times its ways of converting, which takes as long again.
        os.environ["BABL_PATH_LENGTH"] = "1"
    Gegl.init(None)
