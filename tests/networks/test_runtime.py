"""Starting ONNX Runtime."""

import os
import sys
from importlib.machinery import ModuleSpec
from unittest.mock import Mock

import pytest

from inpaint_engine import InpaintError
from inpaint_engine.networks.runtime import import_runtime


def test_telemetry_is_off_before_the_library_starts(monkeypatch):
    seen, library = [], Mock()

    class Finder:
        def find_spec(self, name, *_):
            seen.append(os.environ["ORT_DISABLE_TELEMETRY"])
            return ModuleSpec(name, Mock(create_module=lambda _: library))

    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "0")
    monkeypatch.setitem(sys.modules, "onnxruntime", None)  # So that the stand-in is taken out afterwards
    del sys.modules["onnxruntime"]
    with monkeypatch.context() as patch:
        patch.setattr(sys, "meta_path", [Finder()])
        import_runtime()
    assert seen == ["1"] and library.disable_telemetry_events.called


def test_a_library_that_does_not_load_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InpaintError, match=r"ONNX Runtime does not load .*Install"):
        import_runtime()
