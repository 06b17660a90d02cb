"""The lazy fill in other processes, and on a cluster that loses a worker."""

import os
import signal

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster, as_completed, futures_of

from inpaint_engine import inpaint


@pytest.fixture(scope="module")
def case():
    image = np.random.default_rng(0).integers(0, 4000, (512, 768), np.uint16)
    mask = np.zeros(image.shape, bool)
    mask[126:130, ::32] = mask[380:388, 5::64] = mask[240:270, 240:270] = True
    return image, mask, inpaint(image, mask)


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as connected:
        yield connected


def test_processes(case):
    image, mask, expected = case
    filled = inpaint(da.from_array(image, 256), mask).compute(scheduler="processes", num_workers=1)
    np.testing.assert_array_equal(filled, expected)


def test_a_persisted_image_that_the_caller_lets_go_of(case, client):
    image, mask, expected = case
    filled = client.compute(inpaint(da.from_array(image, 256).persist(), da.from_array(mask, 200).persist()))
    np.testing.assert_array_equal(filled.result(timeout=200), expected)


def test_a_worker_killed_midway(case, client, tmp_path):
    image, mask, expected = case
    killed = tmp_path / "killed"

    def kill_once(chunk, block_id=None):
        if block_id == (2, 2) and not killed.exists():
            killed.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return chunk

    before = set(client.run(os.getpid).values())
    lazy = da.from_array(image, 128).map_blocks(kill_once, meta=image[:0, :0])
    filled = inpaint(lazy, mask)
    first_row = filled[:128].persist()
    assert all(future.status == "finished" for future in as_completed(futures_of(first_row)))
    assert not killed.exists()
    np.testing.assert_array_equal(client.compute(filled).result(timeout=200), expected)
    assert int(killed.read_text()) in before - set(client.run(os.getpid).values())
