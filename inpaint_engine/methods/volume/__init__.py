"""Filling a volume from what lies around the hole in all three directions."""
