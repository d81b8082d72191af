"""Simple ways of finding a simplex in a projection, one a module."""
