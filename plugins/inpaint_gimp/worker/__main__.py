"""Carry out one request from standard input."""

import gc
import os
from typing import Any

from inpaint_engine.errors import InpaintError
from inpaint_engine.kernels import announcing_compilation

from ..plug_in.wire import PROTOCOL
from .link import Link

_IDLE_SECONDS = 0.5  # With no request by then, a dialog is open.


def main() -> None:
    link = Link()

    def on_compiling() -> None:
        link.announce("Compiling for this computer, which happens once")

    try:
        with announcing_compilation(on_compiling):
            link.send({"done": _carry_out(link)})
    except InpaintError as error:
        link.send({"error": str(error)})
    except MemoryError:
        link.send({"error": "There is not enough memory for this fill. Select less, or sample a smaller area."})
    os._exit(0)  # GIMP waits for this, and an orderly exit with numba loaded is slow.


def _carry_out(link: Link) -> dict[str, Any]:
    gc.set_threshold(100_000)  # The usual one has numba's start-up spend much of its time collecting.
    from inpaint_engine.pipeline.warm_up import warm_up

    from . import defects, selection, transparency
    from .scene import Scene

    request = link.request(_IDLE_SECONDS)
    if request is None:
        warm_up()
        request = link.request()
    if request is None or request.get("protocol") != PROTOCOL:
        raise InpaintError("The plug-in is from another version of the engine. Run `inpaint gimp install` again.")
    actions = {
        "selection": selection.fill_selection,
        "transparency": transparency.fill_transparency,
        "uncrop": transparency.fill_margin,
        "defects": defects.find_defects,
    }
    return actions[request["action"]](Scene(request["scene"], link), request["options"])


if __name__ == "__main__":
    main()
