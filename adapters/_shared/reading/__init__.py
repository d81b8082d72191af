"""A file as a source: its container, its format, and stored matrices."""
