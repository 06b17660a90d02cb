"""Marks, the saved mask, clusters, and what happens when things go wrong."""

import socket

import numpy as np
import pytest
import tifffile
import zarr
from distributed import LocalCluster

from inpaint_engine import InpaintError, detect_defects, inpaint
from inpaint_engine.files import read_mask
from inpaint_engine.files.opening import read_record
from inpaint_engine.files.piecewise import Marks, fill_piecewise, is_piecewise, opening, tasks


@pytest.fixture
def tiled(make, tmp_path):
    image = make.texture((200, 300))
    tifffile.imwrite(tmp_path / "in.tif", image, tile=(64, 64), compression="zlib")
    return image, tmp_path / "in.tif"


@pytest.mark.parametrize(("kind", "planes"), [("hot-pixels", 2), ("fixed", 5)])
def test_detection_finds_what_it_finds_in_memory(make, tmp_path, kind, planes):
    image = np.random.default_rng(0).poisson(100, (planes, 200, 300)).astype(np.uint16)
    image[:, [5, 127, 128, 199], [5, 128, 63, 299]] = 2000
    path = make.ome_tiff(image, "TYX")
    fill_piecewise(path, tmp_path / "out.tif", Marks(detect={"kind": kind}), save_mask=tmp_path / "found.tif")
    found = detect_defects(image, kind=kind, channel_axis=None)
    assert found[:, 127, 128].all()
    np.testing.assert_array_equal(read_mask(tmp_path / "found.tif"), found)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), inpaint(image, found))


@pytest.mark.parametrize("name", ["used.tif", "used.zarr", "used.png"])
def test_the_saved_mask_repeats_the_fill(make, tiled, tmp_path, name):
    marks = Marks(make.mask()[1], boxes=((40, 50, 4, 4),))
    fill_piecewise(tiled[1], tmp_path / "first.tif", marks, options={"grow": 2, "seed": 3}, save_mask=tmp_path / name)
    fill_piecewise(tiled[1], tmp_path / "second.tif", Marks(tmp_path / name), options={"seed": 3})
    first, second = (tifffile.imread(tmp_path / each) for each in ("first.tif", "second.tif"))
    np.testing.assert_array_equal(first, second)
    assert (first != tiled[0]).any()


@pytest.mark.parametrize("grow", [0, 2])
def test_the_record_repeats_a_fill_with_partly_missing_pixels(make, tmp_path, grow):
    image, (mask, mask_path) = make.texture((2, 200, 300), np.float32), make.mask()
    image[0, 30, 60:70], image[1, 90:93, 200] = np.nan, -1
    path, saved, options = make.ome_zarr(image, "cyx"), tmp_path / "used.tif", {"grow": grow}
    fill_piecewise(path, tmp_path / "first.zarr", Marks(mask_path, no_data=-1), options=options, save_mask=saved)
    record = read_record(tmp_path / "first.zarr")
    expected = inpaint(np.ma.masked_equal(image, -1), mask, channel_axis=0, grow=grow)
    np.testing.assert_array_equal(zarr.open_group(tmp_path / "first.zarr")["s0"][:], expected)
    assert record.get("missing_channels_only") == (None if grow else 13)
    fill_piecewise(path, tmp_path / "second.zarr", Marks(saved, no_data=-1), options=options, repeating=record)
    assert read_record(tmp_path / "second.zarr") == record
    fill_piecewise(tmp_path / "first.zarr", tmp_path / "third.zarr", Marks(mask_path))
    assert read_record(tmp_path / "third.zarr")["earlier"] == [record]


def test_no_data_and_nan_and_a_lazy_inverted_mask_and_source(make, tmp_path):
    image, (mask, _) = make.texture((200, 300), np.float32), make.mask()
    image[30, 60:70], image[90:93, 200] = np.nan, -1
    source = np.zeros_like(mask)
    source[:, 200:] = True
    marks = Marks(make.ome_zarr((~mask).astype(np.uint8), "yx", name="mask.zarr"), invert_mask=True, no_data=-1)
    source_path = make.ome_zarr(source.astype(np.uint8), "yx", name="source.zarr")
    fill_piecewise(make.ome_zarr(image, "yx"), tmp_path / "out.zarr", marks, source=source_path)
    expected = inpaint(image, mask | (image == -1), source=source)
    np.testing.assert_array_equal(zarr.open_group(tmp_path / "out.zarr")["s0"][:], expected)


def test_axes_can_be_overruled(make, tmp_path):
    image, (mask, mask_path) = make.texture((2, 200, 300)), make.mask()
    fill_piecewise(make.ome_tiff(image, "ZYX"), tmp_path / "out.tif", Marks(mask_path), axes="cyx")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), inpaint(image, mask, channel_axis=0))


def test_on_a_cluster(make, tiled, tmp_path):
    (image, path), (mask, mask_path) = tiled, make.mask()
    shares = []
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        address = cluster.scheduler_address
        fill_piecewise(path, tmp_path / "out.tif", Marks(mask_path), scheduler=address, progress=shares.append)
        assert cluster.scheduler.n_tasks > 0
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), inpaint(image, mask))
    assert shares == sorted(shares) and shares[-1] == 1


def test_a_scheduler_that_is_not_there(make, tiled, tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InpaintError, match="Cannot reach"):
            fill_piecewise(tiled[1], tmp_path / "out.tif", Marks(make.mask()[1]), scheduler=address)


@pytest.mark.parametrize("output", ["in.tif", "out.zarr"])
def test_stopping_while_it_writes_leaves_nothing(make, tiled, tmp_path, output):
    def stop_late(done):
        if done > 0.9:
            raise KeyboardInterrupt

    marks = Marks(make.mask()[1])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        fill_piecewise(tiled[1], tmp_path / output, marks, save_mask=tmp_path / "used.tif", progress=stop_late)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_bad_input_gets_one_line(make, tiled, tmp_path):
    path, marks, out = tiled[1], Marks(make.mask()[1]), tmp_path / "out.tif"
    (tmp_path / "cut.tif").write_bytes(path.read_bytes()[:-2000])
    (tmp_path / "text.tif").write_text("not an image")
    (tmp_path / "folder.zarr").mkdir()
    folder = make.ome_zarr(make.texture((64, 64)), "yx")
    for words, arguments, more in [
        ("cut short", (tmp_path / "cut.tif", out, marks), {}),
        ("not a readable TIFF", (tmp_path / "text.tif", out, marks), {}),
        ("Cannot read", (tmp_path / "absent.tif", out, marks), {}),
        ("not a Zarr", (path, tmp_path / "folder.zarr", marks), {}),
        ("inside the other", (folder, folder / "out.zarr", marks), {}),
        ("cannot be saved as", (folder, tmp_path / "out.png", marks), {}),
        ("300×200 but the image is 64×64", (folder, out, marks), {}),
        ("No mask", (path, out, Marks()), {}),
        ("do not fit", (path, out, marks), {"axes": "ZYX"}),
        ("name of its own", (path, out, marks), {"save_mask": path}),
    ]:
        with pytest.raises(InpaintError, match=words) as raised:
            fill_piecewise(*arguments, **more)
        assert "\n" not in str(raised.value) and not out.exists()


def test_which_files_go_piece_by_piece(make, tiled, tmp_path, monkeypatch):
    image, path = tiled
    tifffile.imwrite(tmp_path / "strips.tif", image)
    assert is_piecewise(make.ome_zarr(image, "yx")) and is_piecewise(path, tmp_path / "out.zarr")
    assert not is_piecewise(path) and not is_piecewise(tmp_path / "absent.tif")
    monkeypatch.setattr(opening, "LARGE_BYTES", 1000)
    assert is_piecewise(path)
    assert not is_piecewise(path, tmp_path / "out.png") and not is_piecewise(tmp_path / "strips.tif")
