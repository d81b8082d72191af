"""From a graph to memberships."""
