"""From a summary of the rows to points in a plane, with a known level of noise."""
