"""Reading and writing images with their metadata.

To change a file and keep the rest of it: `opening.open_lazily`, then `Raster.store`, then `saving.save_filled`.
"""
