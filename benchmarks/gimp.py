"""Time a fill in the real GIMPs, from the call to the new layer, beside the same fill in this warm process.

    python -m benchmarks.gimp [--smoke]

It needs the editors that tests/gimp/setup/all.sh sets up.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import skimage.data

from inpaint_engine import inpaint
from tests.gimp.harness.document import Document
from tests.gimp.harness.editor import VERSIONS, Editor, why_missing
from tests.gimp.harness.pictures import stored


@dataclass(frozen=True)
class Case:
    name: str
    pixels: np.ndarray
    hole: np.ndarray


def photograph(height: int, width: int) -> np.ndarray:
    """scikit-image's coffee cup, mirrored until it has that size."""
    small = skimage.data.coffee()
    return np.pad(small, ((0, height), (0, width), (0, 0)), mode="symmetric")[:height, :width].copy()


def disc(shape: tuple[int, ...], diameter: int) -> np.ndarray:
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.hypot(rows - shape[0] // 3, columns - shape[1] // 3) < diameter / 2


def specks(shape: tuple[int, ...], count: int) -> np.ndarray:
    hole = np.zeros(shape[:2], bool)
    for row, column in np.random.default_rng(0).integers(0, shape[:2], (count, 2)):
        hole[row : row + 6, column : column + 6] = True
    return hole


def cases(smoke: bool) -> Iterator[Case]:
    small = photograph(512, 768)
    yield Case("0.4 MP, 8-bit, a 12 px spot", small, disc(small.shape, 12))
    yield Case("0.4 MP, 8-bit, a 100 px object", small, disc(small.shape, 100))
    if not smoke:
        large = photograph(3648, 5472)
        yield Case("20 MP, 8-bit, a 500 px object", large, disc(large.shape, 500))
        yield Case("20 MP, 16-bit, a 500 px object", large * np.uint16(257), disc(large.shape, 500))
        yield Case("20 MP, 8-bit, 300 specks all over", large, specks(large.shape, 300))


def in_python(case: Case) -> float:
    start = time.perf_counter()
    inpaint(case.pixels, case.hole)
    return time.perf_counter() - start


def in_gimp(document: Document) -> float:
    layer = document.inpaint()
    seconds = document.editor.seconds
    document.call("gimp-image-remove-layer", layer)
    return seconds


def importing_numba() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import numba"], check=True)
    return time.perf_counter() - start


def row(version: str, name: str, gimp: float, warm: float) -> None:
    print(f"| {version} | {name} | {gimp:.2f} | {warm:.2f} | {gimp - warm:.2f} |", flush=True)


def selected(editor: Editor, case: Case) -> Document:
    document = Document(editor, case.pixels)
    document.write(document.call("gimp-image-get-selection"), stored(case.hole, case.pixels.dtype))
    return document


def median(measure: Callable[[], float], runs: int) -> float:
    return statistics.median(measure() for _ in range(runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--smoke", action="store_true", help="one small case, once")
    smoke = parser.parse_args().smoke
    runs, chosen = 1 if smoke else 5, list(cases(smoke))
    print("| GIMP | Fill | In GIMP, s | Warm Python, s | More, s |\n|---|---|--:|--:|--:|")
    for version in VERSIONS:
        if reason := why_missing(version):
            print(f"| {version} | Skipped: {reason} | | | |")
            continue
        with tempfile.TemporaryDirectory() as folder:
            editor = Editor(version, folder).start()
            try:
                for case in chosen:
                    in_python(case)
                    document = selected(editor, case)
                    in_gimp(document)  # Starts the worker.
                    warm, gimp = median(partial(in_python, case), runs), median(partial(in_gimp, document), runs)
                    document.call("gimp-image-delete")
                    row(version, case.name, gimp, warm)
            finally:
                editor.close()
    print(f'\n`python -c "import numba"` takes {median(importing_numba, runs):.2f} s.')


if __name__ == "__main__":
    main()
