"""What `simplexkit.extend` offers that the engine itself has no use for."""
