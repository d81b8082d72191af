"""General statistical tools, which know no method of hunting."""
