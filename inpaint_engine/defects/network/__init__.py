"""The small convolutional network that finds dust and scratches. `training/` makes its weights."""
