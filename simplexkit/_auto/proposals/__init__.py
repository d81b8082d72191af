"""Simple ways of finding a simplex in a view, one a module. The judge picks among them."""
