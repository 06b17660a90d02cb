"""Reading a file as a Dask array. It stands apart, since importing it needs Dask."""

from ..filejob.on_dask import lazily

__all__ = ["lazily"]
