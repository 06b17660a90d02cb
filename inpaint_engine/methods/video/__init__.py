"""Filling a video from the frames in which the hidden content can be seen."""
