"""Time moving to the next scan of 12 megapixels in `inpaint review`, beside napari showing a new picture.

xvfb-run -a -s "-screen 0 1400x900x24" python -m benchmarks.review
"""

import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from inpaint_engine import fill_files

from .gimp import photograph, specks
from .napari_widget import watch

_SCANS, _LOOKING_SECONDS = 5, 4


def main() -> None:
    os.environ["NAPARI_CONFIG"] = ""
    import napari

    from inpaint_napari.widgets.review import ReviewWidget

    scan = photograph(3000, 4000)
    scan[specks(scan.shape, 1000)] = (0, 255, 0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(_SCANS):
            Image.fromarray(scan).save(folder / f"{number}.tif")
        fill_files(folder, folder / "clean", mask_color="lime", review=folder / "review.html")
        viewer = napari.Viewer()
        viewer.window.add_dock_widget(widget := ReviewWidget(viewer, folder / "review.html"))

        def move_on() -> float:
            later = time.monotonic() + _LOOKING_SECONDS
            watch(lambda: None, lambda: widget.runner.busy or time.monotonic() < later)
            return watch(widget.next.native.click, lambda: widget.runner.busy)[0]

        moving = statistics.median(move_on() for _ in range(_SCANS - 1))
        widget.finish()
        showing = watch(lambda: setattr(widget.picture, "data", np.flipud(scan).copy()))[0]
        viewer.close()
    print(f"The next scan shows after {moving:.2f} s, which is {moving / showing:.1f} times napari's own time.")


if __name__ == "__main__":
    main()
