"""The GIMP plug-in, its worker and its installer.

`plug_in` runs inside GIMP, on GIMP 3 over the `gimpfu` shim. It starts `worker` in this environment, which reads the
pixels that it needs and calls the engine. `installer` copies the first two into GIMP's profiles.
"""
