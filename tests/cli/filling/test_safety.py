"""Damaged files, huge headers, kills and full disks."""

import os
import signal
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint_engine import InpaintError
from inpaint_engine.files.atomic import atomic_write
from inpaint_engine.files.opening import read_image
from tests.files.making import BOX, assert_removed, fill, opened, refused, saved, scene

SUFFIXES = [".png", ".jpg", ".tif", ".webp", ".gif", ".bmp", ".ppm"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def in_a_process(prelude, *arguments):
    script = f"{prelude}\nimport sys\nfrom inpaint_engine.cli import main\nmain(['fill', *sys.argv[1:]])"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", script, *map(str, arguments)], capture_output=True, env=environment)
    return done.returncode, [line for line in done.stderr.decode().splitlines() if "Compiling" not in line]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_truncated_file(tmp_path, suffix):
    path = saved(tmp_path / f"a{suffix}", scene(3))
    whole = path.read_bytes()
    for share in (0.3, 0.9):
        path.write_bytes(whole[: int(len(whole) * share)])
        assert f"{path} is truncated" in refused(path, "--box", BOX)


def test_a_tiff_that_has_lost_its_last_pages(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([scene()] * 5))
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:-300])
    assert "truncated" in refused(tmp_path / "a.tif", "--box", BOX)


@pytest.mark.parametrize(
    ("content", "words"), [(b"", "is empty"), (b"<html>", "not an image"), (None, "does not exist")]
)
def test_what_is_no_image(tmp_path, content, words):
    if content is not None:
        (tmp_path / "a.png").write_bytes(content)
    line = refused(tmp_path / "a.png", "--box", BOX)
    assert "a.png" in line and words in line


@pytest.mark.skipif(os.name != "posix", reason="needs a symbolic link")
def test_an_unreadable_file(tmp_path):
    (tmp_path / "a.png").symlink_to("a.png")  # Unlike permissions, a loop stops the superuser too.
    assert "Cannot read" in refused(tmp_path / "a.png", "--box", BOX)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_random_damage_is_read_or_refused(tmp_path, suffix):
    path, random, refusals = saved(tmp_path / f"a{suffix}", scene(3)), np.random.default_rng(0), 0
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    for _ in range(40):
        damaged = whole.copy()
        damaged[random.integers(0, 140 if suffix != ".ppm" else 14, 3)] = random.integers(0, 256, 3)
        path.write_bytes(damaged.tobytes())
        try:
            read_image(path, max_bytes=1e7)
        except InpaintError as error:
            refusals += 1
            assert str(path) in str(error) and "\n" not in str(error)
    assert refusals


def enormous(folder):
    """Small files whose headers claim 60,000 pixels each way, or more."""
    data = {suffix: bytearray(saved(folder / f"a{suffix}", scene(3)).read_bytes()) for suffix in SUFFIXES}
    struct.pack_into(">II", data[".png"], 16, 60000, 60000)
    struct.pack_into(">I", data[".png"], 29, zlib.crc32(data[".png"][12:29]))
    struct.pack_into(">HH", data[".jpg"], data[".jpg"].index(b"\xff\xc0") + 5, 60000, 60000)
    struct.pack_into("<HH", data[".gif"], 6, 60000, 60000)
    struct.pack_into("<II", data[".bmp"], 18, 60000, 60000)
    data[".ppm"] = b"P6 60000 60000 255 "
    frames = [Image.fromarray(scene(3, seed=seed)) for seed in range(2)]
    frames[0].save(folder / "a.webp", save_all=True, append_images=frames[1:])
    data[".webp"] = bytearray((folder / "a.webp").read_bytes())
    data[".webp"][24:30] = (60000).to_bytes(3, "little") * 2
    for suffix, content in data.items():
        (folder / f"a{suffix}").write_bytes(content)
    tifffile.imwrite(folder / "tiled.tif", scene(3), tile=(16, 16))
    for name in ("a.tif", "tiled.tif"):
        with tifffile.TiffFile(folder / name, mode="r+") as file:
            for code in (256, 257):
                file.pages[0].tags[code].overwrite(200_000, dtype=4)


@posix_only
def test_an_enormous_header_is_refused_under_a_memory_cap(tmp_path):
    enormous(tmp_path)
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (900 << 20,) * 2)"
    status, errors = in_a_process(cap, tmp_path, "--box", BOX, "--threads", 1)
    assert status == 1
    assert ["raise the limit with --size-limit" in line for line in errors] == [True] * 8, errors


@pytest.fixture
def original(tmp_path):
    fill(saved(tmp_path / "a.png", scene(3))).unlink()  # The kernels are then cached.
    return tmp_path / "a.png"


def replace(prelude, image):
    return in_a_process(prelude, image, "--box", BOX, "--method", "smooth", "--tension", 1, "-o", image, "--overwrite")


@posix_only
def test_a_full_disk_leaves_the_original_and_nothing_else(tmp_path, original):
    status, errors = replace("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))", original)
    assert (status, ["Free some space" in line for line in errors]) == (1, [True])
    assert np.array_equal(opened(original), scene(3))
    assert list(tmp_path.iterdir()) == [original]


def signal_while_writing(name):
    return f"""
import os, signal, time
from inpaint_engine.files.formats.png import PngFile
signal.signal(signal.SIGINT, signal.default_int_handler)
def write(self, file, record):
    file.write(b"half a file")
    file.flush()
    os.kill(os.getpid(), signal.{name})
    time.sleep(1)
PngFile.write = write
"""


@posix_only
def test_a_kill_leaves_the_original_and_the_next_run_works(tmp_path, original):
    assert replace(signal_while_writing("SIGKILL"), original)[0] == -signal.SIGKILL
    assert np.array_equal(opened(original), scene(3))
    assert [path.name for path in tmp_path.iterdir() if not path.name.startswith(".")] == ["a.png"]
    assert replace("", original) == (0, [])
    assert_removed(scene(3), opened(original))
    assert {path.suffix for path in tmp_path.iterdir() if path != original} == {".inpaint-partial"}


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_ctrl_c_stops_cleanly(tmp_path, original, name):
    status, errors = replace(signal_while_writing(name), original)
    assert (status, [line for line in errors if line]) == (130, ["Stopped."])
    assert list(tmp_path.iterdir()) == [original]
    assert np.array_equal(opened(original), scene(3))


@posix_only
def test_ctrl_c_stops_a_batch_on_every_thread(tmp_path, original):
    inputs = [original, *(saved(tmp_path / f"{number}.png", scene(3)) for number in range(3))]
    flags = ["--box", BOX, "--method", "smooth", "--threads", 2]
    prelude = signal_while_writing("SIGINT").replace("    os.kill", "    if self.path.stem == 'a': os.kill")
    status, errors = in_a_process(prelude, *inputs, *flags)
    assert (status, [line for line in errors if line]) == (130, ["Stopped."])
    assert sorted(tmp_path.iterdir()) == sorted(inputs)


def test_a_name_that_is_taken_meanwhile_is_not_overwritten(tmp_path):
    with pytest.raises(InpaintError, match="already exists"), atomic_write(tmp_path / "a") as temporary:
        temporary.write_text("late")
        (tmp_path / "a").write_text("early")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["early"]
