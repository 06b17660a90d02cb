"""The plug-in's child process. It asks GIMP for the pixels that it needs, and answers with a new layer's."""
