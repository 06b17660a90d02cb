"""Running a model on ONNX Runtime, on the processor and with telemetry off."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

import numpy as np

from ..core.errors import InpaintError
from ..core.workers import usable_cores


def import_runtime() -> ModuleType:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # It is read once, as the library starts.
    try:
        import onnxruntime
    except ImportError as error:
        raise InpaintError(
            f"ONNX Runtime does not load ({' '.join(str(error).split())}). Install inpaint-engine again. On Windows "
            "it also needs Microsoft's Visual C++ Redistributable."
        ) from error
    onnxruntime.disable_telemetry_events()  # Older builds for Windows do not read the variable.
    return onnxruntime


class Graph:
    """An ONNX file that is ready to run, from any thread.

    A graph without weights takes them from the safetensors file `weights`, by the names in a JSON file beside itself.
    """

    def __init__(
        self, path: Path, weights: Path | None = None, threads: int | None = None, keeps_memory: bool = False
    ) -> None:
        runtime = import_runtime()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = threads or usable_cores()
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # A fill needs the cores next.
        options.enable_cpu_mem_arena = keeps_memory  # It is faster, but an editor holds the peak memory for good.
        options.log_severity_level = 3  # Errors only
        if weights:
            from safetensors import safe_open

            names = json.loads(path.with_suffix(".json").read_bytes())
            with safe_open(weights, "numpy") as file:  # The library asks that the tensors outlive the session.
                self._tensors = [runtime.OrtValue.ortvalue_from_numpy(file.get_tensor(name)) for name in names]
            options.add_external_initializers(names, self._tensors)
        self._session = runtime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])

    @property
    def input_shapes(self) -> dict[str, list[int | str | None]]:
        """Each input's shape, in which a size that is free is a name or None."""
        return {each.name: each.shape for each in self._session.get_inputs()}

    def run(self, **inputs: np.ndarray) -> Sequence[np.ndarray]:
        return self._session.run(None, inputs)
