"""Carrying out one request."""

import traceback
from contextlib import suppress
from typing import Any

from inpaint_engine.errors import InpaintError
from inpaint_engine.kernels import announcing_compilation

from ..plug_in.launching import CHECK_ADVICE
from ..plug_in.wire import PROTOCOL
from .link import HungUp, Link


def answer(link: Link, request: dict[str, Any]) -> None:
    """Send the result, or one message that says why there is none."""

    def on_compiling() -> None:
        with suppress(HungUp):  # It may be another request's kernel, and that must go on.
            link.announce("Compiling for this computer, which happens once")

    try:
        with announcing_compilation(on_compiling):
            link.send({"done": _carry_out(link, request)})
    except HungUp:
        raise
    except InpaintError as error:
        link.send({"error": str(error)})
    except MemoryError:
        link.send({"error": "There is not enough memory for this fill. Select less, or sample a smaller area."})
    except Exception as error:
        traceback.print_exc()
        link.send({"error": f"The inpainting engine failed ({type(error).__name__}: {error}). {CHECK_ADVICE}"})


def _carry_out(link: Link, request: dict[str, Any]) -> dict[str, Any]:
    from . import defects, layers, selection, transparency
    from .scene import Scene

    if request.get("protocol") != PROTOCOL:
        raise InpaintError("The plug-in is from another version of the engine. Run `inpaint gimp install` again.")
    actions = {
        "selection": selection.fill_selection,
        "transparency": transparency.fill_transparency,
        "uncrop": transparency.fill_margin,
        "defects": defects.find_defects,
        "merge": layers.merge_fills,
    }
    return actions[request["action"]](Scene(request["scene"], link), request["options"])
