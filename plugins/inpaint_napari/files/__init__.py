"""Opening files as layers and saving layers as files, by the engine's own file code."""
