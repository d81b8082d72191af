"""The published methods, one a module. Each maps a `Problem` to a `Hunt`."""
