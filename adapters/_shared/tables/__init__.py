"""The one way from a table to a domain's data. Start at inference.py.

A `Grid` holds the cells. A `Table` is the part of it below the header. A `Layout` says what its
rows and columns mean, and each `Shape` of a domain proposes layouts and extracts data by them.
"""
