"""Filling a file: plan the outputs, then for each image open, check, mark, fill, record and save."""
