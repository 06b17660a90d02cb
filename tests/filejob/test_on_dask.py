"""Marks, the saved mask, clusters, and what happens when things go wrong."""

import errno
import socket

import numpy as np
import pytest
import tifffile
import zarr
from distributed import LocalCluster

from inpaint_engine import InpaintError, detect_defects, fill_file, inpaint
from inpaint_engine.files import atomic
from inpaint_engine.files.masks import read_mask
from inpaint_engine.files.opening import read_record
from inpaint_engine.pipeline.lazy import compute

pytestmark = pytest.mark.usefixtures("in_pieces")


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
    fill_file(path, tmp_path / "out.tif", detect=kind, save_mask=True)
    found = detect_defects(image, kind=kind, channel_axis=None)
    assert found[:, 127, 128].all()
    np.testing.assert_array_equal(read_mask(tmp_path / "out.tif.mask.tif"), found)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), inpaint(image, found))


def test_the_saved_mask_repeats_the_fill(make, tiled, tmp_path):
    marks = {"mask": make.mask()[1], "box": (40, 50, 4, 4)}
    _, saved = fill_file(tiled[1], tmp_path / "first.tif", **marks, grow=2, seed=3, save_mask=True).written
    fill_file(tiled[1], tmp_path / "second.tif", mask=saved, seed=3)
    first, second = (tifffile.imread(tmp_path / each) for each in ("first.tif", "second.tif"))
    np.testing.assert_array_equal(first, second)
    assert (first != tiled[0]).any()


@pytest.mark.parametrize("grow", [0, 2])
def test_the_record_repeats_a_fill_with_partly_missing_pixels(make, tmp_path, grow):
    image, (mask, mask_path) = make.texture((2, 200, 300), np.float32), make.mask()
    image[0, 30, 60:70], image[1, 90:93, 200] = np.nan, -1
    path = make.ome_zarr(image, "cyx")
    fill_file(path, tmp_path / "first.zarr", mask=mask_path, nodata=-1, grow=grow, save_mask=True)
    record = read_record(tmp_path / "first.zarr")
    expected = inpaint(np.ma.masked_equal(image, -1), mask, channel_axis=0, grow=grow)
    np.testing.assert_array_equal(zarr.open_group(tmp_path / "first.zarr")["s0"][:], expected)
    assert record.get("missing_channels_only") == (None if grow else 3)
    fill_file(path, tmp_path / "second.zarr", repeat=tmp_path / "first.zarr")
    assert read_record(tmp_path / "second.zarr") == record
    fill_file(tmp_path / "first.zarr", tmp_path / "third.zarr", mask=mask_path)
    assert read_record(tmp_path / "third.zarr")["earlier"] == [record]


def test_no_data_and_nan_and_a_lazy_inverted_mask_and_source(make, tmp_path):
    image, (mask, _) = make.texture((200, 300), np.float32), make.mask()
    image[30, 60:70], image[90:93, 200] = np.nan, -1
    source = np.zeros_like(mask)
    source[:, 200:] = True
    marks = {"mask": make.ome_zarr((~mask).astype(np.uint8), "yx", name="mask.zarr"), "invert_mask": True, "nodata": -1}
    source_path = make.ome_zarr(source.astype(np.uint8), "yx", name="source.zarr")
    fill_file(make.ome_zarr(image, "yx"), tmp_path / "out.zarr", **marks, source=source_path)
    expected = inpaint(image, mask | (image == -1), source=source)
    np.testing.assert_array_equal(zarr.open_group(tmp_path / "out.zarr")["s0"][:], expected)


def test_axes_can_be_overruled(make, tmp_path):
    image, (mask, mask_path) = make.texture((2, 200, 300)), make.mask()
    fill_file(make.ome_tiff(image, "ZYX"), tmp_path / "out.tif", mask=mask_path, axes="cyx")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), inpaint(image, mask, channel_axis=0))


def test_on_a_cluster(make, tiled, tmp_path):
    (image, path), (mask, mask_path) = tiled, make.mask()
    shares = []
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        address = cluster.scheduler_address
        fill_file(path, tmp_path / "out.tif", mask=mask_path, scheduler=address, progress=shares.append)
        assert cluster.scheduler.n_tasks > 0
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), inpaint(image, mask))
    assert shares == sorted(shares) and shares[-1] == 1


def test_a_scheduler_that_is_not_there(make, tiled, tmp_path, monkeypatch):
    monkeypatch.setattr(compute, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InpaintError, match="Cannot reach"):
            fill_file(tiled[1], tmp_path / "out.tif", mask=make.mask()[1], scheduler=address)


@pytest.mark.parametrize("output", ["in.tif", "out.zarr"])
def test_stopping_while_it_writes_leaves_nothing(make, tiled, tmp_path, output):
    def stop_late(done):
        if done > 0.9:
            raise KeyboardInterrupt

    mask = make.mask()[1]
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        fill_file(tiled[1], tmp_path / output, mask=mask, save_mask=True, overwrite=True, progress=stop_late)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_bad_input_gets_one_line(make, tiled, tmp_path):
    path, mask, out = tiled[1], make.mask()[1], tmp_path / "out.tif"
    (tmp_path / "cut.tif").write_bytes(path.read_bytes()[:-2000])
    (tmp_path / "folder.zarr").mkdir()
    folder = make.ome_zarr(make.texture((64, 64)), "yx")
    vast = zarr.create_array(tmp_path / "vast.zarr", shape=(10**7, 10**7), chunks=(1024, 1024), dtype="u1")
    for words, arguments, more in [
        ("truncated", (tmp_path / "cut.tif", out), {}),
        ("does not exist", (tmp_path / "absent.tif", out), {}),
        ("not a Zarr", (path, tmp_path / "folder.zarr"), {"overwrite": True}),
        ("inside the other", (folder, folder / "out.zarr"), {}),
        ("is 300×200 but .* is 64×64", (folder, out), {}),
        ("Nothing marks", (path, out), {"mask": None}),
        ("does not fit", (path, out), {"axes": "ZYX"}),
        ("--size-limit", (vast.store.root, out), {}),
    ]:
        with pytest.raises(InpaintError, match=words) as raised:
            fill_file(*arguments, **{"mask": mask, **more})
        assert "\n" not in str(raised.value) and not out.exists()


@pytest.mark.parametrize("ending", ["scheduler", "workers"])
def test_a_cluster_that_goes_away_is_named(make, tiled, tmp_path, monkeypatch, ending):
    monkeypatch.setattr(compute, "_CONNECT_SECONDS", 1.5)
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        pending = [cluster.close if ending == "scheduler" else lambda: cluster.scale(0)]

        def end_once(_):
            if pending:
                pending.pop()()

        with pytest.raises(InpaintError, match=r"has stopped|no workers left"):
            address = cluster.scheduler_address
            fill_file(tiled[1], tmp_path / "out.tif", box=(9, 9, 99, 99), scheduler=address, progress=end_once)
    assert not (tmp_path / "out.tif").exists()


def test_a_full_disk_on_the_way_to_zarr_is_one_error_and_leaves_nothing(make, tiled, tmp_path, monkeypatch):
    real = zarr.storage.LocalStore.set

    async def filling_up(store, key, value):
        if not key.rpartition("/")[2].startswith("."):
            raise OSError(errno.ENOSPC, "No space left on device")
        await real(store, key, value)

    monkeypatch.setattr(zarr.storage.LocalStore, "set", filling_up)
    before = set(tmp_path.iterdir())
    with pytest.raises(InpaintError, match="Free some space"):
        fill_file(tiled[1], tmp_path / "out.zarr", box=(9, 9, 5, 5))
    assert set(tmp_path.iterdir()) == before


def test_the_mask_is_there_before_the_output_is(make, tiled, tmp_path, monkeypatch):
    published, real = [], atomic._publish
    monkeypatch.setattr(atomic, "_publish", lambda *given: (published.append(given[1].name), real(*given)))
    fill_file(tiled[1], tmp_path / "out.zarr", box=(9, 9, 5, 5), save_mask=True)
    assert published == ["out.zarr.mask.tif", "out.zarr"]
