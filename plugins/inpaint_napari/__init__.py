"""The napari plugin. Only `widgets` needs Qt; the rest works on snapshots of layers, off the UI thread."""
