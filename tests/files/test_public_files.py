"""The formats' own test suites, scans and micrographs, each checked by a decoder that had no part in writing it."""

import imagecodecs
import numpy as np
import png
import tifffile
from PIL import Image, ImageSequence

from inpaint_engine.files.opening import open_image, read_record
from tests.files.making import run


def with_pillow(path):
    with Image.open(path) as image:
        for frame in ImageSequence.Iterator(image):
            pixels = np.array(frame.convert("RGBA") if image.format in ("GIF", "WEBP") else frame)
            yield pixels * (pixels[..., 3:] > 0) if image.format == "GIF" else pixels


def decoded(path):
    """A list of (H, W, ...) pages."""
    if path.suffix == ".png" and path.stat().st_size < 20_000:
        width, height, rows, _ = png.Reader(bytes=path.read_bytes()).read()
        return [np.array([list(row) for row in rows]).reshape(height, width, -1)]
    if path.suffix in (".png", ".jpg"):
        return [(imagecodecs.spng_decode if path.suffix == ".png" else imagecodecs.jpeg8_decode)(path.read_bytes())]
    try:
        return list(with_pillow(path))
    except (OSError, ValueError):  # Such as RGB of floats
        with tifffile.TiffFile(path) as file:
            return [
                np.moveaxis(page.asarray(), 0, -1) if page.axes[0] == "S" else page.asarray() for page in file.pages
            ]


def test_every_file_fills_in_its_own_format(public_data, tmp_path):
    paths = [
        path for folder in ("formats/*", "scans", "microscopy") for path in sorted(public_data.glob(folder + "/*"))
    ]
    assert len(paths) > 116
    for path in paths:
        output = tmp_path / path.name
        result = run(path, "--box", "3,0,5,6", "--method", "smooth", "-o", output)
        assert result.status == 0, result.errors
        assert read_record(output)["filled_pixels"] > 0
        own, new = open_image(path), open_image(output)
        assert new.format == own.format
        for before, after in zip(decoded(path), decoded(output), strict=True):
            assert (after.shape, after.dtype) == (before.shape, before.dtype), path
            if own.lossy:
                assert np.abs(after.astype(np.int16) - before).mean() < (2 if own.format == "WebP" else 0.5), path
            else:
                after[:6, 3:8] = before[:6, 3:8]
                assert np.array_equal(after, before), path
        output.unlink()
