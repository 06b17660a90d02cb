"""Finding dust, scratches and hot pixels. Importing this loads neither numba nor NumPy; `api` does."""

from .options import reach

__all__ = ["reach"]
