"""The Python-Fu plug-in. It runs in GIMP's own Python, 2.7 or 3, with the standard library and gimpfu alone."""
