"""Pictures and a way to run the command, for the tests of files and of `inpaint fill`."""

import contextlib
import io
from typing import NamedTuple

import numpy as np
from PIL import Image

from inpaint_engine.cli import main

SHAPE = (40, 56)
BOX = "20,12,9,7"
HOLE = np.zeros(SHAPE, bool)
HOLE[12:19, 20:29] = True


class Run(NamedTuple):
    status: int
    out: str
    errors: list[str]


def run(*arguments):
    out, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        try:
            main(["fill", *map(str, arguments)])
        except SystemExit as stop:
            status = stop.code or 0
    return Run(status, out.getvalue(), [line for line in errors.getvalue().splitlines() if "Compiling" not in line])


def fill(path, *arguments, suffix=None, warns=None):
    """Fill smoothly, by default in HOLE, and return the output. `warns` is part of the one warning expected."""
    output = path.with_name("out" + (suffix or path.suffix))
    result = run(path, "-o", output, "--method", "smooth", "--tension", 1, *(arguments or ("--box", BOX)))
    assert result.status == 0, result.errors
    assert [warns in line for line in result.errors] == [True] if warns else not result.errors, result.errors
    return output


def refused(*arguments):
    """The one line of an error."""
    result = run(*arguments)
    assert result.status != 0
    assert len(result.errors) == 1, result.errors
    return result.errors[0]


def scene(channels=0, white=255, dtype=np.uint8, seed=0):
    """Noise in the darker 40 % of the range, with a white object in HOLE."""
    values = np.random.default_rng(seed).uniform(0, 0.4 * white, (*SHAPE, channels) if channels else SHAPE)
    values[HOLE] = white
    return values.astype(dtype)


def smooth_scene():
    """Kind to lossy formats."""
    rows, columns = np.indices(SHAPE)
    pixels = np.dstack([rows * 2, columns + 20, 90 - rows]).astype(np.uint8)
    pixels[HOLE] = 255
    return pixels


def saved(path, pixels, **options):
    Image.fromarray(pixels).save(path, **options)
    return path


def opened(path, mode=None):
    with Image.open(path) as image:
        return np.array(image.convert(mode) if mode else image)


def assert_removed(before, after, hole=HOLE):
    """The object is gone, and nothing else has changed."""
    assert (after.shape, after.dtype) == (before.shape, before.dtype)
    assert np.array_equal(after[~hole], before[~hole])
    assert (after[hole] != before[hole]).reshape(hole.sum(), -1).any(axis=1).all()
    assert before[~hole].min() <= after[hole].min() and after[hole].max() <= before[~hole].max()
