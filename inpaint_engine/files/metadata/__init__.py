"""Metadata that several formats share. It is edited as bytes, so that what is not understood survives."""
