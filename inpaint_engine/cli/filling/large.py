"""Handing OME-Zarr and large tiled TIFF to the piecewise fill."""

from .request import Progress, Request, Result, Task


def goes_in_pieces(task: Task, request: Request) -> bool:
    return False


def fill_in_pieces(task: Task, request: Request, threads: int, progress: Progress) -> Result:
    raise NotImplementedError
