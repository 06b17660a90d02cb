"""An inpainting network with LaMa's inputs: `image` from 0 to 1 and `mask`, and an output from 0 to 255."""

import threading
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..core.errors import InpaintError
from ..core.progress import Report
from .hub import Model
from .runtime import Graph

_USUAL_SIDE = 512  # For a model that takes any size
_CURE = "give an ONNX file whose inputs are image (1, 3, H, W) and mask (1, 1, H, W), and whose output is like image"
_lock = threading.Lock()


class Inpainter:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._graph = Graph(path, threads=1)  # More threads could change the order of its sums, and so its bytes.
        except InpaintError:
            raise
        except Exception as error:  # ONNX Runtime's errors have no base of their own.
            raise self._failure("cannot be loaded", error) from error
        shapes = self._graph.input_shapes
        if shapes.keys() != {"image", "mask"} or len(shapes["image"]) != 4:
            raise InpaintError(f"The model {path} has the inputs {shapes}: {_CURE}.")
        self.shape = tuple(size if isinstance(size, int) else _USUAL_SIDE for size in shapes["image"][2:])

    def fill(self, pixels: np.ndarray, hole: np.ndarray) -> np.ndarray:
        """Return (H, W, 3) values from 0 to 255 with their hole filled. They may be smaller than `shape`."""
        height, width = hole.shape
        growth = ((0, self.shape[0] - height), (0, self.shape[1] - width))
        mask = np.pad(hole, growth, "symmetric").astype(np.float32)
        image = np.pad(np.moveaxis(pixels, -1, 0) / 255, ((0, 0), *growth), "symmetric").clip(0, 1) * (1 - mask)
        try:
            filled = self._graph.run(image=np.ascontiguousarray(image[None], np.float32), mask=mask[None, None])[0]
        except Exception as error:
            raise self._failure("cannot be run", error) from error
        if np.shape(filled) != (1, *image.shape) or not np.isfinite(filled).all():
            raise InpaintError(f"The model {self._path} gave no picture of its input's size: {_CURE}.")
        return np.moveaxis(filled[0, :, :height, :width], 0, -1).clip(0, 255).astype(np.float32)

    def _failure(self, what: str, error: Exception) -> InpaintError:
        return InpaintError(f"The model {self._path} {what} ({' '.join(str(error).split())[:160]}): {_CURE}.")


def load_inpainter(model: Model | Path, progress: Report) -> Inpainter:
    """Return the network, and download it if need be. The last one stays loaded until its file changes."""
    with _lock:
        path = model.expanduser() if isinstance(model, Path) else model.path(progress)
        if not path.is_file():
            raise InpaintError(f"There is no model {model}: give lama, or the path of an ONNX file.")
        status = path.stat()
        return _loaded(path, (status.st_ino, status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=1)
def _loaded(path: Path, _version: tuple[int, ...]) -> Inpainter:
    return Inpainter(path)
