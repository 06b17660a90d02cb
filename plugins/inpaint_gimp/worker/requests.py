"""Carrying out one request."""

import traceback
from contextlib import suppress
from typing import Any

from inpaint_engine import InpaintError
from inpaint_engine.compiling import announcing_compilation
from inpaint_engine.core.progress import hearing_announcements

from ..plug_in.launching import CHECK_ADVICE
from ..plug_in.wire import PROTOCOL
from .link import HungUp, Link

_COMPILING = "Compiling for this computer, which happens once"


def answer(link: Link, request: dict[str, Any]) -> None:
    """Send the result, or one message that says why there is none."""

    def announce(text: str) -> None:
        with suppress(HungUp):  # It may be another request's kernel, and that must go on.
            link.announce(text)

    try:
        with announcing_compilation(lambda: announce(_COMPILING)), hearing_announcements(announce):
            link.send({"done": _carry_out(link, request)})
    except HungUp:
        raise
    except InpaintError as error:
        link.send({"error": str(error), "cause": type(error).__name__})
    except MemoryError:
        link.send({"error": "There is not enough memory for this fill. Select less, or sample a smaller area."})
    except Exception as error:
        traceback.print_exc()
        link.send({"error": f"The inpainting engine failed ({type(error).__name__}: {error}). {CHECK_ADVICE}"})


def _carry_out(link: Link, request: dict[str, Any]) -> dict[str, Any]:
    from . import defects, filling, layers, transparency, window
    from .scene import Scene

    if request.get("protocol") != PROTOCOL:
        raise InpaintError("The plug-in is from another version of the engine. Run `inpaint gimp install` again.")
    actions = {
        "selection": filling.fill_selection,
        "transparency": transparency.fill_transparency,
        "uncrop": transparency.fill_margin,
        "defects": defects.find_defects,
        "merge": layers.merge_fills,
        "window": window.carry_out,
    }
    return actions[request["action"]](Scene(request["scene"], link), request["options"])
