"""Improving the selected simplex with all the rows, or with rows of known weights."""
