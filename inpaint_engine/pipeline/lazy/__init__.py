"""Filling a Dask array. Nothing here is imported until one is given.

Which pixels a chunk's fill needs depends on its holes, and those may not be known before the image is computed. So
a task depends only on its own chunk, and if that has a hole it computes what else it needs from the inputs' graphs.
"""
