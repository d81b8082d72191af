"""From a table to vertices and weights."""
