"""Adapters from each domain to the engine, and the command line."""
