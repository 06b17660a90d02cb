"""From a caller's arrays to regions for a method, and back."""
