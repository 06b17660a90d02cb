"""GIMP 3's dialogs. Each is opened by a function of `open_dialog, engine, stack, fields`, which asks and then acts."""

import gi

gi.require_version("GimpUi", "3.0")
gi.require_version("Gtk", "3.0")
gi.require_version("Gdk", "3.0")
gi.require_version("GdkPixbuf", "2.0")
