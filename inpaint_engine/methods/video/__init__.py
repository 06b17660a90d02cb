"""Filling a video from the frames in which the hidden content can be seen.

Motion between neighbouring frames is measured on a grid of 8×8 patches, from coarse to fine, and smoothed across the
holes. So it follows pans, zooms, turns and parallax. Each hidden pixel is traced forwards and backwards to where it can
be seen, and is resampled once. The mismatch at the rim corrects for changes of exposure, and says which direction to
believe. What no frame shows is filled in one frame and traced through the others, so it does not flicker.
Nothing is traced across a cut, and what is traced takes on each frame's contrast, so that it fades with the picture.
"""
