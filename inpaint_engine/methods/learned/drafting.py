"""Showing a region to an inpainting network, and laying its answer over the region as a draft."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from ...core.progress import stretch
from ...networks.hub import Model
from ...networks.inpainter import Inpainter, load_inpainter
from ..base import Draft, Filled, Region
from ..drafts import fitted_draft, grid_for, on_grid, resized
from ..patchmatch import WIDEST_THIN_PIXELS, PatchMatch
from ..rim import read_rim

_LEAST_KNOWN_SHARE = 0.7  # Of a reduced pixel, or the network fills it
_DOWNLOAD_SHARE = 0.5  # Of the progress


def fill_from_network(region: Region, model: Model | Path) -> Filled:
    if read_rim(region).thickness <= WIDEST_THIN_PIXELS:
        return replace(PatchMatch().fill(region), route="patches")
    report = stretch(region.observer.progress, 0, _DOWNLOAD_SHARE)
    network = load_inpainter(model, report)
    return PatchMatch().fill(replace(region, draft=_draft(region, network)))


def _draft(region: Region, network: Inpainter) -> Draft:
    height, width = region.hole.shape
    scale = max(height / network.shape[0], width / network.shape[1], 1)
    shape = max(round(height / scale), 1), max(round(width / scale), 1)
    shares, sums = (
        resized(each, shape, way=Image.Resampling.HAMMING) for each in (region.known[..., None], region.pixels)
    )
    # Other holes and avoided things are hidden too, so that the network does not continue them.
    values, unknown = sums / np.maximum(shares, 1e-3), shares[..., 0] < min(_LEAST_KNOWN_SHARE, shares.max())
    colours = 3 * (region.channels in ("rgb", "rgba"))
    groups = [slice(0, colours)] if colours else []
    groups += [slice(at, at + 1) for at in range(colours, values.shape[2])]
    for group in groups:
        region.observer.progress(0.0)
        own = values[..., group]
        if np.ptp(own[~unknown]) < 0.01:  # As an opaque picture's alpha is
            own[:] = own[~unknown].mean()
        else:
            filled = network.fill(np.broadcast_to(own, (*shape, 3)), unknown)
            own[:] = filled if own.shape[2] == 3 else filled.mean(axis=2, keepdims=True)
    box, cell = grid_for(region, scale)
    (rows, columns), down, across = box, shape[0] / height, shape[1] / width
    bounds = (columns.start * across, rows.start * down, columns.stop * across, rows.stop * down)
    return fitted_draft(region, on_grid(values, bounds, box, cell), box, cell)
