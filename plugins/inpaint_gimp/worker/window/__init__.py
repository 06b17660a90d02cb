"""What the Remove window does to pixels and masks. The plug-in only shows the results."""
