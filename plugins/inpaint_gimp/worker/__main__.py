"""Carry out one request from standard input."""

import gc
import os
from typing import Any

from inpaint_engine.errors import InpaintError

from ..plug_in.wire import PROTOCOL
from .link import Link


def main() -> None:
    gc.disable()  # Collecting slows numba's import down, and this process is short-lived.
    link = Link()
    try:
        link.send({"done": _carry_out(link.request, link)})
    except InpaintError as error:
        link.send({"error": str(error)})
    except MemoryError:
        link.send({"error": "There is not enough memory for this fill. Select less, or sample a smaller area."})
    os._exit(0)  # GIMP waits for this, and an orderly exit with numba loaded is slow.


def _carry_out(request: dict[str, Any], link: Link) -> dict[str, Any]:
    if request.get("protocol") != PROTOCOL:
        raise InpaintError("The plug-in is from another version of the engine. Run `inpaint gimp install` again.")
    from inpaint_engine.kernels import announcing_compilation

    from . import defects, selection, transparency
    from .scene import Scene

    actions = {
        "selection": selection.fill_selection,
        "transparency": transparency.fill_transparency,
        "uncrop": transparency.fill_margin,
        "defects": defects.find_defects,
    }

    def on_compiling() -> None:
        gc.enable()
        link.announce("Compiling for this computer, which happens once")

    with announcing_compilation(on_compiling):
        return actions[request["action"]](Scene(request["scene"], link), request["options"])


if __name__ == "__main__":
    main()
