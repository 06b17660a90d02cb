"""The command's way to the piecewise fill."""

import numpy as np
import pytest
import tifffile

from inpaint_engine import inpaint
from inpaint_engine.files.opening import read_record
from tests.files.making import BOX, HOLE, fill, refused, run, saved, scene

zarr = pytest.importorskip("zarr")
distributed = pytest.importorskip("distributed")


@pytest.fixture
def tiled(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", scene(3), tile=(16, 16), bigtiff=True, compression="zlib")
    return tmp_path / "a.tif"


def test_a_cluster_gives_what_memory_gives(tmp_path, tiled):
    mask = saved(tmp_path / "m.png", HOLE)
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        result = run(tiled, "--mask", mask, "--seed", 3, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert result.status == 0, result.errors
    assert np.array_equal(tifffile.imread(tmp_path / "a-filled.tif"), inpaint(scene(3), HOLE, seed=3))


def test_zarr_is_written_read_resumed_and_repeated(tmp_path, tiled):
    first = fill(tiled, "--box", "1,1,2,2", suffix=".zarr", warns="metadata")
    flags = [first, "--mask-color", "white", "--grow", 1, "--save-mask", "-o", tmp_path / "b.zarr"]
    assert run(*flags).errors == []
    assert "already done" in run(*flags, "--resume").out
    record = read_record(tmp_path / "b.zarr")
    assert (record["filled_pixels"] > 63, record["earlier"]) == (True, [read_record(first)])
    assert run(first, "--repeat", tmp_path / "b.zarr", "-o", tmp_path / "c.zarr").errors == []
    second, again = (zarr.open(tmp_path / name)["0"][:] for name in ("b.zarr", "c.zarr"))
    assert np.array_equal(again, second) and again.max() < 110
    before = set(tmp_path.iterdir())
    assert "not the recorded one" in refused(first, "--repeat", tmp_path / "b.zarr", "--box", "3,3,4,4")
    assert set(tmp_path.iterdir()) == before


def test_a_large_tiled_tiff_is_never_read_whole(monkeypatch, tmp_path, tiled):
    monkeypatch.setattr("inpaint_engine.files.limits.LARGE_BYTES", 1000)
    assert tifffile.imread(fill(tiled, "--box", BOX, "--size-limit", 1e-6)).max() < 110
