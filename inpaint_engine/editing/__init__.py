"""The one retouching session, which GIMP's window, napari's dock and the review all run. It knows no editor."""
