"""From points and vertices to weights."""
