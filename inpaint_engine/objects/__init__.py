"""Selecting a thing by a click, with a pretrained model."""
