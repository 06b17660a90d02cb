"""Finding dust, scratches and hot pixels. Importing this loads neither numba nor NumPy; `api` does."""

from .options import KIND, MAX_SIZE, SENSITIVITY, reach

__all__ = ["KIND", "MAX_SIZE", "SENSITIVITY", "reach"]
