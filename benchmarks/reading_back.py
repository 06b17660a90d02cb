"""Time filling a file of 12 megapixels, with and without reading the output back."""

import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

from PIL import Image

from inpaint_engine import fill_file
from inpaint_engine.files.opening import open_lazily

from .clicks import seconds
from .gimp import photograph


def main() -> None:
    print("| Format | Seconds | Without reading back | Ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("tif", "png", "jpg"):
            Image.fromarray(photograph(3000, 4000)).save(path := Path(folder, f"scan.{suffix}"))
            fill = partial(fill_file, path, box=(900, 900, 100, 100), overwrite=True)
            checked = seconds(fill)
            with mock.patch.object(type(open_lazily(path)), "read_back"):
                unchecked = seconds(fill)
            print(f"| {suffix} | {checked:.2f} | {unchecked:.2f} | {checked / unchecked:.2f} |")


if __name__ == "__main__":
    main()
