"""Time selecting by a click, beside the fill of the same thing."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from inpaint_engine import inpaint
from inpaint_engine.objects.network import load_network
from inpaint_engine.objects.outlines import Outline
from inpaint_engine.objects.selector import Selector
from inpaint_engine.objects.shadows import widened_over_shadow
from inpaint_engine.samples import rocket

_CLICK = (250, 322)


def seconds(work: Callable[[], object], runs: int = 5) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return statistics.median(once() for _ in range(runs))


def main() -> None:
    picture = rocket()[0]
    selector, loading = Selector(picture), seconds(load_network, 1)
    mask = selector.readings([_CLICK]).outline().in_picture(picture.shape)
    readings = selector.readings([_CLICK])
    stroke = Outline((slice(380, 400), slice(200, 320)), np.ones((20, 120), bool))
    fill = seconds(partial(inpaint, picture, mask, threads=1))
    rows = {
        "Loading the model": loading,
        "Encoding a picture": seconds(lambda: Selector(picture).prepare(), 3),
        "Each click after that": seconds(lambda: selector.readings([_CLICK]).outline()),
        "Finding similar things to avoid": seconds(partial(selector.similar, mask)),
        "Looking for the thing's shadow": seconds(partial(selector.shadow, readings)),
        "Looking for a soft shadow under a stroke": seconds(partial(widened_over_shadow, picture, stroke)),
    }
    print("| Step | Processor seconds | Times the fill |\n|---|--:|--:|")
    for name, own in rows.items():
        print(f"| {name} | {own:.3f} | {own / fill:.1f} |")


if __name__ == "__main__":
    main()
