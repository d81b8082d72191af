"""Delimited text as cells, numbers, and columns with roles."""
