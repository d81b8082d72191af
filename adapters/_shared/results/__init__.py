"""Lining up a user's inputs by name, and applying a result as a model."""
