"""Everything that runs on the UI thread."""
