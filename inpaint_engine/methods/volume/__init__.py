"""Filling a volume from what lies around the hole in all three directions.

The hole starts as the smoothest interpolation of its rim. A gap, which is much wider than it is thick, is bridged along
the depth instead, so that it stays sharp, and is then matched to the brightness of its own planes. Patches of 5×5×5
voxels, fewer in depth where the planes are far apart, are matched by PatchMatch and vote. A hole more than about 12
voxels thick is built from coarse to fine. Each voxel ends with the broad shapes of the interpolation or the vote, and
the fine detail of one source voxel, which keeps the grain.
"""
