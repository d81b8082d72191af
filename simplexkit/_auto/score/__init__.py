"""The likelihood by which proposed simplices are compared."""
