"""What `inpaint gimp` does: finding GIMP's profiles, copying the plug-in there, and checking it."""
