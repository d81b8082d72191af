"""The default method: read the simplex from its faces, or from clumps at its corners."""
