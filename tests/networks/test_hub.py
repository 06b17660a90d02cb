"""Downloading a model, from a hub of the tests' own on loopback."""

import errno
import hashlib
import logging
import threading
from contextlib import suppress
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from huggingface_hub import constants, file_download

from inpaint_engine import InpaintError, Learned, inpaint
from inpaint_engine.methods import learned
from inpaint_engine.networks.hub import Model
from tests.networks.small_model import write_small_model

CONTENT = np.random.default_rng(0).bytes(3_000_000)
MODEL = Model("Testing", "maker/model", "a" * 40, "model.onnx", hashlib.sha256(CONTENT).hexdigest(), 3, "TEST_MODEL")

pytestmark = pytest.mark.filterwarnings("ignore:Downloading the model")


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub = self.server.hub
        hub.requests.append((self.command, self.path))
        self.start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").split("-")[0])
        self.send_response(206 if self.start else hub.status)
        self.send_header("X-Repo-Commit", MODEL.revision)
        self.send_header("ETag", f'"{MODEL.sha256}"')
        self.send_header("Content-Length", str((hub.size - self.start) * (hub.status == 200)))
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        with suppress(OSError):  # The client has cancelled.
            self.wfile.write(self.server.hub.content[self.start :] * (self.server.hub.status == 200))

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.hub = SimpleNamespace(
            status=200, content=CONTENT, size=len(CONTENT), requests=[], cache=tmp_path / "cache"
        )
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(constants, "ENDPOINT", address)
        monkeypatch.setattr(
            constants, "HUGGINGFACE_CO_URL_TEMPLATE", address + "/{repo_id}/resolve/{revision}/{filename}"
        )
        monkeypatch.setattr(constants, "HF_HUB_CACHE", str(server.hub.cache))
        monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
        monkeypatch.setattr("time.sleep", lambda _: None)  # Between the client's retries
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.hub
        server.shutdown()


def test_the_pinned_revision_is_downloaded_once_with_progress(hub):
    shares = []
    assert MODEL.local_folder() is None and not hub.requests
    with pytest.warns(match=r"maker/model \(3 MB\).*happens once"):
        assert MODEL.path(shares.append).read_bytes() == CONTENT
    assert len(shares) > 5 and shares == sorted(shares) and shares[-1] == 1
    assert {path for _, path in hub.requests} == {f"/maker/model/resolve/{MODEL.revision}/model.onnx"}
    hub.requests.clear()
    assert MODEL.path().parent == MODEL.local_folder() and not hub.requests


@pytest.mark.parametrize("stop", [InterruptedError, KeyboardInterrupt, InpaintError])
def test_a_cancel_stops_the_download_and_the_next_one_works(hub, monkeypatch, stop):
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_XET", False)
    calls = []

    def cancel(share):
        calls.append(constants.HF_HUB_DISABLE_XET)
        if share > 0.3:
            raise stop("cancelled")

    with pytest.raises(stop, match="cancelled"):
        MODEL.download(cancel)
    assert all(calls) and len(calls) < 6 and not constants.HF_HUB_DISABLE_XET
    assert MODEL.local_folder() is None
    assert MODEL.path().read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": 403}, "status 403"),
        ({"status": 404}, "status 404"),
        ({"status": 503}, "status 503"),
        ({"content": b""}, "connection failed"),
        ({"content": CONTENT[::-1]}, "wrong checksum"),
    ],
)
def test_a_refused_or_broken_download_gets_one_message_and_a_retry_works(hub, caplog, fault, cause):
    vars(hub).update(fault)
    with pytest.raises(InpaintError, match=f"^The model .*{cause}.*Try again.*TEST_MODEL.$"):
        MODEL.path()
    assert MODEL.local_folder() is None and all(record.levelno < logging.WARNING for record in caplog.records)
    hub.status, hub.content = 200, CONTENT
    assert MODEL.path().read_bytes() == CONTENT


def test_a_full_disk_and_the_offline_setting_are_named(hub, monkeypatch):
    def overflow(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(file_download, "http_get", overflow)
    with pytest.raises(InpaintError, match=r"cache cannot be written \(No space"):
        MODEL.path()
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(InpaintError, match="HF_HUB_OFFLINE"):
        MODEL.path()


def test_a_damaged_copy_in_the_cache_stays_until_a_download_replaces_it(hub):
    path = MODEL.path()
    path.write_bytes(b"damaged")
    hub.status = 403
    assert MODEL.local_folder() is None  # So an editor asks again.
    with pytest.raises(InpaintError, match="403"):
        MODEL.path()
    assert path.read_bytes() == b"damaged"
    hub.status = 200
    with pytest.warns(match="is damaged"):
        assert MODEL.path().read_bytes() == CONTENT


def test_a_named_folder_is_checked_and_needs_no_network(hub, monkeypatch, tmp_path):
    monkeypatch.setenv("TEST_MODEL", str(tmp_path))
    with pytest.raises(InpaintError, match=r"TEST_MODEL names .* has no model\.onnx"):
        MODEL.path()
    (tmp_path / "model.onnx").write_bytes(CONTENT[:-1])
    with pytest.raises(InpaintError, match="damaged"):
        MODEL.path()
    assert (tmp_path / "model.onnx").exists()
    (tmp_path / "model.onnx").write_bytes(CONTENT)
    assert MODEL.path() == tmp_path / "model.onnx" and MODEL.name == f"folder {tmp_path.name}" and not hub.requests


def test_only_the_method_learned_downloads_lama(hub, monkeypatch, tmp_path):
    hub.content = write_small_model(tmp_path / "small.onnx", (255, 255, 255)).read_bytes()
    hub.size, checksum = len(hub.content), hashlib.sha256(hub.content).hexdigest()
    monkeypatch.setattr(learned, "LAMA", replace(learned.LAMA, revision=MODEL.revision, sha256=checksum))
    monkeypatch.delenv("INPAINT_LAMA_MODEL", raising=False)
    image = np.random.default_rng(0).integers(0, 200, (90, 90), np.uint8)
    hole, model = np.pad(np.ones((30, 30), bool), 30), Learned().hub_model
    assert inpaint(image, hole)[hole].mean() < 130 and model.is_missing and not hub.requests
    assert "Carve/LaMa-ONNX (208 MB)" in model.download_question and Learned(model="own.onnx").hub_model is None
    hub.status = 403
    with pytest.raises(InpaintError, match=r"status 403.*INPAINT_LAMA_MODEL"):
        inpaint(image, hole, method="learned")
    hub.status = 200
    assert inpaint(image, hole, method="learned")[hole].mean() > 170 and not model.is_missing
