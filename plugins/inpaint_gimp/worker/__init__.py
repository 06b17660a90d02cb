"""The process that runs the engine for one GIMP. It asks for the pixels that it needs, and answers with new ones."""
