"""File handling that every domain shares."""
