"""The GIMP plug-in, the engine process that it talks to, and its installer."""
