"""Making the proposals, ranking them, and combining the best."""
