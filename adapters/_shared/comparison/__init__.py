"""Comparing the weights of groups of rows, or following them along a number or a date."""
